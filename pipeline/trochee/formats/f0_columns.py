"""Which column of an F0 table holds what, by the names that people and their programs use."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trochee.errors import InputError
from trochee.formats.delimited import ROW_NAMES, column_key, find_column, is_missing
from trochee.formats.speaker_column import NO_COLUMN, SPEAKER_NAMES
from trochee.formats.text import fold

# Best first. strF0 to oF0 are VoiceSauce's, seg_Start is its and PraatSauce's, and rowLabel,
# ActualTime, SampleTime and NormalizedTime are ProsodyPro's.
_NAMES = {
    role: names.split()
    for role, names in {
        "f0": "f0 f0_hz pitch pitch_hz hz frequency f0_st f0_semitones semitones st f0_z f0_norm"
        " strf0 sf0 pf0 shrf0 of0 f0_value",
        "time": "time time_s time_sec t times seconds time_ms ms step t_ms t_s actual_time"
        " sample_time timestamp",
        "index": "index stepnumber point timepoint normtime norm_time time_norm frame sample"
        " normalized_time normalised_time percent measurement_no",
        "token": "token token_id id contour contour_id trial item utterance unit_id",
        "file": "file filename recording",
        "speaker": " ".join(SPEAKER_NAMES),
        "label": "label interval_label word text row_label",
        "start": "start start_time xmin begin seg_start tmin start_s start_ms",
        "end": "end end_time xmax seg_end tmax end_s end_ms",
        "duration": "duration dur duration_s duration_ms dur_ms",
        # A tracker's decision comes before the confidence from which it was made.
        "voicing": "voiced_flag is_voiced voiced voicing vuv voicing_flag voicing_decision"
        " confidence conf f0_confidence pitch_confidence confidence_score periodicity voiced_prob"
        " voiced_probs voiced_probability voicing_prob voicing_probability voice_prob prob_voice"
        " prob_voiced probability pov strength pitch_strength voicing_strength",
    }.items()
}
_F0_KEYS = [column_key(name) for name in _NAMES["f0"]]
_F0_WORD = re.compile(r"f0|pitch")
_STATISTIC = re.compile(r"mean|median|min|max|sd|range|slope|vel|acc|floor|ceil|ref|base|accent")
# PraatSauce has spelt its column "intervaldID".
_REPEAT = re.compile(
    r"(rep|repeat|repetition|take|attempt|iter|iteration|token|trial|item|contour|block|session"
    r"|condition)(id|no|nr|num|number)?|intervald?(id|no|nr|num|number)"
)
_NUMBERED = re.compile(r"(.*?)(\d+(?:\.\d+)?)(\D*)")
_POINT_WORD = re.compile(r"means?$|point$|pt$|(?<=f0)[pt]$|norm$|pct$|percent$|ms$")
_BARE_STEMS = ("", "x", "v", "p", "t", "time", "value", "step", "frame")
_FEWEST_POINTS = 3


@dataclass(frozen=True)
class Series:
    """The numbered columns of a wide table, such as f0_1 to f0_10, in order."""

    stem: str
    places: list[int]
    numbers: list[float]


def is_header(cells: list[str], f0: str) -> bool:
    """Whether these cells name F0, in one column or a series. `f0` is the user's name for it."""
    return sum(map(bool, cells)) > 1 and bool(_f0_columns(cells, f0) or f0_series(cells, f0))


def has_time(header: Sequence[str]) -> bool:
    return find_column(header, _NAMES["time"] + _NAMES["index"]) is not None


def is_wide(header: Sequence[str], asked: Mapping[str, str]) -> bool:
    """Whether each row holds a whole contour."""
    long = _f0_columns(header, asked["f0"]) and (asked["time"] or has_time(header))
    return not long and bool(f0_series(header, asked["f0"]))


def is_index(name: str) -> bool:
    """Whether a column's name says that it counts points, and does not tell the time."""
    return find_column([name], _NAMES["index"]) is not None


def repeat_columns(header: Sequence[str]) -> list[int]:
    """The columns whose names say that they tell contours apart, such as `repetition`."""
    return [at for at, name in enumerate(header) if _REPEAT.fullmatch(column_key(name))]


def _f0_columns(header: Sequence[str], asked: str) -> list[int]:
    found = _columns(header, [asked] if asked else _NAMES["f0"])
    if asked or found or not has_time(header):
        return found
    keys = enumerate(map(column_key, header))
    numbered = {at for series in all_series(header) for at in series.places}
    return [
        at
        for at, key in keys
        if _F0_WORD.search(key) and not _STATISTIC.search(key) and at not in numbered
    ]


def _columns(header: Sequence[str], names: Sequence[str]) -> list[int]:
    keys = set(map(column_key, header))
    places = (find_column(header, [name]) for name in names if column_key(name) in keys)
    return list(dict.fromkeys(at for at in places if at is not None))


def all_series(header: Sequence[str]) -> list[Series]:
    """The sets of columns whose names differ only in an evenly rising number."""
    groups: dict[str, list[tuple[float, int]]] = {}
    for at, name in enumerate(header):
        # The nought of F0 is no number.
        if parts := _NUMBERED.fullmatch(fold(name).replace("f0", "\0")):
            stem = column_key((parts[1] + parts[3]).replace("\0", "f0"))
            groups.setdefault(stem, []).append((float(parts[2]), at))
    found = []
    for stem, members in groups.items():
        numbers, places = map(list, zip(*sorted(members), strict=True))
        steps = np.diff(numbers)
        if len(members) >= _FEWEST_POINTS and steps.min() > 0:
            even = steps.max() < 1.2 * steps.min() and numbers[0] < 2 * steps.min() + 1e-9
            if even or _F0_WORD.search(stem):
                found.append(Series(stem, places, numbers))
    return found


def f0_series(header: Sequence[str], asked: str) -> list[Series]:
    """The series that may hold F0, best first. `asked` is their stem, or one of their names."""
    every = all_series(header)
    stems = [_POINT_WORD.sub("", series.stem) for series in every]
    if asked:
        member, key = find_column(header, [asked]), column_key(asked)
        pairs = zip(every, stems, strict=True)
        return [each for each, stem in pairs if key in (stem, each.stem) or member in each.places]
    ranks = {
        _F0_KEYS.index(stem) if stem in _F0_KEYS else len(_F0_KEYS) + place: series
        for place, (stem, series) in enumerate(zip(stems, every, strict=True))
        if stem in _F0_KEYS or (_F0_WORD.search(stem) and not _STATISTIC.search(stem))
    }
    bare = [series for series, stem in zip(every, stems, strict=True) if stem in _BARE_STEMS]
    return [ranks[rank] for rank in sorted(ranks)] or (bare if len(bare) == 1 else [])


def time_series(header: Sequence[str], f0: Series, asked: str) -> Series | None:
    """The series that gives the time of each of the F0 series' points, if there is one."""
    stems = [column_key(name) for name in ([asked] if asked else _NAMES["time"])]
    member = find_column(header, [asked]) if asked else None
    for series in all_series(header):
        named = series.stem in stems or member in series.places
        if named and series != f0 and series.numbers == f0.numbers:
            return series
    return None


def voicing_columns(path: Path, header: Sequence[str], asked: str) -> list[int]:
    """The columns whose names say that they tell which points are voiced, best first."""
    if fold(asked) == NO_COLUMN:
        return []
    found = _columns(header, [asked] if asked else _NAMES["voicing"])
    if asked and not found:
        raise no_column(path, header, "voicing", asked)
    return found


def voicing_series(path: Path, header: Sequence[str], f0: Series, asked: str) -> list[Series]:
    """`voicing_columns` for a wide table. `asked` is a series' stem, or one of its names."""
    every = [each for each in all_series(header) if each != f0 and each.numbers == f0.numbers]
    member = find_column(header, [asked]) if asked else None
    names = [asked if member in each.places else each.stem for each in every]
    if asked and fold(asked) != NO_COLUMN and find_column(names, [asked]) is None:
        raise no_column(path, header, "voicing", asked)
    return [every[at] for at in voicing_columns(path, names, asked)]


def numbers_in(sample: Sequence[Sequence[str]], places: Sequence[int]) -> list[float]:
    """The values in some columns of the first rows, with NaN for text. Gaps are left out."""
    values = []
    for cell in (row[at] for row in sample for at in places if not is_missing(row[at])):
        try:
            values.append(float(cell.replace(",", ".").replace("−", "-")))
        except ValueError:
            values.append(math.nan)
    return values


def describing_roles(
    path: Path, header: Sequence[str], sample: Sequence[Sequence[str]], speaker: str
) -> dict[str, int]:
    """The columns that say whose token it is, what it is called, and where it lies."""
    roles: dict[str, int] = {}
    for role in ("token", "file", "label", "speaker", "start", "end", "duration"):
        names = [speaker] if role == "speaker" and speaker else _NAMES[role]
        for at in _columns(header, names):
            values = numbers_in(sample, [at]) if role in ("start", "end", "duration") else [0]
            if np.isfinite(values).any():
                roles.setdefault(role, at)
    if fold(speaker) == NO_COLUMN:
        roles.pop("speaker", None)
    elif speaker and "speaker" not in roles:
        raise no_column(path, header, "speaker", speaker)
    return roles


def point_roles(
    path: Path, header: Sequence[str], sample: Sequence[Sequence[str]], asked: Mapping[str, str]
) -> dict[str, int]:
    """The columns of F0 and time in a long table. There is none of time if the user says so."""
    choices = _f0_columns(header, asked["f0"])
    # VoiceSauce writes a column of noughts for each tracker that was not run.
    roles = {"f0": next((at for at in choices if any(numbers_in(sample, [at]))), choices[0])}
    if fold(asked["time"]) == NO_COLUMN:
        return roles
    choices = _columns(header, [asked["time"]] if asked["time"] else _NAMES["time"])
    if not asked["time"] and not choices:
        choices = _columns(header, _NAMES["index"])
    if not choices:
        raise no_column(path, header, "time", asked["time"])
    # PraatSauce's `t` only counts the points, beside a column of real times.
    real = (at for at in choices if not _counts(header[at], numbers_in(sample, [at])))
    return roles | {"time": next(real, choices[0])}


def _counts(name: str, values: Sequence[float]) -> bool:
    return not column_key(name).endswith("ms") and all(value % 1 == 0 for value in values)


def key_columns(
    path: Path, header: Sequence[str], roles: Mapping[str, int], named: Sequence[str]
) -> list[int]:
    """The columns that are known to tell tokens apart, beginning with the one that names them."""
    keys = []
    for name in named:
        if (at := find_column(header, [name])) is None:
            raise no_column(path, header, "token", name)
        keys.append(at)
    if not keys:
        within_file = "start" if "start" in roles else "label"
        order = ("token", "file") if "token" in roles else ("file", within_file)
        keys = [roles[role] for role in order if role in roles]
    return list(dict.fromkeys(keys))


def no_column(path: Path, header: Sequence[str], role: str, asked: str) -> InputError:
    among = ", ".join([name for name in header if name != ROW_NAMES][:30])
    if asked:
        return InputError(
            f'{path}: input.{role}_column names "{asked}", which is not among {among}. '
            "Correct its spelling."
        )
    return InputError(
        f"{path}: no {role} column among {among}. Name it with --set input.{role}_column=NAME, "
        f"or give {NO_COLUMN} if the rows are evenly spaced and in order."
    )
