"""Tables as spreadsheets save them: any encoding or separator, titles, empty rows."""

import csv
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from trochee.errors import InputError
from trochee.formats.limits import MAX_TABLE_BYTES, MAX_TABLE_COLUMNS
from trochee.formats.text import Warn, fold, read_text

HEADER_LINES = 50  # how far down the header may be

_SEPARATORS = ",;\t| "
_LINE = re.compile(r".*\n|.+")
_MISSING = {
    "",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "null",
    "none",
    "--undefined--",
    "undefined",
    "-",
    "?",
    ".",
}
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:([.,'’\s])\d{3})+(?!\1)[.,]\d+")


@dataclass(frozen=True)
class Table:
    """`rows` gives each line number with its cells, trimmed and as many as the header's."""

    header: list[str]
    rows: Iterator[tuple[int, list[str]]]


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


def read_table_text(path: Path, encoding: str, warn: Warn) -> str:
    """The text of a table, which must not be a workbook or empty."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: a workbook cannot be read. Save the sheet as CSV.")
    text = read_text(path, encoding=encoding, warn=warn, limit=MAX_TABLE_BYTES)
    if not text.strip():
        raise InputError(f"{path}: the table is empty. Fill it in, or remove it.")
    return text


def first_line(text: str) -> str:
    """The start of a table, to quote in a message."""
    return text.lstrip()[:200].split("\n")[0]


def parse_table(text: str, path: Path, is_header: Callable[[list[str]], bool]) -> Table | None:
    """Find the first line that passes as the header under some separator, and read on from it."""
    for number, line in enumerate(islice(_LINE.finditer(text), HEADER_LINES), 1):
        if len(line[0]) > 100 * MAX_TABLE_COLUMNS:
            raise _too_wide(path)
        splits = [(_split(line[0], separator), separator) for separator in _SEPARATORS]
        fitting = [split for split in splits if is_header(split[0])]
        if not fitting:
            continue
        # Spaces separate only where nothing else does, since names and titles hold them too.
        cells, separator = max(fitting, key=lambda split: (split[1] != " ", len(split[0])))
        if separator == " " and not _spaced_rows_follow(text, line.end(), len(cells)):
            continue
        if len(cells) > MAX_TABLE_COLUMNS:
            raise _too_wide(path)
        named = [place for place, name in enumerate(cells) if name]
        header = [cells[place] for place in named]
        if repeated := [name for name, count in Counter(map(fold, header)).items() if count > 1]:
            raise InputError(f'{path}: two columns are called "{repeated[0]}". Rename one.')
        lines = (found[0] for found in _LINE.finditer(text, line.end()))
        return Table(header, _rows(lines, separator, cells, named, number, path))
    return None


def _too_wide(path: Path) -> InputError:
    return InputError(
        f"{path}: the table is over the limit of {MAX_TABLE_COLUMNS} columns. "
        "Give it one header line, and a row for each item."
    )


def _split(line: str, separator: str) -> list[str]:
    try:
        cells = next(
            csv.reader([line.strip(" \n")], delimiter=separator, skipinitialspace=True), []
        )
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _spaced_rows_follow(text: str, start: int, width: int) -> bool:
    lines = [line[0] for line in islice(_LINE.finditer(text, start), 5) if line[0].strip()]
    return all(len(_split(line, " ")) == width for line in lines)


def _rows(
    lines: Iterator[str],
    separator: str,
    header: list[str],
    named: list[int],
    above: int,
    path: Path,
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    width, number = len(header), above
    try:
        for row in reader:
            first, number = number + 1, above + reader.line_num
            cells = [cell.strip() for cell in row]
            if not any(cells) or cells == header:
                continue
            if any(cells[width:]):
                raise InputError(
                    f"{path}: line {first} has {len(cells)} cells, and the header {width}. "
                    f"Put quotes around any value that holds {separator!r}."
                )
            if number > first and any(cell.count(separator) >= width > 1 for cell in cells):
                raise csv.Error("it runs on over the rows below")
            cells += [""] * (width - len(cells))
            yield first, cells if len(named) == len(cells) else [cells[place] for place in named]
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
            if cell.lower() in _MISSING:
                return math.nan
            text = cell.replace("−", "-")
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
