"""The edits file: the user's classes and exclusions by time, and new names for whole classes."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from trochee.errors import InputError
from trochee.formats.delimited import (
    NumberReader,
    find_column,
    first_line,
    parse_table,
    read_table_text,
)
from trochee.formats.results import unguard
from trochee.formats.speaker_column import SPEAKER_NAMES
from trochee.formats.text import Warn, fold, ignore
from trochee.records import Seconds

_COLUMNS = {
    "file": ("file", "filename", "files", "path"),
    "start": ("start", "start_s", "start_time", "xmin", "tmin", "begin"),
    "end": ("end", "end_s", "end_time", "xmax", "tmax"),
    "speaker": SPEAKER_NAMES,
    "class": ("class",),
    "exclude": ("exclude", "excluded"),
    "from_class": ("from_class",),
}
# Spreadsheets save TRUE and FALSE in their own language.
_YES = {
    *("yes", "y", "true", "t", "1", "1.0", "x", "✓", "exclude", "excluded", "ja", "oui", "si"),
    *("sí", "sim", "wahr", "vrai", "verdadero", "vero", "waar", "verdadeiro"),
}
_NO = {
    *("", "no", "n", "false", "f", "0", "0.0", "-", "na", "n/a", "#n/a", "nan", "keep", "nein"),
    *("non", "nee", "não", "falsch", "faux", "falso", "onwaar"),
}


class Edit(NamedTuple):
    """What the user says of a stretch of a recording. With NaN for times, of all of it."""

    file: str
    start: Seconds
    end: Seconds
    name: str = ""  # its class
    exclude: bool = False
    speaker: str = ""
    line: int = 0


@dataclass(frozen=True)
class Edits:
    """`names` gives a class its new name or, to split it, several."""

    rows: Sequence[Edit] = ()
    names: dict[str, tuple[str, ...]] = field(default_factory=dict)


def column_roles(header: Sequence[str]) -> dict[str, int]:
    """The place of each column that has a meaning, under its usual name."""
    places = {role: find_column(header, names) for role, names in _COLUMNS.items()}
    return {role: place for role, place in places.items() if place is not None}


def read_edits(path: Path, *, encoding: str = "", warn: Warn = ignore) -> Edits:
    """Read the rows that say something. Those of `to_label.csv` that are still empty do not."""
    text = read_table_text(path, encoding, warn, _is_header)
    table = parse_table(text, path, _is_header, warn=warn)
    roles = column_roles(table.header) if table else {}
    if table is None or "end" not in roles or not {"class", "exclude"} & set(roles):
        raise InputError(
            f"{path}: an edits file needs the columns file, start and end, and class or exclude "
            f'(the first line is "{first_line(text)}"). Start from a copy of to_label.csv.'
        )
    read_start, read_end = NumberReader(path, "start"), NumberReader(path, "end")
    rows = []
    names: dict[str, tuple[str, ...]] = {}
    for line, cells in table.rows:
        cell = dict.fromkeys(_COLUMNS, "") | {r: unguard(cells[at]) for r, at in roles.items()}
        name, old = tidy_name(cell["class"]), tidy_name(cell["from_class"])
        exclude = _is_yes(cell["exclude"], path, line)
        if old:
            if cell["file"] or exclude or not name:
                raise InputError(
                    f'{path}: line {line} renames "{old}", so it needs the new name under class, '
                    "and nothing under file or exclude. Correct it, or empty its from_class."
                )
            names[old] = tuple(dict.fromkeys((*names.get(old, ()), name)))
        elif name or exclude:
            start, end = read_start(cell["start"], line), read_end(cell["end"], line)
            row = Edit(cell["file"], start, end, name, exclude, cell["speaker"], line)
            rows.append(_checked(row, path))
    return Edits(rows, names)


def _is_header(cells: list[str]) -> bool:
    return {"file", "start"} <= set(column_roles(cells))


def tidy_name(text: str) -> str:
    """A class's name, spelt one way however it was typed. Case matters, as in `H*` and `h*`."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def _is_yes(cell: str, path: Path, line: int) -> bool:
    if fold(cell) not in _YES | _NO:
        raise InputError(
            f'{path}: line {line} has "{cell[:40]}" for exclude. Write yes, or leave it empty.'
        )
    return fold(cell) in _YES


def _checked(row: Edit, path: Path) -> Edit:
    if not row.file:
        raise InputError(f"{path}: line {row.line} has no file. Fill it in, or remove the line.")
    if math.isnan(row.start) != math.isnan(row.end):
        raise InputError(
            f"{path}: line {row.line} has only one of start and end. Give both in seconds, or "
            "neither for the whole recording."
        )
    if row.end < row.start:
        raise InputError(
            f"{path}: line {row.line} ends at {row.end:g}, before its start at {row.start:g}. "
            "Correct the times."
        )
    return row
