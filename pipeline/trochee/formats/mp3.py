"""Where an mp3 starts, which depends on who decodes it.

libsndfile, like ffmpeg, drops the frame that holds a LAME header and the delay that it declares.
Praat keeps both, and drops a fixed `PRAAT_SKIP` samples from every file.
"""

import math
import re
from pathlib import Path
from typing import NamedTuple

from trochee.records import Seconds

PRAAT_SKIP = 625
DECODER_DELAY = 529


class Header(NamedTuple):
    """The Xing or Info header in an mp3's first frame. A count that it does not give is 0."""

    frames: int
    size: int
    delay: int  # the samples that the encoder put in front


def read_header(path: Path) -> Header | None:
    with path.open("rb") as stream:
        skip = 0
        while (tag := stream.read(10)).startswith(b"ID3") and len(tag) == 10:
            skip += 10 + sum(b << shift for b, shift in zip(tag[6:], (21, 14, 7, 0), strict=True))
            stream.seek(skip)
        stream.seek(skip)
        frame = stream.read(4096).lstrip(b"\0")
    if not (found := re.search(rb"(?:Xing|Info)\0\0\0(.)", frame[:48], re.S)):
        return None
    at, fields = found.end(), []
    for bit, size in ((1, 4), (2, 4), (4, 100), (8, 4)):
        size *= bool(found[1][0] & bit)
        fields.append(int.from_bytes(frame[at : at + size]))
        at += size
    delay = int.from_bytes(frame[at + 21 : at + 23]) >> 4 if any(frame[at : at + 1]) else 0
    return Header(fields[0], fields[1], delay)


def praat_offset(path: Path, rate: int) -> Seconds:
    """How much later Praat places a sound in this file than trochee does."""
    header = read_header(path)
    dropped = _frame_size(rate) + header.delay + DECODER_DELAY if header else 0
    return (dropped - PRAAT_SKIP) / rate


def is_praats_length(length: Seconds, path: Path, rate: int, duration: Seconds) -> bool:
    """Whether Praat would give this length to an mp3 that lasts `duration` seconds here.

    Praat's is a whole number of frames less `PRAAT_SKIP`, so a grid shows if it was made there.
    """
    size, header = _frame_size(rate), read_header(path)
    frames = header.frames if header else round(duration * rate / size) - 1
    found = (length * rate + PRAAT_SKIP) / size
    if round(found) - frames in (0, 1):  # one more if a tag follows the last
        return abs(found - round(found)) * size < 6e-4 * rate  # perhaps rounded to 1 ms
    return not header and is_whole_frames(length, rate)  # libsndfile only estimates its length


def is_whole_frames(length: Seconds, rate: int) -> bool:
    """Whether a length is, to a twentieth of a sample, one that Praat gives to some mp3."""
    size = _frame_size(rate)
    return abs(math.remainder(length * rate + PRAAT_SKIP, size)) < 0.05


def _frame_size(rate: int) -> int:
    return 1152 if rate >= 32000 else 576
