"""Text files in whatever encoding they were saved. Every reader decodes through here."""

import codecs
import os
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

from trochee.errors import InputError
from trochee.formats.limits import MAX_TEXT_BYTES, over_limit

# Told, in a sentence without the file's name, of anything mended or assumed while reading.
Warn = Callable[[str], None]

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNDECODED = re.compile("[\udc80-\udcff]")  # as the surrogateescape handler leaves it


def ignore(message: str) -> None:
    """The `Warn` of a caller who does not want to know."""


def fold(text: str) -> str:
    """The form in which names are compared: composed, trimmed, with plain spaces and no case."""
    return unicodedata.normalize("NFC", text).replace("\u00a0", " ").strip().casefold()


def read_bytes(path: Path | str, *, limit: int = MAX_TEXT_BYTES) -> bytes:
    """Read a whole file, unless it has more than `limit` bytes."""
    try:
        with open(path, "rb") as stream:
            if (size := os.fstat(stream.fileno()).st_size) <= limit:
                return stream.read()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be opened ({error.strerror}). Check its name and permissions."
        ) from error
    raise InputError(f"{path}: {over_limit(size, limit)}. Split the file.")


def read_text(
    path: Path | str, *, encoding: str = "", warn: Warn = ignore, limit: int = MAX_TEXT_BYTES
) -> str:
    """Read a text file, with `\\n` for every kind of line end.

    Unicode is recognised. Anything else is read as `encoding`, or guessed with a warning.
    """
    return decode(read_bytes(path, limit=limit), path, encoding=encoding, warn=warn)


def decode(data: bytes, path: Path | str, *, encoding: str = "", warn: Warn = ignore) -> str:
    """Decode the content of the file at `path`, as `read_text` does."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    unicode = marked or _unmarked_utf16(data)
    try:
        text = data.decode(unicode or "utf-8")
    except UnicodeDecodeError as error:
        if unicode:
            raise InputError(
                f"{path}: broken {unicode.upper()} text at byte {error.start}. "
                "Save it again as UTF-8."
            ) from error
        text = _decode_legacy(data, path, encoding, warn)
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path}: not a text file. Save it as plain text, in UTF-8.")
    return re.sub(r"\r\r\n|\r\n?", "\n", text) if "\r" in text else text


def _unmarked_utf16(data: bytes) -> str | None:
    """UTF-16 without a mark shows as a zero in every other byte."""
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) <= max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_legacy(data: bytes, path: Path | str, encoding: str, warn: Warn) -> str:
    if encoding:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            raise InputError(
                f"{path}: neither UTF-8 nor {encoding} at byte {error.start}. "
                "Save it as UTF-8, or change input.encoding."
            ) from error
    escaped = data.decode("utf-8", errors="surrogateescape")
    undecoded = _UNDECODED.findall(escaped)
    if len(re.findall(r"[^\0-\x7f]", escaped)) >= 3 * len(undecoded):
        line = escaped.count("\n", 0, escaped.index(undecoded[0])) + 1
        warn(f"line {line} has a byte that is not UTF-8, and was read as Latin-1. Type it again.")
        return _UNDECODED.sub(lambda byte: chr(ord(byte[0]) - 0xDC00), escaped)
    guess = _guess_code_page(data)
    warn(
        f"not Unicode, so it was read as {guess}. If letters look wrong, save it as UTF-8 "
        "or name the encoding with --set input.encoding=NAME"
    )
    return data.decode(guess)


def _guess_code_page(data: bytes) -> str:
    """Western text has its accented letters one or two at a time; other scripts come in runs."""
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", data[:1_000_000])]
    if runs and sum(runs) / len(runs) >= 1.8 and b"\0" not in data:
        from charset_normalizer import from_bytes

        common = ["cp1252", "cp1251", "gb18030", "cp932", "cp949", "big5", "cp1253", "cp1256"]
        if best := from_bytes(data, cp_isolation=common).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
