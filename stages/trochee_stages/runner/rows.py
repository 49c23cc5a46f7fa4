"""Compare and merge versions of an edits file row by row, whatever its columns mean."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from trochee.errors import InputError
from trochee.formats.delimited import column_key, parse_table
from trochee.formats.edits import column_roles
from trochee.formats.text import decode
from trochee.formats.workbook import is_workbook

# A row's cells that are not empty, by column, and how many rows before it have the same cells.
RowKey = tuple[frozenset[tuple[str, str | float]], int]
DECIMAL = re.compile(r"\d+(?:([.,])\d+)?")


@dataclass(frozen=True)
class Rows:
    header: dict[str, str]  # each column's key, and its name as written
    cells: dict[RowKey, dict[str, str]]  # in the file's order; the cells are by the columns' keys


def read_rows(content: bytes | None, path: Path, encoding: str) -> Rows | None:
    """An absent file has no rows. None stands for anything but an edits file in plain text."""
    if content is None:
        return Rows({}, {})
    if path.suffix.lower() in (".pitch", ".pitchtier", ".dvc") or is_workbook(content):
        return None
    try:
        text = decode(content, path, encoding=encoding)
        table = parse_table(text, path, lambda cells: {"file", "start"} <= set(column_roles(cells)))
        if table is None:
            return None
        header = {column_key(name): name for name in table.header}
        rows = [dict(zip(map(column_key, table.header), row, strict=True)) for _, row in table.rows]
    except InputError:
        return None
    roles = column_roles(table.header)
    times = {column_key(table.header[roles[role]]) for role in ("start", "end") if role in roles}
    cells: dict[RowKey, dict[str, str]] = {}
    seen: Counter = Counter()
    for row in rows:
        filled = frozenset(
            (column, _number(cell) if column in times else cell)
            for column, cell in row.items()
            if cell
        )
        cells[filled, seen[filled]] = row
        seen[filled] += 1
    return Rows(header, cells)


def _number(cell: str) -> str | float:
    """A spreadsheet may save 2.50 as 2,5."""
    return float(cell.replace(",", ".")) if DECIMAL.fullmatch(cell) else cell


def merge_rows(lost: Rows, now: Rows, withdrawn: Iterable[RowKey]) -> Rows:
    """The rows of `lost` and then those of `now`, since later rows win, less the `withdrawn`."""
    cells = lost.cells | now.cells
    for key in withdrawn:
        cells.pop(key, None)
    return Rows(now.header | lost.header, cells)


def write_rows(rows: Rows) -> bytes:
    table = [dict(row) for row in rows.cells.values()]
    for column in rows.header:  # a column may have only one kind of decimal mark
        numbers = [(row, mark) for row in table if (mark := DECIMAL.fullmatch(row.get(column, "")))]
        if any(mark[1] == "." for _, mark in numbers):
            for row, _ in numbers:
                row[column] = row[column].replace(",", ".")
    text = io.StringIO()
    csv.DictWriter(text, list(rows.header)).writerows([rows.header, *table])
    return text.getvalue().encode("utf-8-sig")  # with the mark by which Excel knows UTF-8
