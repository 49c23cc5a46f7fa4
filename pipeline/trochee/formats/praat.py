"""The layer under Praat's files: tokens of the text forms, and fields of the binary form."""

import math
import re
import struct
from collections.abc import Sequence
from contextlib import suppress

BINARY_MARK = b"ooBinaryFile"

# Praat reads only strings and free-standing numbers. Names, `[1]` and `! comments` are
# decoration, which is why the long, short and chronological forms all come apart alike.
_TOKEN = re.compile(
    r"""(?:[^"\d!\[.+-]++|\[[^\]\n"]{0,20}+\]|![^\n]*+|(?<=[A-Za-z_])\d++)*+
        (?:("[^"]*+(?:""[^"]*+)*+"|[-+]?+(?:\d++(?:[.,]\d*+)?+|\.\d++)(?:[eE][-+]?\d++)?+
            |--undefined--|")|.|\Z)""",
    re.VERBOSE | re.DOTALL,
)


def tokenise(text: str) -> list[str]:
    """The numbers and strings of a Praat text file. Strings keep their quotes."""
    return list(filter(None, _TOKEN.findall(text)))


def string(token: str) -> str:
    """The value of a string token. Raises ValueError for anything else."""
    if token[0] != '"' or len(token) < 2:
        raise ValueError(f"expected a label in quotes, found {token[:30]}")
    return token[1:-1].replace('""', '"')


def number(token: str) -> float:
    """The value of a number token. Raises ValueError for anything else."""
    try:
        value = float(token.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"expected a number, found {token[:30]!r}")
    return value + 0.0  # turns -0 into 0


def numbers(tokens: Sequence[str]) -> list[float]:
    """`number` for many tokens."""
    with suppress(ValueError):
        values = [float(token) + 0.0 for token in tokens]
        if math.isfinite(sum(values)):
            return values
    return [number(token) for token in tokens]


def quote(label: str) -> str:
    """A label as Praat writes it."""
    return '"' + label.replace('"', '""').replace("\0", "") + '"'


class BinaryReader:
    """Reads the fields of a binary Praat file in turn. Raises EOFError past the end."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = len(BINARY_MARK)

    def fields(self, layout: str) -> tuple:
        """The next fields, in the notation of `struct`."""
        return struct.unpack(">" + layout, self.read(struct.calcsize(">" + layout)))

    def read(self, size: int) -> bytes:
        if size < 0 or self._at + size > len(self._data):
            raise EOFError
        self._at += size
        return self._data[self._at - size : self._at]

    def class_name(self) -> str:
        return self.read(*self.fields("B")).decode("latin-1")

    def text(self) -> str:
        (length,) = self.fields("H")
        if length != 0xFFFF:
            return self.read(length).decode("latin-1")
        # UTF-16, whose length counts a surrogate pair as one.
        units = []
        for _ in range(*self.fields("H")):
            units.append(self.read(2))
            if 0xD8 <= units[-1][0] <= 0xDB:
                units.append(self.read(2))
        return b"".join(units).decode("utf-16-be", errors="replace")
