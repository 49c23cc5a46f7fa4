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
from trochee.formats.f0_speakers import choose_speakers
from trochee.formats.f0_time import Clock, Span, TimeFacts, TimeUnit, choose_clock
from trochee.formats.f0_units import F0Facts, F0Unit, Scale, choose_scale
from trochee.formats.f0_voicing import MIN_CONFIDENCE, find_unvoiced
from trochee.formats.results import unguard
from trochee.formats.rules import Choice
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
    description: list[Choice]  # how the speakers, voicing and units were taken, and why


def read_f0_table(
    path: Path,
    *,
    token: Sequence[str] = (),
    time: str = "",
    f0: str = "",
    speaker: str = "",
    voicing: str = "",
    min_confidence: float = MIN_CONFIDENCE,
    f0_unit: F0Unit = "auto",
    f0_reference_hz: float = 0.0,
    time_unit: TimeUnit = "auto",
    encoding: str = "",
    warn: Warn = ignore,
) -> F0Table:
    """Read a table, finding by their usual names the columns that are not named here.

    `token` lists the columns that together tell tokens apart.
    """
    asked = {"time": time, "f0": f0, "speaker": speaker, "voicing": voicing}
    table = _open(path, asked, encoding, warn)
    header = table.header
    wide = f0_columns.is_wide(header, asked)
    _check_short_rows(table, path, f0 if wide else None, warn)
    if wide:
        layout = read_wide(table, path, asked, token)
    else:
        layout = read_long(table, path, asked, token, time_unit, warn)
    tokens, roles = layout.tokens, layout.roles
    if "unit_id" in header:  # trochee's own contours.csv
        for each in tokens:
            each.cells[:] = map(unguard, each.cells)

    voicing_choices = _drop_unvoiced(layout, voicing, min_confidence, warn)
    values = F0Facts.of(path, layout.f0_name, [each.f0 for each in tokens], f0_reference_hz)
    scale, f0_choice = choose_scale(values, f0_unit, warn)
    edges: dict[str, int] = {
        role: roles[role]
        for role in ("start", "end", "duration")
        if role in roles and roles[role] not in layout.varying
    }
    spans = _spans(path, header, edges, tokens)
    times = TimeFacts.of(layout.time_name, [each.time for each in tokens], spans)
    clock, time_choice = choose_clock(times, time_unit, warn)
    source, speaker_choice = choose_speakers(layout, header, speaker, path, warn)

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
    varying = [header[at] for at in sorted(layout.varying - used)]
    description = [speaker_choice, *voicing_choices, f0_choice, time_choice]
    return F0Table(tracks, skipped, columns, varying, scale.in_hz, description)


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


def _check_short_rows(table: Table, path: Path, wide_f0: str | None, warn: Warn) -> None:
    """A row does not say which of its cells is missing. `wide_f0` is None for a long table."""
    if not (short := table.short):
        return
    # In a wide table, a shorter contour has a shorter row.
    series = () if wide_f0 is None else f0_columns.f0_series(table.header, wide_f0)[0].places
    only_points = set(range(short.fewest, len(table.header))) <= set(series)
    if short.everywhere and not only_points:
        raise InputError(
            f"{path}: {short.message}, and no row is whole, so the names may stand over the wrong "
            "columns. Remove from the header the names of the columns that are not there."
        )
    if short.everywhere or not only_points:
        more = f", and {short.rows - 1:,} more are short too" * (short.rows > 1)
        warn(
            f"{short.message}{more}. The last cells were taken to be empty. If others are "
            "missing, put NA in their places."
        )


def _drop_unvoiced(layout: Layout, asked: str, threshold: float, warn: Warn) -> list[Choice]:
    """Take out the F0 that the first column of a tracker's calls unvoiced, if there is one."""
    for place, name in enumerate(layout.voicing_names):
        contours = [each.voicing[:, place] for each in layout.tokens]
        if found := find_unvoiced(
            name, contours, named=bool(asked), threshold=threshold, warn=warn
        ):
            pairs = list(zip(layout.tokens, found[0], strict=True))
            before = sum(np.count_nonzero(np.nan_to_num(each.f0)) for each, _ in pairs)
            for each, unvoiced in pairs:
                each.f0[unvoiced] = np.nan
            after = sum(np.count_nonzero(np.nan_to_num(each.f0)) for each, _ in pairs)
            if after < before / 4:
                warn(
                    f"by {name}, only {after:,} of {before:,} F0 values are voiced. If that is too "
                    "few, lower input.min_confidence, or add --set input.voicing_column=none"
                )
            return [found[1]]
    return []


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
