"""The edits file as rows to change. Whatever is not changed is written back as it was."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from trochee.errors import InputError
from trochee.formats.delimited import HEADER_LINES, LINE, SEPARATORS
from trochee.formats.edits import column_roles
from trochee.formats.results import guard_formulas, unguard
from trochee.formats.text import decode
from trochee.teaching.spelling import spreadsheet_alters

# With the mark that makes Excel read UTF-8.
EMPTY = "file,start,end,label,class,exclude,speaker\r\n".encode("utf-8-sig")
_STATEMENTS = ("class", "exclude", "correction", "from_units", "predict_rest")
_DECIMAL_COMMA = re.compile(r"\d*,\d+")


@dataclass(eq=False)
class Row:
    """`text` is None once the cells have changed. `line` is 0 in a new row."""

    cells: list[str]
    text: str | None = None
    line: int = 0


class Sheet:
    """Columns are named by their roles, whatever the file calls them."""

    def __init__(self, data: bytes, path: Path, *, encoding: str = "") -> None:
        text = decode(data, path, encoding=encoding)
        lines = LINE.findall(text.removesuffix("\n") + "\n")
        above, self._separator = _find_header(lines, path)
        self._above = "".join(lines[:above])
        self._header, *self.rows = self._records(lines, above)
        cells = [row.cells for row in self.rows if row.cells]
        width = len(self._header.cells)
        if {len(each) for each in cells} == {width + 1} and any(each[-1] for each in cells):
            self._header = Row(["", *self._header.cells])  # R gives its row names no heading
        self._encoding = _encoding_to_keep(data)
        self._newline = "\r\n" if b"\r" in data else "\n"
        self._roles = column_roles([cell.strip() for cell in self._header.cells])
        if "label" in self._header.cells:
            self._roles["label"] = self._header.cells.index("label")
        times = (self.get(row, role) for row in self.rows for role in ("start", "end"))
        self._decimal_comma = any(map(_DECIMAL_COMMA.fullmatch, times))

    def get(self, row: Row, role: str) -> str:
        place = self._roles.get(role, len(row.cells))
        return unguard(row.cells[place].strip()) if place < len(row.cells) else ""

    def set(self, row: Row, role: str, value: str) -> None:
        """Set a cell, and add its column if the file has none."""
        if value == self.get(row, role):
            return
        if role not in self._roles:
            self._add_column(role)
        row.cells += [""] * (len(self._header.cells) - len(row.cells))
        row.cells[self._roles[role]] = _guarded(value)
        row.text = None

    def append(self, **cells: str) -> Row:
        self.rows.append(row := Row([]))
        for role, value in cells.items():
            self.set(row, role, value)
        return row

    def patch(self, old: "Sheet", new: "Sheet") -> bool:
        """Make here the change that led from `old` to `new`, unless its rows have since changed."""
        was, became = (Counter(map(each._content, each.rows)) for each in (old, new))
        removed, added = was - became, became - was
        if removed - Counter(map(self._content, self.rows)):
            return False
        for row in self.rows[::-1]:
            if removed[content := self._content(row)]:
                removed[content] -= 1
                self.rows.remove(row)
        for place, row in enumerate(new.rows):
            if added[content := new._content(row)]:
                added[content] -= 1
                self.rows.insert(place, self._row_of(content))
        return True

    def has(self, role: str) -> bool:
        return role in self._roles

    def number(self, value: float) -> str:
        """A number as this file writes them."""
        text = f"{value:.6f}".rstrip("0").rstrip(".")
        return text.replace(".", ",") if self._decimal_comma else text

    @staticmethod
    def file(name: str) -> str:
        """A recording's name, as a path if a spreadsheet would turn it into a date or a number."""
        return f"./{name}" if spreadsheet_alters(name) else name

    def empty(self, row: Row, *roles: str) -> None:
        """Empty these cells, and remove the row unless it still says something."""
        for role in roles:
            self.set(row, role, "")
        self.drop_if_empty(row)

    def drop_if_empty(self, row: Row) -> None:
        """Remove a row that no longer says anything, unless the user has written in it."""
        ours = self._roles.values()
        theirs = (cell for place, cell in enumerate(row.cells) if place not in ours)
        if not (any(self.get(row, role) for role in _STATEMENTS) or any(map(str.strip, theirs))):
            self.rows.remove(row)

    def to_bytes(self) -> bytes:
        text = self._above + "".join(map(self._text, (self._header, *self.rows)))
        return text.replace("\n", self._newline).encode(self._encoding)

    def _content(self, row: Row) -> frozenset[tuple[str, str]]:
        """What a row says, whatever the order of the columns."""
        cells = zip(self._header.cells, row.cells, strict=False)
        return frozenset((name.strip(), cell.strip()) for name, cell in cells if cell.strip())

    def _row_of(self, content: frozenset[tuple[str, str]]) -> Row:
        cells = dict(sorted(content))
        for name in cells:
            if name not in map(str.strip, self._header.cells):
                self._add_column(name)
        return Row([cells.get(name.strip(), "") for name in self._header.cells])

    def _records(self, lines: list[str], above: int) -> list[Row]:
        reader = csv.reader(lines[above:], delimiter=self._separator, skipinitialspace=True)
        rows, first = [], above
        for cells in reader:
            stop = above + reader.line_num
            rows.append(Row(cells, "".join(lines[first:stop]), first + 1))
            first = stop
        return rows

    def _add_column(self, name: str) -> None:
        header = self._header.cells
        self._roles[name] = place = max(len(row.cells) for row in (self._header, *self.rows))
        for row in (self._header, *self.rows):
            if row.cells:
                row.text = None
                row.cells += [""] * (place + 1 - len(row.cells))
        header[place] = name

    def _text(self, row: Row) -> str:
        if row.text is not None:
            return row.text
        # Between spaces, an empty cell shows only if it is quoted.
        quoting: Any = csv.QUOTE_ALL if self._separator == " " else csv.QUOTE_MINIMAL
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self._separator, quoting=quoting, lineterminator="\n")
        writer.writerow(row.cells)
        return text.getvalue()


@lru_cache
def _guarded(cell: str) -> str:
    return guard_formulas(pd.DataFrame({"cell": [cell]}))["cell"][0]


def _find_header(lines: list[str], path: Path) -> tuple[int, str]:
    for number, line in enumerate(lines[:HEADER_LINES]):
        for separator in SEPARATORS:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            if {"file", "start", "end"} <= set(column_roles([cell.strip() for cell in cells])):
                return number, separator
    raise InputError(f"{path}: no line names the columns file, start and end. Add one at the top.")


def _encoding_to_keep(data: bytes) -> str:
    """Unicode stays. A code page may lack the letters of a label, so it gives way to UTF-8."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    plain = data.decode("utf-8", errors="ignore").encode() == data
    return "utf-8" if plain and not data.startswith(codecs.BOM_UTF8) else "utf-8-sig"
