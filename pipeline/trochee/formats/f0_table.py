"""F0 tables, long or wide, as people, R, pandas and the common Praat scripts write them."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from unicodedata import normalize

import numpy as np

from trochee.errors import InputError
from trochee.formats import f0_columns
from trochee.formats.delimited import (
    ROW_NAMES,
    NumberReader,
    Table,
    first_line,
    parse_table,
    read_table_text,
)
from trochee.formats.f0_layouts import Layout, Token, read_long, read_wide, with_whole_header
from trochee.formats.f0_units import Clock, F0Unit, Scale, Span, TimeUnit, judge_f0, judge_time
from trochee.formats.speaker_column import check_speakers
from trochee.formats.text import Warn, fold, ignore
from trochee.records import F0Points, Interval, Seconds, Track

LONGEST_TOKEN: Seconds = 3600.0

_SUMMARIES = ("total", "grand total", "sum", "mean", "average")


@dataclass(frozen=True)
class F0Table:
    tracks: list[Track]  # one a token, in order of id
    skipped: dict[str, str]  # the reason for each token that cannot be used
    columns: dict[str, str]  # the column taken for each role
    varying: list[str]  # other columns that change within a token, and so are not carried
    in_hz: bool
    f0_unit: str  # in words
    time_unit: str


def read_f0_table(
    path: Path,
    *,
    token: Sequence[str] = (),
    time: str = "",
    f0: str = "",
    speaker: str = "",
    f0_unit: F0Unit = "auto",
    f0_reference_hz: float = 0.0,
    time_unit: TimeUnit = "auto",
    encoding: str = "",
    warn: Warn = ignore,
) -> F0Table:
    """Read a table, finding by their usual names the columns that are not named here.

    `token` lists the columns that together tell tokens apart.
    """
    asked = {"time": time, "f0": f0, "speaker": speaker}
    table = _open(path, asked, encoding, warn)
    header = table.header
    if wide := f0_columns.is_wide(header, asked):
        layout = read_wide(table, path, asked, token)
    else:
        layout = read_long(table, path, asked, token, time_unit, warn)
    tokens, roles = layout.tokens, layout.roles
    if "unit_id" in header:  # trochee's own contours.csv
        from trochee.formats.results import unguard

        for each in tokens:
            each.cells[:] = map(unguard, each.cells)
    if f0_unit == "auto" and "semitonef0" in path.name.lower():  # as ProsodyPro names its files
        f0_unit = "semitones"

    scale = judge_f0(path, layout.f0_name, [t.f0 for t in tokens], f0_unit, f0_reference_hz, warn)
    edges: dict[str, int] = {
        role: roles[role]
        for role in ("start", "end", "duration")
        if role in roles and roles[role] not in layout.varying
    }
    spans = _spans(path, header, edges, tokens)
    clock = judge_time(layout.time_name, [each.time for each in tokens], spans, time_unit, warn)
    source = _speaker_source(layout, header, path, warn)

    # These come out as the unit's own columns.
    used = layout.points | {at for at, name in enumerate(header) if name.lower() == "label"}
    used |= {roles["speaker"]} if "speaker" in roles else set()
    if "start" in edges and "end" in edges:
        used |= {at for at in edges.values() if header[at].lower() in ("start", "end")}
    used |= {0} if header[0] == ROW_NAMES and layout.keys[:1] != [0] else set()
    carried = [at for at in range(len(header)) if at not in used | layout.varying]
    label = roles.get("label")

    tracks, skipped = [], {}
    names = _ids(tokens, layout.keys, path.stem, wide=wide)
    for name, each, span in sorted(zip(names, tokens, spans, strict=True), key=lambda p: p[0]):
        if wide and each is tokens[-1] and fold(each.cells[0]) in _SUMMARIES:
            skipped[name] = "it looks like a summary of the rows above. If it is not, rename it."
            continue
        try:
            points, start, end = _points(each, span, clock, scale)
        except ValueError as error:
            skipped[name] = str(error)
            continue
        tracks.append(
            Track(
                file=name,
                speaker=normalize("NFC", (source is not None and each.cells[source]) or path.stem),
                duration=end,
                points=points,
                token=Interval(start, end, "" if label is None else each.cells[label]),
                metadata={header[at]: each.cells[at] for at in carried},
            )
        )
    columns = {"F0": layout.f0_name, "time": layout.time_name}
    if layout.time_name.startswith("point") and layout.time_name not in header:
        columns["time"] = f"the order of the {'columns' if wide else 'rows'}"
    keys = " + ".join(header[at] for at in layout.keys)
    columns["tokens"] = "its rows" if wide else keys or "the times"
    if source is not None:
        columns["speaker"] = header[source]
    varying = [header[at] for at in sorted(layout.varying - used)]
    return F0Table(tracks, skipped, columns, varying, scale.in_hz, scale.words, clock.words)


def _open(path: Path, asked: Mapping[str, str], encoding: str, warn: Warn) -> Table:
    is_header = partial(f0_columns.is_header, f0=asked["f0"])
    text = with_whole_header(read_table_text(path, encoding, warn, is_header))
    if table := parse_table(text, path, is_header, row_names=True, warn=warn):
        return table
    line = first_line(text)
    if asked["f0"]:
        raise InputError(
            f'{path}: input.f0_column names "{asked["f0"]}", which is not in "{line}". '
            "Correct its spelling."
        )
    cells = re.split(r"[,;\t|]", line) if re.search(r"[,;\t|]", line) else line.split()
    if sum(bool(re.fullmatch(r"[-\d.]+", cell.strip())) for cell in cells) >= len(cells) / 2:
        remedy = (
            "Add a first line that names the columns, as in token,time,f0 or, with a row for each "
            "token, token,f0_1,f0_2,f0_3"
        )
    elif series := f0_columns.all_series(cells):
        example = cells[series[0].places[0]].strip(' "')
        remedy = f"Name the first of its numbered F0 columns, as in --set input.f0_column={example}"
    elif asked["time"] or f0_columns.has_time(cells):
        remedy = "Name it with --set input.f0_column=NAME"
    else:
        remedy = (
            "With a row for each point, add --set input.f0_column=NAME --set "
            "input.time_column=NAME. With a row for each token, call its columns f0_1, f0_2, f0_3"
        )
    raise InputError(f'{path}: no F0 column in "{line}". {remedy}')


def _spans(
    path: Path, header: Sequence[str], edges: Mapping[str, int], tokens: Sequence[Token]
) -> list[Span]:
    values = {role: np.full(len(tokens), math.nan) for role in ("start", "end", "duration")}
    both = "start" in edges and "end" in edges
    for role in ("start", "end") if both else ("duration",) if "duration" in edges else ():
        read = NumberReader(path, header[edges[role]])
        for index in sorted(range(len(tokens)), key=lambda index: tokens[index].line):
            values[role][index] = read(tokens[index].cells[edges[role]], tokens[index].line)
    length = values["end"] - values["start"] if both else values["duration"]
    return list(map(Span, values["start"].tolist(), length.tolist()))


def _speaker_source(layout: Layout, header: Sequence[str], path: Path, warn: Warn) -> int | None:
    """The column that names the speakers, if any does."""
    if (at := layout.roles.get("speaker")) is not None:
        cells = {each.line: each.cells[at] for each in layout.tokens}
        check_speakers(header[at], cells, f'the token counts as a speaker "{path.stem}"', warn)
        return at
    # Several tokens from each recording: as in a folder, a recording stands for its speaker.
    if (at := layout.roles.get("file")) is not None:
        recordings = {each.cells[at] for each in layout.tokens}
        return at if len(layout.tokens) >= 3 * len(recordings) else None
    return None


def _ids(tokens: Sequence[Token], columns: Sequence[int], stem: str, *, wide: bool) -> list[str]:
    """The first key column names the tokens, joined by as many of the others as they need."""
    keys = [[each.cells[at] for at in columns] or [stem] for each in tokens]
    taken = [0]
    for place in range(1, len(keys[0])):
        before = {tuple(key[at] for at in taken) for key in keys}
        if len({tuple(key[at] for at in (*taken, place)) for key in keys}) > len(before):
            taken.append(place)
    # Those that still share a name are numbered in order of time, and then of the rows.
    order = sorted(
        range(len(tokens)),
        key=lambda at: (0 if wide else np.nan_to_num(tokens[at].time).min(), tokens[at].line),
    )
    seen: Counter[str] = Counter()
    ids = [""] * len(tokens)
    for index in order:
        # A start time gives the same id whichever decimal mark it has.
        rest = [re.sub(r"^(\d+),(\d+)$", r"\1.\2", keys[index][at]) for at in taken[1:]]
        name = base = "_".join([keys[index][0] or stem, *rest])
        while name in seen:
            seen[base] += 1
            name = f"{base}#{seen[base]}"
        seen[name] += 1
        ids[index] = name
    return ids


def _points(
    token: Token, span: Span, clock: Clock, scale: Scale
) -> tuple[F0Points, Seconds, Seconds]:
    """Raises ValueError with the reason if the token cannot be used."""
    if np.isnan(token.time).any():
        raise ValueError(f"a row at or after line {token.line} has no time. Fill it in.")
    time, start, end = clock.place(token.time, span)
    points = sorted(set(zip(time.tolist(), scale.hertz(token.f0).tolist(), strict=True)))
    times, values = zip(*points, strict=True)
    if len(set(times)) < len(times):
        raise ValueError(
            f"it has two F0 values at one time (see line {token.line}), so it is probably several "
            "tokens. Give them different names, or number them in a column called repetition."
        )
    if sum(value > 0 for value in values) < 2:
        raise ValueError("it has fewer than two F0 values. Measure it again, or remove it.")
    if end - start > LONGEST_TOKEN:
        raise ValueError(
            f"it lasts {end - start:,.1f} s, over the limit of an hour. Check its times."
        )
    if start < 0:  # times counted from a landmark inside the token
        times, start, end = tuple(time - start for time in times), 0.0, end - start
    return F0Points(times, values, scale.in_hz), float(start), float(end)
