"""The two layouts of an F0 table: long, with a row a point, and wide, with a row a token."""

import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from trochee.errors import InputError
from trochee.formats import f0_columns, f0_tokens
from trochee.formats.delimited import ROW_NAMES, NumberReader, Table
from trochee.formats.f0_time import TimeUnit, seconds_per_unit
from trochee.formats.f0_tokens import Rows, refine
from trochee.formats.f0_voicing import voicing_values
from trochee.formats.praat import numbers
from trochee.formats.text import Warn
from trochee.numerics import select_rows

_SAMPLE_ROWS = 500
_SEARCHED_CHARACTERS = 100_000  # for the header of an ensemble file
_COMPLETE_TIMES = ("t", "ActualTime", "SampleTime")  # PraatSauce and ProsodyPro skip no points
_JOIN = "\0"  # which no text holds
# ProsodyPro's ensemble files head the points of their first recording, and others may have more.
_ENSEMBLE_NAME = re.compile(r"(?:file/)?(normtime|sampletime)", re.IGNORECASE)
_ENSEMBLE_HEADER = re.compile(
    rf'^"?({_ENSEMBLE_NAME.pattern})"? *([\t,;])(.*)$', re.IGNORECASE | re.MULTILINE
)


@dataclass(frozen=True)
class Token:
    cells: list[str]  # its first row
    line: int
    time: NDArray
    f0: NDArray  # NaN where missing
    voicing: NDArray  # (points, columns), for the layout's `voicing_names`


@dataclass(frozen=True)
class Layout:
    """A table's tokens, with values and times still in the table's own units."""

    tokens: list[Token]
    roles: dict[str, int]
    keys: list[int]  # the columns that tell the tokens apart
    points: set[int]  # the columns that gave F0 and time
    varying: set[int]  # the other columns that have no one value for a token
    f0_name: str
    time_name: str
    voicing_names: list[str]  # the columns that may say which points are voiced


def with_whole_header(text: str) -> str:
    """Make the header of a ProsodyPro ensemble file count on evenly, to fit its longest row."""
    if not (found := _ENSEMBLE_HEADER.search(text, 0, _SEARCHED_CHARACTERS)):
        return text
    name, separator, rest = found[1], found[3], text[found.end() :]
    points = [cell.strip(' "') for cell in found[4].split(separator) if cell.strip(' "')]
    try:
        given = numbers(points)
    except ValueError:
        return text
    if len(given) < 2:
        return text
    width = max(line.rstrip(f" {separator}").count(separator) for line in rest.split("\n"))
    step = given[-1] - given[-2]
    more = [given[-1] + step * count for count in range(1, width - len(given) + 1)]
    header = [name, *(f"{round(point, 9):.12g}" for point in [*given, *more][:width])]
    return text[: found.start()] + separator.join(header) + rest


def _peek(table: Table, path: Path) -> tuple[list[list[str]], Iterator[tuple[int, list[str]]]]:
    first = list(islice(table.rows, _SAMPLE_ROWS))
    if not first:
        raise InputError(f"{path}: the table has a header but no rows. Export it again.")
    return [cells for _, cells in first], chain(first, table.rows)


def _with_speaker(keys: Sequence[int], roles: Mapping[str, int]) -> list[int]:
    return list(dict.fromkeys([*keys, *([roles["speaker"]] if "speaker" in roles else [])]))


def read_wide(table: Table, path: Path, asked: Mapping[str, str], token: Sequence[str]) -> Layout:
    """Each row is a token, whatever it is called."""
    header = table.header
    sample, rows = _peek(table, path)
    choices = f0_columns.f0_series(header, asked["f0"])
    filled = (each for each in choices if any(f0_columns.numbers_in(sample, each.places)))
    series = next(filled, choices[0])
    timed = f0_columns.time_series(header, series, asked["time"])
    roles = f0_columns.describing_roles(path, header, sample, asked["speaker"])
    points = {*series.places, *(timed.places if timed else ())}
    others = [each for each in f0_columns.all_series(header) if each.numbers == series.numbers]
    varying = {at for each in others for at in each.places} - points

    keys = f0_columns.key_columns(path, header, roles, token)
    if not keys and 0 not in points | varying:
        keys = [0]
    keys = _with_speaker([*keys, *f0_columns.repeat_columns(header)], roles)
    f0_name = f"{header[series.places[0]]} to {header[series.places[-1]]}"
    time_name = "point_ms" if series.stem.endswith("ms") else "point"
    ensemble = _ENSEMBLE_NAME.fullmatch(header[0])
    if timed:
        time_name = timed.stem
    elif ensemble and ensemble[1].lower() == "sampletime":
        time_name = header[0]
    voicing = f0_columns.voicing_series(path, header, series, asked["voicing"])
    read_f0, read_time = NumberReader(path, f0_name), NumberReader(path, time_name)
    tokens = []
    for line, cells in rows:
        f0 = np.array([read_f0(cells[at], line) for at in series.places])
        time = np.array(series.numbers)
        flags = voicing_values([cells[at] for each in voicing for at in each.places])
        flags = flags.reshape(len(voicing), len(f0)).T
        if timed:
            time = np.array([read_time(cells[at], line) for at in timed.places])
            given = np.isfinite(time) | np.isfinite(f0) | np.isnan(time).all()
            time, f0, flags = time[given], f0[given], flags[given]
        tokens.append(Token(cells, line, time, f0, flags))
    ends = np.isnan([each.f0[[0, -1]] for each in tokens])
    # Contours of unequal length are padded at the end, whereas unvoiced points occur at both.
    if ends[:, 1].mean() > 0.5 > 5 * ends[:, 0].mean() or ensemble:
        tokens = [_without_padding(each) for each in tokens]
    names = [header[each.places[0]] for each in voicing]
    return Layout(tokens, roles, keys, points, varying, f0_name, time_name, names)


def _without_padding(token: Token) -> Token:
    stop = np.flatnonzero(np.isfinite(token.f0)).max(initial=0) + 1
    return select_rows(token, slice(stop))


def read_long(
    table: Table,
    path: Path,
    asked: Mapping[str, str],
    token: Sequence[str],
    time_unit: TimeUnit,
    warn: Warn,
) -> Layout:
    """Gather the rows of each token, in any order."""
    header = table.header
    sample, numbered = _peek(table, path)
    roles = f0_columns.point_roles(path, header, sample, asked)
    points = set(roles.values())
    roles |= f0_columns.describing_roles(path, header, sample, asked["speaker"])
    keys = f0_columns.key_columns(path, header, roles, token)
    voicing = f0_columns.voicing_columns(path, header, asked["voicing"])
    rows, lines, texts = _load(numbered, path, header, roles, keys)
    time_name = header[roles["time"]] if "time" in roles else "point"

    group = refine(np.zeros(len(lines), dtype=int), *rows.codes[:, _with_speaker(keys, roles)].T)
    if not keys:
        keys = _guess_keys(header, group, rows, {*points, *voicing}, warn)
        group = refine(group, *rows.codes[:, keys].T)
    named = [at for at in f0_columns.repeat_columns(header) if at not in points]
    added = [] if token else f0_tokens.dividing(group, rows, named)
    group = refine(group, *rows.codes[:, added].T)
    if "time" in roles:
        free = [at for at in range(len(header)) if at not in points]
        step = f0_tokens.usual_step(group, rows.time)
        second = 1 / seconds_per_unit(time_name, step, time_unit)
        by_label = not token and bool(keys) and keys[-1] == roles.get("label")
        recording = [at for at in _with_speaker([*keys, *added], roles) if at != roles.get("label")]
        parting = _Parting(group, rows, lines, warn)
        pause, long_pause = f0_tokens.PAUSE * second, f0_tokens.LONG_PAUSE * second
        if by_label:
            # If no rows were left out as unvoiced, any gap lies between two intervals.
            complete = (np.nan_to_num(rows.f0) == 0).any() or time_name in _COMPLETE_TIMES
            pause, long_pause = 0.0, 0.0 if complete else pause
        added += parting.by_columns(free, None if token else pause)
        parting.by_order(recording if by_label else None)
        parting.by_pauses(long_pause, token)
        group = parting.group
        if by_label and header[keys[-1]] == "rowLabel":
            # ProsodyPro gives each interval as many points, and no sign of where `ma ma` divides.
            group = refine(group, f0_tokens.equal_parts(group, rows.time))
    else:
        rows.time[np.argsort(group, kind="stable")] = np.concatenate(
            [np.arange(size) for size in np.bincount(group)]
        )
    keys = _with_speaker([*keys, *added], roles)

    members = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
    first = np.array([each[0] for each in members])
    flags = voicing_values([text.split(_JOIN)[at] for at in voicing for text in texts])
    flags = flags.reshape(len(voicing), len(texts)).T
    tokens = [
        Token(texts[at].split(_JOIN), lines[at], rows.time[each], rows.f0[each], flags[each])
        for at, each in zip(first, members, strict=True)
    ]
    varying = set()
    for at in sorted(set(range(len(header))) - points):
        mixed = np.unique(group[rows.codes[:, at] != rows.codes[first, at][group]])
        # In a tenth of the tokens, or in one of several, it is a slip of the finger.
        slips = 0 if at in voicing else max(len(tokens) / 10, min(len(tokens) - 1, 1))
        if len(mixed) > slips or header[at] == ROW_NAMES:
            varying.add(at)
            continue
        for each in sorted((tokens[index] for index in mixed), key=lambda each: each.line):
            each.cells[at] = ""
            warn(
                f"{header[at]} differs among the rows of the token at line {each.line}, "
                "so it is left empty there. Make them agree."
            )
    names = [header[at] for at in voicing]
    return Layout(tokens, roles, keys, points, varying, header[roles["f0"]], time_name, names)


def _guess_keys(
    header: Sequence[str], group: NDArray, rows: Rows, points: set[int], warn: Warn
) -> list[int]:
    """The first column that could name the tokens, where none has a usual name."""
    for at, name in enumerate(header):
        if at not in points and f0_tokens.dividing(group, rows, [at]):
            warn(
                f"no column is called token, so {name} was taken to name the tokens. Confirm or "
                "change that with --set input.token_column=NAME"
            )
            return [at]
    return []


def _load(
    numbered: Iterator[tuple[int, list[str]]],
    path: Path,
    header: Sequence[str],
    roles: Mapping[str, int],
    keys: Sequence[int],
) -> tuple[Rows, Sequence[int], list[str]]:
    """The rows as numbers, their line numbers and their text. Cells are compared by their hashes.

    A string for each cell would take ten times the memory.
    """
    f0_at, time_at = roles["f0"], roles.get("time")
    read_f0, read_time = NumberReader(path, header[f0_at]), NumberReader(path, header[time_at or 0])
    time, f0, codes, lines, texts = array("d"), array("d"), array("q"), array("q"), []
    for line, cells in numbered:
        if keys and not cells[keys[0]]:
            raise InputError(
                f"{path}: line {line} has no {header[keys[0]]}. Fill it in on every row, "
                "or remove the line."
            )
        time.append(0.0 if time_at is None else read_time(cells[time_at], line))
        f0.append(read_f0(cells[f0_at], line))
        lines.append(line)
        texts.append(_JOIN.join(cells))
        codes.extend(map(hash, normalize("NFC", texts[-1]).split(_JOIN)))
    shaped = np.frombuffer(codes, dtype=np.int64).reshape(len(lines), -1)
    return Rows(np.array(time), np.array(f0), shaped), lines, texts


@dataclass
class _Parting:
    """Takes apart the groups of rows that hold several contours, saying what it had to guess."""

    group: NDArray
    rows: Rows
    lines: Sequence[int]
    warn: Warn

    def by_columns(self, free: Sequence[int], pause: float | None) -> list[int]:
        added = f0_tokens.untangling_columns(self.group, self.rows, free)
        self.group = refine(self.group, *self.rows.codes[:, added].T)
        while pause is not None and (
            more := f0_tokens.columns_at_pauses(self.group, self.rows, free, pause)
        ):
            self.group = refine(self.group, self.rows.codes[:, more[0]])
            added += more
        return added

    def by_order(self, recording: Sequence[int] | None) -> None:
        """`recording` lists the columns that tell recordings apart, if labels name the tokens."""
        parts = refine(self.group, f0_tokens.restarts(self.group, self.rows))
        if where := self._divided(parts):
            self.warn(
                f"time starts again within {where}, so each run of rows was taken as a token. "
                "Add a column that tells them apart."
            )
        elif recording is not None:
            whole = refine(np.zeros_like(parts), *self.rows.codes[:, recording].T)
            parts = refine(parts, f0_tokens.turns(parts, whole, self.rows.time))
        self.group = parts

    def by_pauses(self, pause: float, named: Sequence[str]) -> None:
        parts = refine(self.group, f0_tokens.stretches(self.group, self.rows.time, pause))
        if not (where := self._divided(parts)):
            return
        if named:
            self.warn(
                f"there is a gap in time within {where}. If it lies between two contours, "
                "give them different names."
            )
            return
        self.warn(
            f"there is a gap in time within {where}, so each stretch was taken as a token. "
            "To keep them whole, name their columns with --set input.token_column=NAME,NAME"
        )
        self.group = parts

    def _divided(self, parts: NDArray) -> str:
        owners = self.group[np.unique(parts, return_index=True)[1]]
        divided = np.bincount(owners) > 1
        if not divided.any():
            return ""
        line, more = self.lines[int(divided[self.group].argmax())], int(divided.sum()) - 1
        return f"the token at line {line}" + f" and {more:,} more" * bool(more)
