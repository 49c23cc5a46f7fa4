"""The edits file: everything that the user has said about a corpus, one statement to a row.

A row that names a file labels, excludes or corrects a stretch of it. A row that names none
renames a class, gives a class its key and colour, or says whether the labels are to be predicted.
"""

import json
import math
import re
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
    **{name: (name,) for name in ("from_class", "from_units", "class_key", "class_colour")},
    **{name: (name,) for name in ("correction", "median_hz", "predict_rest")},
}
HEAD, NO_HEAD, BREAK, NO_BREAK = STRUCTURE_CORRECTIONS = ("head", "no head", "break", "no break")
UNVOICE, OCTAVE_UP, OCTAVE_DOWN = PITCH_CORRECTIONS = ("unvoice", "octave up", "octave down")
COLOUR = r"#[0-9a-fA-F]{6}"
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


class Correction(NamedTuple):
    """A change to the heads, phrase breaks or pitch of a stretch of a recording."""

    file: str
    start: Seconds
    end: Seconds
    kind: str  # one of STRUCTURE_CORRECTIONS or PITCH_CORRECTIONS
    speaker: str = ""
    median_hz: float = 0.0  # where an octave's move puts the stretch; 0 if that is not said
    line: int = 0


class Members(NamedTuple):
    """A sample of the units that were in the class `old`. `new` is empty if it kept its name."""

    old: str
    new: str
    total: int  # of the units that were sampled from
    units: list[Edit]


class Style(NamedTuple):
    """How the review page shows a class. Either may be empty."""

    key: str
    colour: str


@dataclass(frozen=True)
class Edits:
    """`names` gives a class its new name or, to split it, several."""

    rows: Sequence[Edit] = ()
    names: dict[str, tuple[str, ...]] = field(default_factory=dict)
    members: Sequence[Members] = ()
    label_set: dict[str, Style] = field(default_factory=dict)
    predict: bool | None = None  # None where the user has not said
    corrections: Sequence[Correction] = ()


def column_roles(header: Sequence[str]) -> dict[str, int]:
    """The place of each column that has a meaning, under its usual name."""
    places = {role: find_column(header, names) for role, names in _COLUMNS.items()}
    return {role: place for role, place in places.items() if place is not None}


def read_edits(path: Path, *, encoding: str = "", warn: Warn = ignore) -> Edits:
    """Read the rows that say something. Those of `to_label.csv` that are still empty do not."""
    text = read_table_text(path, encoding, warn, _is_header)
    table = parse_table(text, path, _is_header, warn=warn)
    roles = column_roles(table.header) if table else {}
    if table is None or "end" not in roles or not {"class", "exclude", "correction"} & {*roles}:
        raise InputError(
            f"{path}: an edits file needs the columns file, start and end, and class or exclude "
            f'(the first line is "{first_line(text)}"). Start from a copy of to_label.csv.'
        )
    numbers = {name: NumberReader(path, name) for name in ("start", "end", "median_hz")}
    rows, members, corrections, label_set, predict = [], [], [], {}, None
    names: dict[str, tuple[str, ...]] = {}
    for line, cells in table.rows:
        cell = dict.fromkeys(_COLUMNS, "") | {r: unguard(cells[at]) for r, at in roles.items()}
        name, old = tidy_name(cell["class"]), tidy_name(cell["from_class"])
        exclude, kind = _is_yes(cell, "exclude", path, line), tidy_name(fold(cell["correction"]))
        if kind and kind not in (*STRUCTURE_CORRECTIONS, *PITCH_CORRECTIONS):
            warn(
                f'line {line} has "{kind[:40]}" under correction, which was not used. Choose from '
                f"{', '.join((*STRUCTURE_CORRECTIONS, *PITCH_CORRECTIONS))}."
            )
            kind = ""
        if cell["predict_rest"]:
            predict = _is_yes(cell, "predict_rest", path, line)
        if old:
            if cell["file"] or exclude or not (name or cell["from_units"]):
                raise InputError(
                    f'{path}: line {line} renames "{old}", so it needs the new name under class, '
                    "and nothing under file or exclude. Correct it, or empty its from_class."
                )
            if name:
                names[old] = tuple(dict.fromkeys((*names.get(old, ()), name)))
            if cell["from_units"]:
                members.append(Members(old, name, *_read_sample(cell["from_units"], path, line)))
        elif name and not cell["file"] and (cell["class_key"] or cell["class_colour"]):
            label_set[name] = _style(cell, path, line)
        elif name or exclude or kind:
            start, end = numbers["start"](cell["start"], line), numbers["end"](cell["end"], line)
            row = Edit(cell["file"], start, end, name, exclude, cell["speaker"], line)
            _check(row, path, needs_times=bool(kind))
            if name or exclude:
                rows.append(row)
            if kind:
                median_hz = numbers["median_hz"](cell["median_hz"], line)
                median_hz = median_hz if 0 < median_hz < math.inf else 0.0
                corrections.append(Correction(*row[:3], kind, row.speaker, median_hz, line))
    names = {old: new for old, new in names.items() if new != (old,)}
    return Edits(rows, names, members, label_set, predict, corrections)


def rows_of_kinds(path: Path, kinds: Sequence[str], *, encoding: str = "") -> list[Correction]:
    """The corrections of `pitch` or of `structure`, in order and without their line numbers.

    This is all that a step before teaching reads, so that a new label does not make it run again.
    """
    groups = {"pitch": PITCH_CORRECTIONS, "structure": STRUCTURE_CORRECTIONS}
    wanted = [name for kind in kinds for name in groups[kind]]
    corrections = read_edits(path, encoding=encoding).corrections
    return [each._replace(line=0) for each in corrections if each.kind in wanted]


def write_sample(total: int, units: Sequence[Edit]) -> str:
    """The cell `from_units`: how many units there were, and where some of them are."""
    places = [[unit.file, round(unit.start, 2), round(unit.end, 2)] for unit in units]
    return json.dumps([total, *places], ensure_ascii=False, separators=(",", ":"))


def _read_sample(cell: str, path: Path, line: int) -> tuple[int, list[Edit]]:
    try:
        total, *places = json.loads(cell)
        return int(total), [Edit(str(file), float(a), float(b)) for file, a, b in places]
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise InputError(
            f"{path}: line {line} has a damaged cell under from_units. Empty the cell, and the "
            "row will rename whichever class has the name under from_class."
        ) from None


def _style(cell: dict[str, str], path: Path, line: int) -> Style:
    style = Style(cell["class_key"], cell["class_colour"])
    if len(style.key) > 1 or not re.fullmatch(f"{COLOUR}|", style.colour):
        raise InputError(
            f"{path}: line {line} needs one character under class_key, and a colour such as "
            "#0072b2 under class_colour. Correct them, or leave one empty."
        )
    return style


def _is_header(cells: list[str]) -> bool:
    return {"file", "start"} <= set(column_roles(cells))


def tidy_name(text: str) -> str:
    """A class's name, spelt one way however it was typed. Case matters, as in `H*` and `h*`."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def _is_yes(cell: dict[str, str], role: str, path: Path, line: int) -> bool:
    if fold(cell[role]) not in _YES | _NO:
        raise InputError(
            f'{path}: line {line} has "{cell[role][:40]}" for {role}. Write yes, or leave it empty.'
        )
    return fold(cell[role]) in _YES


def _check(row: Edit, path: Path, *, needs_times: bool) -> None:
    if not row.file:
        raise InputError(f"{path}: line {row.line} has no file. Fill it in, or remove the line.")
    if needs_times and math.isnan(row.start + row.end):
        raise InputError(
            f"{path}: line {row.line} is a correction, so it needs a start and an end in seconds. "
            "For a break, give the same time twice."
        )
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
