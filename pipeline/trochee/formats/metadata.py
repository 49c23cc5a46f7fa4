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
    if all(len(cells) > 1 for _, cells in lines) and not _is_header(lines[0][1]):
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
    width = min(len(cells) for _, cells in lines)
    fields = [[cells[at].strip() for _, cells in lines] for at in range(width)]
    named = _speaker_field(fields)
    texts = [at for at in range(1, width) if at != named]
    place = None if fold(asked) == NO_COLUMN else named
    rows = []
    for line, cells in lines:
        # Where there are two texts, the last has its numbers and abbreviations spelt out.
        said = [cells[at].strip() for at in (*texts, *range(width, len(cells)))]
        row = {"text": said[-1] or said[0]}
        rows.append((line, cells[0], row | ({"speaker": cells[place].strip()} if place else {})))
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


def _speaker_field(fields: Sequence[Sequence[str]]) -> int | None:
    """The field that holds short names beside the text. It is the second, or else the last."""
    if len(fields) < 3:
        return None
    for at, other in ((1, -1), (len(fields) - 1, 1)):
        pairs = list(zip(fields[at], fields[other], strict=True))
        names, texts = set(fields[at]), set(fields[other])
        if not any(names) or not any(texts) or any(len(name.split()) > 3 for name in names):
            continue
        if sum(column_key(name) == column_key(text) for name, text in pairs) >= len(pairs) / 2:
            continue
        sentences = sum(len(text.split()) > 3 for text in texts) > len(texts) / 2
        if at > 1 and not sentences:
            continue
        # A speaker says several things, whereas a text has one spelling, as in "21|twenty one".
        if len(set(pairs)) >= 1.5 * len(names):
            return at
        codes = all(re.fullmatch(r"[\w-]+", name, re.ASCII) for name in names)
        if codes and (len(texts) < len(names) or (sentences and not "".join(names).isdecimal())):
            return at
    return None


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
