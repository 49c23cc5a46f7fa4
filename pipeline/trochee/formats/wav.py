"""WAV files whose header was never finished, as when a recorder streams or stops short."""

import io
import re
import struct
from pathlib import Path

# Programs that cannot know the size put 0 or one of gigabytes. Speech files are seldom so large.
UNKNOWN_SIZE = 10**9
_TRAILER = re.compile(rb"\0?(?:ID3|TAG|[ -~]{4}...\0)|\0*\Z", re.S)  # a chunk, a tag, or padding


def true_sizes(path: Path | str) -> dict[int, bytes]:
    """If sound follows the declared end of a WAV's data: the right size fields, by their place."""
    with open(path, "rb") as stream:
        if not re.match(rb"RIFF....WAVE", stream.read(12), re.S):
            return {}
        total = stream.seek(0, io.SEEK_END)
        at = 12
        for _ in range(64):
            stream.seek(at)
            if len(chunk := stream.read(8)) < 8:
                return {}
            name, size = struct.unpack("<4sI", chunk)
            at += 8
            if name == b"data":
                break
            at += size + size % 2
        else:
            return {}
        if total - at - size < 1024 or total >= 2**32:
            return {}
        stream.seek(at + size)
        if size and _TRAILER.match(stream.read(1024)):
            return {}
    return {4: struct.pack("<I", total - 8), at - 4: struct.pack("<I", total - at)}


class Mended(io.FileIO):
    """A file that reads as if some of its bytes were others. The file itself is not changed."""

    def __init__(self, path: Path | str, patches: dict[int, bytes]) -> None:
        super().__init__(path, "rb")
        self._bytes = {at + n: b for at, patch in patches.items() for n, b in enumerate(patch)}

    def readinto(self, buffer) -> int:  # type: ignore[no-untyped-def]
        start = self.tell()
        count = super().readinto(buffer) or 0
        for at, byte in self._bytes.items():
            if start <= at < start + count:
                memoryview(buffer)[at - start] = byte
        return count
