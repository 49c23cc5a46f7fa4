"""Tables as spreadsheets, R and pandas save them: any encoding or separator, titles, row names."""

import csv
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from trochee.errors import InputError
from trochee.formats.limits import MAX_TABLE_BYTES, MAX_TABLE_COLUMNS
from trochee.formats.text import Warn, decode, fold, ignore, read_bytes
from trochee.formats.workbook import is_workbook, read_sheets

HEADER_LINES = 50  # how far down the header may be
ROW_NAMES = "row"  # what a first column with no name is called, where it is kept

_SEARCHED_LINES = 2000  # for a header that is too far down, so as to say so
_SAMPLE_LINES = 20
_LONGEST_LINE = 100 * MAX_TABLE_COLUMNS
SEPARATORS = ",;\t| "
LINE = re.compile(r".*\n|.+")
# What a spreadsheet shows for a value that is not available, in several languages.
_NOT_AVAILABLE = frozenset(("#N/A", "#NV", "#N/B", "#N/D", "#I/T", "#Н/Д"))
_MISSING = {
    *("", "na", "n/a", "nan", "<na>", "null", "none", "--undefined--", "undefined", "-", "?", "."),
    *("#n/a", "#num!", "#value!", "#div/0!"),  # what formulas make of an unvoiced point
}
_PLAIN_SIGNS = str.maketrans("−－．，", "--.,")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:([.,'’\s])\d{3})+(?!\1)[.,]\d+")

IsHeader = Callable[[list[str]], bool]


class ShortRows(NamedTuple):
    """The rows that have fewer cells than the header has names."""

    rows: int
    everywhere: bool
    fewest: int  # cells in any of them
    message: str  # which line is the first, and the two counts


@dataclass(frozen=True)
class Table:
    """`rows` gives each line number with its cells, trimmed and as many as the header's."""

    header: list[str]
    rows: Iterator[tuple[int, list[str]]]
    short: ShortRows | None = None  # these are filled up with empty cells


def column_key(name: str) -> str:
    """The form in which column names are compared: "F0 (Hz)" and "f0_hz" are both "f0hz"."""
    return re.sub(r"[\W_]+", "", fold(name))


def find_column(header: Sequence[str], names: Sequence[str]) -> int | None:
    """The place of the first of `names` that the header has."""
    keys = [column_key(name) for name in header]
    for name in names:
        if name in header:
            return header.index(name)
        if column_key(name) in keys:
            return keys.index(column_key(name))
    return None


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or says so as R, pandas, Praat or a spreadsheet does."""
    return cell.lower() in _MISSING


def read_table_text(
    path: Path, encoding: str, warn: Warn, is_header: IsHeader | None = None
) -> str:
    """The text of a table, which must not be empty. Of a workbook, the first sheet that fits."""
    data = read_bytes(path, limit=MAX_TABLE_BYTES)
    if is_workbook(data):
        sheets = read_sheets(data, path)
        names = [
            name
            for name, text in sheets.items()
            if is_header is None or _find_header(text, is_header, path, HEADER_LINES)
        ]
        text = sheets[(names or list(sheets))[0]] if sheets else ""
        if len(names) > 1:
            warn(
                f'only the sheet "{names[0]}" was read, and not "{names[1]}". '
                "Put all the rows on one sheet."
            )
    else:
        text = decode(data, path, encoding=encoding, warn=warn)
    if not text.strip():
        raise InputError(f"{path}: the table is empty. Fill it in, or remove it.")
    return text


def first_line(text: str) -> str:
    """The start of a table, to quote in a message."""
    return text.lstrip()[:200].split("\n")[0]


def parse_table(
    text: str, path: Path, is_header: IsHeader, *, row_names: bool = False, warn: Warn = ignore
) -> Table | None:
    """Find the first line that passes as the header under some separator, and read on from it.

    Columns with no name are left out. With `row_names`, a first one is kept as `ROW_NAMES`.
    """
    found = _find_header(text, is_header, path, _SEARCHED_LINES)
    if found is None:
        return None
    number, end, separator, cells = found
    if number > HEADER_LINES:
        raise InputError(
            f"{path}: the header is on line {number}, past the limit of {HEADER_LINES} lines. "
            "Remove the lines above it."
        )
    if len(cells) > MAX_TABLE_COLUMNS:
        raise InputError(
            f"{path}: {len(cells):,} columns are over the limit of {MAX_TABLE_COLUMNS:,}. "
            "Remove some, or give each point of a contour its own row."
        )
    written = cells
    if _has_row_names(_sample(text, end), separator, len(cells)):
        cells = ["", *cells]
    if row_names and not cells[0] and ROW_NAMES not in map(fold, cells):
        cells = [ROW_NAMES, *cells[1:]]
    header = [name for name in cells if name]
    if repeated := [name for name, count in Counter(map(fold, header)).items() if count > 1]:
        raise InputError(f'{path}: two columns are called "{repeated[0]}". Rename one.')
    lines = (found[0] for found in LINE.finditer(text, end))
    rows = _rows(lines, separator, len(cells), written, number, path)
    width = max(place for place, name in enumerate(cells, 1) if name)
    short = _short_rows(text, end, separator, width, number)
    return Table(header, rows if all(cells) else _named_cells(rows, cells, warn), short)


def _short_rows(text: str, start: int, separator: str, width: int, above: int) -> ShortRows | None:
    lines = (found[0] for found in LINE.finditer(text, start))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    short, whole = [], 0
    with suppress(csv.Error):  # which `_rows` reports
        for row in reader:
            if len(row) >= width:
                whole += any(row)
            elif any(map(str.strip, row)) and "\n" not in row[-1]:  # as after an open quote
                short.append((above + reader.line_num, len(row)))
    if not short:
        return None
    line, cells = short[0]
    message = f"line {line} has {cells} cells, and the header {width}"
    return ShortRows(len(short), not whole, min(cells for _, cells in short), message)


def _find_header(
    text: str, is_header: IsHeader, path: Path, lines: int
) -> tuple[int, int, str, list[str]] | None:
    """The header's line number, the place where that line ends, its separator and its cells."""
    for number, line in enumerate(islice(LINE.finditer(text), lines), 1):
        if len(line[0]) > _LONGEST_LINE:
            raise InputError(
                f"{path}: line {number} has {len(line[0]):,} characters, over the limit of "
                f"{_LONGEST_LINE:,}. Give the table one header line, and a row for each item."
            )
        splits = [(_split(line[0], separator), separator) for separator in SEPARATORS]
        fitting = [split for split in splits if is_header(split[0])]
        if not fitting:
            continue
        # Spaces separate only where nothing else does, since names and titles hold them too.
        cells, separator = max(fitting, key=lambda split: (split[1] != " ", len(split[0])))
        if separator == " " and not _spaced_rows(_sample(text, line.end())[:5], len(cells)):
            continue
        return number, line.end(), separator, cells
    return None


def _sample(text: str, start: int) -> list[str]:
    lines = islice(LINE.finditer(text, start), _SAMPLE_LINES)
    return [line[0] for line in lines if line[0].strip()]


def _has_row_names(lines: list[str], separator: str, width: int) -> bool:
    """R's `write.table` starts each row with its name, and leaves that column out of the header.

    The names differ, and are quoted or else count the rows.
    """
    rows = [_split(line, separator) for line in lines]
    if not rows or any(len(row) != width + 1 for row in rows) or not any(row[-1] for row in rows):
        return False
    names = [row[0] for row in rows]
    counted = len(names) > 1 and all(map(str.isdecimal, names))
    return len(set(names)) == len(names) and (counted or all(line[0] == '"' for line in lines))


def _named_cells(
    rows: Iterator[tuple[int, list[str]]], header: list[str], warn: Warn
) -> Iterator[tuple[int, list[str]]]:
    named = [place for place, name in enumerate(header) if name]
    unnamed = [place for place, name in enumerate(header) if place and not name]
    for line, cells in rows:
        for place in [place for place in unnamed if cells[place]]:
            warn(f"column {place + 1} has no name, so it was not read. Name it in the header.")
            unnamed.remove(place)
        if any(kept := [cells[place] for place in named]):
            yield line, kept


def _split(line: str, separator: str) -> list[str]:
    try:
        cells = next(
            csv.reader([line.strip(" \n")], delimiter=separator, skipinitialspace=True), []
        )
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _spaced_rows(lines: list[str], width: int) -> bool:
    even = all(len(_split(line, " ")) == width for line in lines)
    return even or _has_row_names(lines, " ", width)


def _rows(
    lines: Iterator[str], separator: str, width: int, header: list[str], above: int, path: Path
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = above
    try:
        for row in reader:
            first, number = number + 1, above + reader.line_num
            cells = [cell.strip() for cell in row]
            if not _NOT_AVAILABLE.isdisjoint(cells):
                cells = [cell * (cell not in _NOT_AVAILABLE) for cell in cells]
            if not any(cells) or cells == header:
                continue
            if any(cells[width:]):
                raise InputError(
                    f"{path}: line {first} has {len(cells)} cells, and the header {width}. "
                    "Give every column a name in the header, and put quotes around any value that "
                    f"holds {separator!r}."
                )
            if number > first and any(cell.count(separator) >= width > 1 for cell in cells):
                raise csv.Error("it runs on over the rows below")
            yield first, cells[:width] + [""] * (width - len(cells))
    except csv.Error as error:
        raise InputError(
            f"{path}: a value near line {number} cannot be read ({error}). "
            "Look for a quotation mark that is not closed."
        ) from error


class NumberReader:
    """Reads the numbers of one column, with a decimal point or comma but not both."""

    def __init__(self, path: Path, column: str) -> None:
        self._path, self._column = path, column
        self._first_with: dict[str, tuple[int, str]] = {}

    def __call__(self, cell: str, line: int) -> float:
        """The value of a cell, or NaN if it is marked as missing."""
        text = cell
        try:
            value = float(text)
        except ValueError:
            if is_missing(cell):
                return math.nan
            text = cell.translate(_PLAIN_SIGNS)
            if grouped := _GROUPED.fullmatch(text):
                text = text.replace(grouped[1], "")
            try:
                value = float(text.replace(",", "."))
            except ValueError:
                value = math.inf
        if math.isinf(value):
            raise InputError(
                f'{self._path}: line {line} has "{cell[:40]}" for {self._column}, which is not a '
                "number. Correct it, or leave it empty."
            )
        mark = "," if "," in text else "." if "." in text else ""
        if mark and mark not in self._first_with:
            for other_line, other in self._first_with.values():
                raise InputError(
                    f'{self._path}: {self._column} is "{other}" on line {other_line} but "{cell}" '
                    f"on line {line}. Use one decimal mark, and no thousands separator."
                )
            self._first_with[mark] = line, cell
        return value
