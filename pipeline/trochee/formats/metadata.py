"""`metadata.csv`: columns about each recording, or a transcript in the style of LJ Speech."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from trochee.errors import InputError
from trochee.formats.delimited import (
    column_key,
    find_column,
    first_line,
    parse_table,
    read_table_text,
)
from trochee.formats.scan import SUFFIXES
from trochee.formats.speaker_column import NO_COLUMN, SPEAKER_NAMES, check_speakers
from trochee.formats.text import Warn, fold, ignore

_FILE_NAMES = ("file", "filename", "files", "path")
_OTHER_FILE_NAMES = ("file_id", "recording", "audio_file", "sound_file", "wav", "audio")


@dataclass(frozen=True)
class Metadata:
    """By recording id. Values are text. The column of speakers is also given as `speaker`."""

    rows: dict[str, dict[str, str]] = field(default_factory=dict)
    transcripts: dict[str, str] = field(default_factory=dict)
    speaker_column: str = ""


def read_metadata(
    path: Path, ids: Sequence[str], *, speaker: str = "", encoding: str = "", warn: Warn = ignore
) -> Metadata:
    """Read the rows that belong to the recordings `ids`. `speaker` names their column."""
    text = read_table_text(path, encoding, warn, _is_header)
    lines = [(at, line.split("|")) for at, line in enumerate(text.split("\n"), 1) if line.strip()]
    lines = [(at, cells) for at, cells in lines if cells != ["sep=", ""]]
    if lines and all(len(cells) > 1 for _, cells in lines) and not _is_header(lines[0][1]):
        return _read_transcripts(lines, ids, path, speaker, warn)
    table = parse_table(text, path, _is_header, warn=warn)
    if table is None:
        raise InputError(
            f'{path}: no column is called "file" (the first line is "{first_line(text)}"). '
            "Add one with each recording's path in the corpus, without its extension."
        )
    if table.short and table.short.everywhere:
        warn(
            f"{table.short.message}, and no row is whole. The last columns were taken to be empty. "
            "If others are missing, remove their names from the header."
        )
    key = find_column(table.header, _FILE_NAMES + _OTHER_FILE_NAMES)
    assert key is not None
    columns = {name: at for at, name in enumerate(table.header) if at != key}
    column = _speaker_column(list(columns), speaker, warn)
    # Only the chosen column may go by the name that marks the speaker.
    places = {
        f"meta_{name}" if fold(name) == "speaker" else name: at
        for name, at in columns.items()
        if name != column or fold(name) != "speaker"
    }
    if column:
        places = {"speaker": columns[column]} | places
    rows = (
        (line, cells[key], {name: cells[at] for name, at in places.items()})
        for line, cells in table.rows
    )
    matched = _match(rows, ids, path, warn)
    if column:
        speakers = {line: row["speaker"] for line, row in matched.values()}
        check_speakers(column, speakers, "the recording's tiers or folder name the speaker", warn)
    return Metadata({name: row for name, (_, row) in matched.items()}, speaker_column=column)


def _read_transcripts(
    lines: Sequence[tuple[int, list[str]]], ids: Sequence[str], path: Path, asked: str, warn: Warn
) -> Metadata:
    """Lines of `id|text`, `id|text|text spelt out`, `id|speaker|text` or `id|text|speaker`."""
    width = max(len(cells) for _, cells in lines)
    quoted = all(re.fullmatch(r'".*"', cells[0].strip()) for _, cells in lines)
    table = [
        [cell.strip().removeprefix('"' * quoted).removesuffix('"' * quoted) for cell in cells]
        + [""] * (width - len(cells))
        for _, cells in lines
    ]
    fields = {at: cells for at, cells in enumerate(zip(*table, strict=True)) if at and any(cells)}
    # Where there are two texts, the last has its numbers and abbreviations spelt out.
    last = max([at for at in fields if _are_sentences(fields[at])] or fields, default=1)
    beside = 1 if last > 1 else 2
    named = beside in fields and _are_speakers(fields[beside], fields.get(last, fields[beside]))
    place = beside if named and fold(asked) != NO_COLUMN else None
    spare = 1 + (named and beside == 1)
    rows = [
        (
            line,
            cells[0],
            {"text": cells[last] or cells[spare]} | ({"speaker": cells[place]} if place else {}),
        )
        for (line, _), cells in zip(lines, table, strict=True)
    ]
    matched = _match(rows, ids, path, warn)
    transcripts = {name: row.pop("text") for name, (_, row) in matched.items()}
    if place is None:
        return Metadata(transcripts=transcripts)
    column = f"field {place + 1}"
    if place > 1:
        warn(
            f"the short labels after the text, in {column}, were taken for speakers. If they are "
            "not, add --set input.speaker_column=none"
        )
    speakers = {line: row["speaker"] for line, row in matched.values()}
    check_speakers(column, speakers, "the recording's tiers or folder name the speaker", warn)
    return Metadata({name: row for name, (_, row) in matched.items()}, transcripts, column)


def _are_sentences(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return (
        len(filled) > len(cells) / 2 and sum(len(c.split()) > 3 for c in filled) > len(filled) / 2
    )


def _are_speakers(names: Sequence[str], texts: Sequence[str]) -> bool:
    """Whether a field holds short names, and not another spelling of the text."""
    pairs = [(column_key(name), column_key(text)) for name, text in zip(names, texts, strict=True)]
    if (
        any(len(name.split()) > 3 for name in names)
        or sum(a == b for a, b in pairs) >= len(pairs) / 2
    ):
        return False
    # A speaker says several things, whereas a text has one spelling, as in "21|twenty one".
    different = {name for name, _ in pairs}
    if len(set(pairs)) >= 1.5 * len(different):
        return True
    if not all(name.isascii() or name.upper() != name for name in different):
        return False  # characters beside their romanisation
    shared = len({text for _, text in pairs}) < len(different) and not "".join(texts).isdecimal()
    return shared or (_are_sentences(texts) and not "".join(different).isdecimal())


def _is_header(cells: list[str]) -> bool:
    names = _FILE_NAMES + _OTHER_FILE_NAMES * (sum(map(bool, cells)) > 1)
    return find_column(cells, names) is not None


def _speaker_column(header: list[str], asked: str, warn: Warn) -> str:
    if fold(asked) == NO_COLUMN:
        return ""
    # The setting may be meant for another corpus of the project, so it is no error here.
    if asked and find_column(header, [asked]) is None:
        warn(
            f'input.speaker_column is "{asked}", but the columns are {", ".join(header)}. '
            "Correct its spelling, or rename the column."
        )
    at = find_column(header, [asked, *SPEAKER_NAMES] if asked else SPEAKER_NAMES)
    return "" if at is None else header[at]


def _match(
    rows: Iterable[tuple[int, str, dict[str, str]]], ids: Sequence[str], path: Path, warn: Warn
) -> dict[str, tuple[int, dict[str, str]]]:
    """Each recording's line and values."""
    index = RecordingIds(ids)
    matched: dict[str, tuple[tuple[int, int], int, dict[str, str]]] = {}
    unknown = []
    for line, name, values in rows:
        found, looseness = index.find(name)
        if len(found) > 1:
            raise InputError(
                f'{path}: "{name}" on line {line} could be {found[0]} or {found[1]}. '
                "Write each recording's whole path in the corpus."
            )
        earlier = matched.get(found[0]) if found else None
        if not found or (earlier and earlier[0] < looseness):
            unknown.append(name)
        elif earlier and earlier[0] == looseness and earlier[2] != values:
            raise InputError(
                f'{path}: lines {earlier[1]} and {line} both describe "{found[0]}", and differ. '
                "Keep one row for each recording."
            )
        else:
            matched[found[0]] = looseness, line, values
    if unknown:
        warn(
            f'rows that name no recording were not used ({len(unknown)}, such as "{unknown[0]}"). '
            f'A recording\'s id looks like "{ids[0] if ids else "folder/name"}".'
        )
    if missing := [name for name in ids if name not in matched]:
        warn(f'some recordings have no row ({len(missing)}, such as "{missing[0]}"). Add them.')
    return {name: (line, values) for name, (_, line, values) in matched.items()}


class RecordingIds:
    """Finds the recording that a cell means, trying the strictest reading first."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.exact = set(ids)
        self.whole: dict[str, list[str]] = {}
        self.endings: dict[str, list[str]] = {}
        for name in ids:
            parts = fold(name).split("/")
            self.whole.setdefault("/".join(parts), []).append(name)
            for first in range(1, len(parts)):
                self.endings.setdefault("/".join(parts[first:]), []).append(name)

    def find(self, cell: str) -> tuple[list[str], tuple[int, int]]:
        """The ids that fit, and how loose the fit is."""
        name = cell.strip().replace("\\", "/").removeprefix("./")
        stem, dot, suffix = name.rpartition(".")
        spellings = [name, stem] if dot and f".{suffix.lower()}" in SUFFIXES else [name]
        for spelling in (cell, *spellings, unicodedata.normalize("NFD", spellings[-1])):
            if spelling in self.exact:
                return [spelling], (0, 0)
        for looseness, index in enumerate((self.whole, self.endings), 1):
            for spelling in spellings:
                if fold(spelling) in index:
                    return index[fold(spelling)], (looseness, 0)
        # A path from outside the corpus. A relative one may be another speaker's folder.
        parts = fold(spellings[-1]).split("/")
        absolute = parts[0] in ("", "..", "~") or parts[0].endswith(":")
        for first in range(1, len(parts) if absolute else min(len(parts), 2)):
            if found := self.whole.get("/".join(parts[first:])):
                return found, (3, first)
        return [], (4, 0)
