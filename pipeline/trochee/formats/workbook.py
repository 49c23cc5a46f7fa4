"""Excel workbooks, as the CSV text that their cells show."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from trochee.errors import InputError
from trochee.formats.limits import MAX_WORKBOOK_BYTES, over_limit

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_REMEDY = "Save it again as an .xlsx workbook with no password, or as CSV."


def is_workbook(data: bytes) -> bool:
    """Go by content, since programs give the name .xls to plain text too."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(data: bytes, path: Path) -> dict[str, str]:
    """The text of each visible sheet that is not empty. Its lines are the sheet's rows."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: an old or encrypted Excel file cannot be read. {_REMEDY}")
    shown, typed = _load(data, path, values=True), None
    if _has_formulas(data):
        typed = _load(data, path, values=False)
    sheets = {}
    for sheet in shown.worksheets:
        if sheet.sheet_state != "visible":
            continue
        if typed:
            _check_calculated(sheet, typed[sheet.title], path)
        stream = io.StringIO()
        csv.writer(stream, lineterminator="\n").writerows(_rows(sheet))
        if stream.getvalue().strip(',"\n '):
            sheets[sheet.title] = stream.getvalue()
    return sheets


def _load(data: bytes, path: Path, *, values: bool) -> Any:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(part.file_size for part in archive.infolist())
        if size <= MAX_WORKBOOK_BYTES:
            with warnings.catch_warnings(action="ignore"):  # of styles that it does not know
                return openpyxl.load_workbook(io.BytesIO(data), data_only=values)
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{path}: not an Excel workbook, or damaged. {_REMEDY}") from error
    raise InputError(
        f"{path}: unpacked, {over_limit(size, MAX_WORKBOOK_BYTES)}. Save the sheet as CSV."
    )


def _has_formulas(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = (name for name in archive.namelist() if "worksheets/" in name)
        return any(re.search(rb"<(\w+:)?f[ >]", archive.read(name)) for name in sheets)


def _cells(sheet: Any) -> dict[tuple[int, int], Any]:
    """By row and column. Walking the rows instead would make a cell for every empty place."""
    return {place: cell for place, cell in sheet._cells.items() if cell.value is not None}


def _check_calculated(shown: Any, typed: Any, path: Path) -> None:
    for place, cell in _cells(typed).items():
        result = shown.cell(*place)
        if cell.data_type == "f" and result.value is None and result.data_type == "n":
            raise InputError(
                f"{path}: the formula in {cell.coordinate} has no saved result. Open the "
                "workbook in a spreadsheet program, and save it."
            )


def _rows(sheet: Any) -> Iterator[list[str]]:
    rows: dict[int, dict[int, str]] = {}
    for (row, column), cell in _cells(sheet).items():
        rows.setdefault(row, {})[column] = _shown(cell)
    last = max(rows, default=0)
    # A cell merged downwards, as over a speaker's recordings, holds for each of its rows.
    for merged in sheet.merged_cells.ranges:
        if text := rows.get(merged.min_row, {}).get(merged.min_col):
            for row in range(merged.min_row + 1, min(merged.max_row, last) + 1):
                if row in rows:
                    rows[row][merged.min_col] = text
    width = max((max(cells) for cells in rows.values()), default=0)
    for row in range(1, last + 1):
        yield [rows[row].get(at, "") for at in range(1, width + 1)] if row in rows else []


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        padded = re.fullmatch("0+", cell.number_format) and value % 1 == 0  # 7 shown as 007
        return f"{value:0{len(cell.number_format)}.0f}" if padded else f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return re.sub(r"(_x000D_|\r)\n?", "\n", str(value))
