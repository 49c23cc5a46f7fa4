"""Long-format F0 tables: a row for each point of each token."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from trochee.errors import InputError
from trochee.formats.delimited import (
    NumberReader,
    Table,
    column_key,
    find_column,
    first_line,
    parse_table,
    read_table_text,
)
from trochee.formats.text import Warn, ignore
from trochee.records import F0Points, Interval, Seconds, Track
from trochee.scales import to_hertz

NOMINAL_LENGTH: Seconds = 0.4  # given to tokens whose times are only step numbers
LONGEST_TOKEN: Seconds = 3600.0

_NAMES = {
    "f0": "f0 f0_hz pitch pitch_hz hz frequency f0_st f0_semitones semitones st f0_z f0_norm",
    "time": "time time_s time_sec t times seconds time_ms ms step",
    "index": "index stepnumber point timepoint normtime norm_time time_norm frame sample",
    "token": "token token_id id contour contour_id trial item utterance",
    "file": "file filename recording",
    "speaker": "speaker speaker_id subject participant talker",
    "label": "label interval_label word text",
    "start": "start start_time xmin begin",
    "end": "end end_time xmax",
}
_NOT_HZ = re.compile(r"(?<![a-z])(st|z|erb|bark|mel|cents?)(?![a-z])|semitone|log|norm")


@dataclass(frozen=True)
class F0Table:
    tracks: list[Track]  # one a token, in order of id
    skipped: dict[str, str]  # the reason for each token that cannot be used
    columns: dict[str, str]  # the column taken for each role
    varying: list[str]  # other columns that change within a token, and so are not carried
    in_hz: bool


@dataclass
class _Token:
    cells: list[str]  # its first row
    line: int
    changed: set[int] = field(default_factory=set)  # the columns in which its rows differ
    time: array = field(default_factory=lambda: array("d"))
    f0: array = field(default_factory=lambda: array("d"))


def read_f0_table(
    path: Path,
    *,
    token: Sequence[str] = (),
    time: str = "",
    f0: str = "",
    speaker: str = "",
    encoding: str = "",
    warn: Warn = ignore,
) -> F0Table:
    """Read a table, finding by their usual names the columns that are not named here.

    `token` lists the columns that together tell tokens apart.
    """
    named = {"time": time, "f0": f0, "speaker": speaker}
    names = {
        role: [named[role]] if named.get(role) else usual.split() for role, usual in _NAMES.items()
    }
    text = read_table_text(path, encoding, warn)
    table = parse_table(
        text, path, lambda cells: len(cells) > 1 and find_column(cells, names["f0"]) is not None
    )
    if table is None:
        raise InputError(
            f'{path}: no F0 column{f" called {f0}" if f0 else ""} in "{first_line(text)}". A table '
            "needs a row for each point; name its F0 column with --set input.f0_column=NAME"
        )
    header = table.header
    roles = {role: at for role in names if (at := find_column(header, names[role])) is not None}
    if "time" not in roles and not time and "index" in roles:
        roles["time"] = roles["index"]
    for role in ("time", "speaker") if speaker else ("time",):
        if role not in roles:
            raise _no_column(path, header, role, named[role])
    keys = _key_columns(path, header, roles, token)
    tokens, varying = _gather(table, path, roles, keys, warn)
    if not tokens:
        raise InputError(f"{path}: the table has a header but no rows. Export it again.")

    in_hz = _is_hz(path, header[roles["f0"]], list(tokens.values()))
    clock = _Clock(path, header, roles, varying, list(tokens.values()), warn)
    used = {roles["time"], roles["f0"], *([roles["speaker"]] if "speaker" in roles else [])}
    # These come out as the unit's own columns.
    used |= {at for at, name in enumerate(header) if name.lower() == "label"}
    used |= {at for at in clock.edges if header[at].lower() in ("start", "end")}
    carried = [at for at in range(len(header)) if at not in used | varying]
    # Several tokens from each recording: as in a folder, a recording stands for its speaker.
    source = roles.get("speaker", roles.get("file"))
    if "speaker" not in roles and source is not None:
        recordings = {each.cells[source] for each in tokens.values()}
        source = source if len(tokens) >= 3 * len(recordings) else None

    tracks, skipped = [], {}
    for name, each in sorted(zip(_ids(tokens), tokens.values(), strict=True), key=lambda p: p[0]):
        try:
            points, start, end = _points(each, clock, in_hz)
        except ValueError as error:
            skipped[name] = str(error)
            continue
        tracks.append(
            Track(
                file=name,
                speaker=(source is not None and each.cells[source]) or path.stem,
                duration=end,
                points=points,
                token=Interval(start, end, each.cells[roles["label"]] if "label" in roles else ""),
                metadata={header[at]: each.cells[at] for at in carried},
            )
        )
    columns = {"F0": header[roles["f0"]], "time": header[roles["time"]]}
    columns["tokens"] = " + ".join(header[at] for at in keys)
    if source is not None:
        columns["speaker"] = header[source]
    return F0Table(tracks, skipped, columns, [header[at] for at in sorted(varying - used)], in_hz)


def _no_column(path: Path, header: Sequence[str], role: str, name: str) -> InputError:
    return InputError(
        f"{path}: no {role} column{f' called {name}' if name else ''} among {', '.join(header)}. "
        f"Name it with --set input.{role}_column=NAME"
    )


def _key_columns(
    path: Path, header: list[str], roles: dict[str, int], named: Sequence[str]
) -> list[int]:
    """The columns that tell tokens apart, beginning with the one that names them best."""
    keys = []
    for name in named:
        if (at := find_column(header, [name])) is None:
            raise _no_column(path, header, "token", name)
        keys.append(at)
    if not keys:
        within_file = "start" if "start" in roles else "label"
        order = ("token", "file") if "token" in roles else ("file", within_file)
        keys = [roles[role] for role in order if role in roles]
    if not keys:
        raise _no_column(path, header, "token", "")
    return list(dict.fromkeys([*keys, *([roles["speaker"]] if "speaker" in roles else [])]))


def _gather(
    table: Table, path: Path, roles: dict[str, int], keys: list[int], warn: Warn
) -> tuple[dict[tuple[str, ...], _Token], set[int]]:
    """Collect each token's points, and the columns that often change within a token."""
    time_at, f0_at = roles["time"], roles["f0"]
    read_time, read_f0 = (NumberReader(path, table.header[at]) for at in (time_at, f0_at))
    tokens: dict[tuple[str, ...], _Token] = {}
    others = set(range(len(table.header))) - {time_at, f0_at, *keys}
    for line, cells in table.rows:
        if not cells[keys[0]]:
            raise InputError(
                f"{path}: line {line} has no {table.header[keys[0]]}. Fill it in on every row, "
                "or remove the line."
            )
        key = tuple([cells[at] for at in keys])
        token = tokens.get(key) or tokens.setdefault(key, _Token(cells, line))
        first = token.cells
        token.changed.update([at for at in others if cells[at] != first[at]])
        token.time.append(read_time(cells[time_at], line))
        token.f0.append(read_f0(cells[f0_at], line))
    changes = Counter(at for token in tokens.values() for at in token.changed)
    varying = {time_at, f0_at, *(at for at, count in changes.items() if count > len(tokens) / 10)}
    for token in tokens.values():
        for at in sorted(token.changed - varying):
            warn(
                f"{table.header[at]} differs among the rows of the token at line {token.line}, "
                "so it is left empty there. Make them agree."
            )
            token.cells[at] = ""
    return tokens, varying


def _ids(tokens: dict[tuple[str, ...], _Token]) -> list[str]:
    """The first key column names the tokens, joined by as many of the others as they need."""
    keys = list(tokens)
    taken = [0]
    for place in range(1, len(keys[0])):
        before = {tuple(key[at] for at in taken) for key in keys}
        if len({tuple(key[at] for at in (*taken, place)) for key in keys}) > len(before):
            taken.append(place)
    seen: Counter[str] = Counter()
    ids = []
    for key in keys:
        # A start time gives the same id whichever decimal mark it has.
        rest = [re.sub(r"^(\d+),(\d+)$", r"\1.\2", key[at]) for at in taken[1:]]
        name = "_".join([key[0], *rest])
        seen[name] += 1
        ids.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return ids


def _is_hz(path: Path, column: str, tokens: Sequence[_Token]) -> bool:
    values = np.concatenate([token.f0 for token in tokens])
    values = values[np.isfinite(values) & (values != 0)]
    if not len(values):
        raise InputError(f"{path}: the column {column} holds no F0 values. Export it again.")
    positive = values[values > 0]
    # Some trackers write one negative number, such as -1, for unvoiced points.
    like_hz = (
        len(positive) and 40 <= np.median(positive) <= 1500 and len(set(values[values < 0])) < 2
    )
    if like_hz and ("hz" in column.lower() or not _NOT_HZ.search(column.lower())):
        return True
    low, high = np.quantile(values, [0.01, 0.99])
    if high - low > 72 or max(abs(low), abs(high)) > 150:
        raise InputError(
            f"{path}: {column} runs from {low:g} to {high:g}, which is neither Hz, semitones nor "
            "standard scores. Convert it, or name another column with --set input.f0_column=NAME"
        )
    return False


class _Clock:
    """Turns a token's times into seconds, whatever the table counts in."""

    def __init__(
        self,
        path: Path,
        header: list[str],
        roles: dict[str, int],
        varying: set[int],
        tokens: Sequence[_Token],
        warn: Warn,
    ) -> None:
        edges = [roles[role] for role in ("start", "end") if role in roles]
        self.edges = edges if len(set(edges) - varying) == 2 else []
        self._readers = [NumberReader(path, header[at]) for at in self.edges]
        name = header[roles["time"]]
        lengths = np.array([max(token.time) - min(token.time) for token in tokens])
        usual = float(np.median(lengths[np.isfinite(lengths)])) if np.isfinite(lengths).any() else 0
        in_ms = column_key(name) in ("ms", "timems", "tms")
        counted = all(time % 1 == 0 for token in tokens[:100] for time in token.time)
        unit_steps = counted and usual <= 2 * np.median([len(token.time) for token in tokens])
        alike = len(tokens) > 1 and np.mean(np.isclose(lengths, usual)) > 0.9
        normalised = alike and (usual == 100 or (usual == 1 and bool(self.edges)))
        self._steps = not in_ms and (
            roles["time"] == roles.get("index") or unit_steps or normalised
        )
        self._scale = 1.0
        if self._steps:
            self._scale = NOMINAL_LENGTH / (usual or 1)
            if not self.edges:
                warn(
                    f"{name} counts steps, not seconds, so a usual token was taken to last "
                    f"{NOMINAL_LENGTH} s. Add columns start and end for real durations."
                )
        elif in_ms or usual > 30:
            self._scale = 1e-3
            if not in_ms:
                warn(f"a usual token lasts {usual:g} by {name}, which was read as milliseconds.")

    def place(self, token: _Token) -> tuple[NDArray, Seconds, Seconds]:
        """The times of a token's points, its start and its end."""
        time = np.array(token.time) * self._scale
        first, last = float(time.min()), float(time.max())
        start = end = math.nan
        if self.edges:
            pairs = zip(self._readers, self.edges, strict=True)
            start, end = (read(token.cells[at], token.line) for read, at in pairs)
            if end - start > 30 and (self._steps or self._scale != 1):
                start, end = start / 1000, end / 1000
        if not end > start:
            return time, first, last
        slack = 0.011
        if self._steps:
            return start + (end - start) * (time - first) / (last - first or 1), start, end
        if start - slack <= first and last <= end + slack:
            return time, start, end
        if first >= -slack and last <= end - start + slack:  # counted from the token's start
            return start + time, start, end
        return time, first, last


def _points(token: _Token, clock: _Clock, in_hz: bool) -> tuple[F0Points, Seconds, Seconds]:
    """Raises ValueError with the reason if the token cannot be used."""
    if any(map(math.isnan, token.time)):
        raise ValueError(f"a row at or after line {token.line} has no time. Fill it in.")
    time, start, end = clock.place(token)
    f0 = np.array(token.f0)
    f0 = np.where(f0 > 0, f0, 0.0) if in_hz else np.nan_to_num(to_hertz(np.clip(f0, -200, 200)))
    points = sorted(set(zip(time.tolist(), f0.tolist(), strict=True)))
    times, values = zip(*points, strict=True)
    if len(set(times)) < len(times):
        raise ValueError(
            "it has two F0 values at one time, so it is probably several tokens. Name the columns "
            "that tell them apart with --set input.token_column=NAME,NAME"
        )
    if sum(value > 0 for value in values) < 2:
        raise ValueError("it has fewer than two F0 values. Measure it again, or remove it.")
    if end - start > LONGEST_TOKEN:
        raise ValueError(f"it lasts {end - start:g} s. Check that its times are in seconds.")
    if start < 0:  # times counted from a landmark inside the token
        times, start, end = tuple(time - start for time in times), 0.0, end - start
    return F0Points(times, values, in_hz), start, end
