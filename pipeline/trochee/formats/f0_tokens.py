"""Sort the rows of a long F0 table into tokens, so that no token holds two contours.

The columns that name tokens may not be enough: an item is said twice, or a vowel recurs in a file.
Two contours under one name either lie over each other in time, or have a pause between them. They
are parted by the column that explains this, or else by the order of the rows and the pause itself.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from trochee.numerics import select_rows
from trochee.records import Seconds

PAUSE: Seconds = 0.25  # longer than a voiceless consonant, whose rows may have been left out
LONG_PAUSE: Seconds = 1.0  # longer than a pause inside an utterance

_FEWEST_POINTS = 3
_MOST_LAID_OVER = 4  # more contours than this seldom interleave evenly
_MOST_COLUMNS = 8  # whose combinations are tried


@dataclass(frozen=True)
class Rows:
    """A long table. The arrays are (rows,), in the file's order."""

    time: NDArray
    f0: NDArray  # NaN where missing
    codes: NDArray  # (rows, columns); equal where the cells are


def refine(group: NDArray, *columns: NDArray) -> NDArray:
    """Number, from 0, the parts into which the columns divide the groups.

    The arrays are (rows,).
    """
    for column in columns:
        values = np.unique(column, return_inverse=True)[1]
        group = np.unique(group * (values.max(initial=0) + 1) + values, return_inverse=True)[1]
    return group


def neighbours(group: NDArray, time: NDArray) -> tuple[NDArray, NDArray]:
    """The pairs of rows that follow each other in time within a group.

    The arguments are (rows,), and the results (pairs,).
    """
    order = np.lexsort((time, group))
    same = group[order[1:]] == group[order[:-1]]
    return order[:-1][same], order[1:][same]


def usual_step(group: NDArray, time: NDArray) -> float:
    """The median time between a group's points, or 0 if no group has two.

    The arrays are (rows,).
    """
    before, after = neighbours(group, time)
    steps = time[after] - time[before]
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


def tangled(group: NDArray, rows: Rows) -> NDArray:
    """Whether each group looks like contours laid over each other.

    It does if it has two F0 values at one time, or if it zigzags in time or in F0. `group` is
    (rows,), and the result (groups,).
    """
    before, after = neighbours(group, rows.time)
    owner, step = group[before], rows.time[after] - rows.time[before]
    chained = after[:-1] == before[1:]

    def total(values: NDArray, owners: NDArray = owner) -> NDArray:
        return np.bincount(owners, np.nan_to_num(values), minlength=group.max() + 1)

    # One contour's step may change or skip, but it is seldom shorter than those on both sides.
    short = step == 0
    sides = np.minimum(step[:-2], step[2:])
    short[1:-1] |= chained[:-1] & chained[1:] & (step[1:-1] < 0.8 * sides)
    uneven = total(short) >= np.maximum(total(step >= 0) / 8, 2)
    # Nor does its F0 lie much nearer to a point further on than to the next.
    order = np.lexsort((rows.time, group))
    f0, owners = rows.f0[order], group[order]
    zigzag = np.zeros(len(uneven), dtype=bool)
    for lag in range(2, _MOST_LAID_OVER + 1):
        near, far = abs(np.diff(f0))[: -lag + 1], abs(f0[lag:] - f0[:-lag])
        counted = (owners[lag:] == owners[:-lag]) & np.isfinite(near + far)
        count, next_, further = (total(counted * each, owners[lag:]) for each in (1, near, far))
        zigzag |= (count >= 2 * lag + 2) & (next_ > 2 * further)
    return clashing(group, rows) | uneven | zigzag


def clashing(group: NDArray, rows: Rows) -> NDArray:
    """Whether each group has two F0 values at one time.

    `group` is (rows,), and the result (groups,).
    """
    before, after = neighbours(group, rows.time)
    f0 = np.nan_to_num(rows.f0)
    clash = (rows.time[before] == rows.time[after]) & (f0[before] != f0[after])
    return np.bincount(group[before], clash, minlength=group.max() + 1) > 0


def untangling_columns(group: NDArray, rows: Rows, columns: Iterable[int]) -> list[int]:
    """The columns that take the tangled groups apart into the smoothest contours.

    The arrays are (rows,).
    """
    chosen = np.flatnonzero(tangled(group, rows)[group])
    if not len(chosen):
        return []
    group, rows = refine(group[chosen] * 0, group[chosen]), select_rows(rows, chosen)
    before, after = neighbours(group, rows.time)
    fewest = min(_FEWEST_POINTS, len(np.unique(rows.time)))
    sizes = {}
    for at in columns:
        parts = refine(group, rows.codes[:, at])
        # A column of syllables changes once for each; one of repetitions goes to and fro.
        changes = (parts[before] != parts[after]).sum()
        if changes > 2 * (parts.max() - group.max()) and _are_contours(parts, fewest):
            sizes[at] = parts.max()
    likely = sorted(sizes, key=lambda at: -sizes[at])[:_MOST_COLUMNS]
    costs: dict[tuple[int, ...], float] = {}
    for some in (some for count in (1, 2, 3) for some in combinations(likely, count)):
        parts = refine(group, *rows.codes[:, some].T)
        left = tangled(parts, rows)[parts].mean()
        if left < 0.5 and _are_contours(parts, fewest):
            before, after = neighbours(parts, rows.time)
            moves = abs(rows.f0[after] - rows.f0[before])
            moves = moves[np.isfinite(moves)]
            # An exact sum, since the order of the groups follows hashes, which differ by process.
            roughness = math.fsum(moves) / max(len(moves), 1)
            # A further column has to make the contours clearly smoother.
            costs[some] = roughness * (1 + 4 * left) * 1.2 ** len(some)
    ranked = sorted(costs, key=lambda some: costs[some])
    return sorted(ranked[0]) if ranked else []


def _are_contours(parts: NDArray, fewest: int) -> bool:
    return bool((np.bincount(parts)[parts] >= max(fewest, 2)).mean() >= 0.9)


def restarts(group: NDArray, rows: Rows) -> NDArray:
    """Number the runs of rows in which time goes forward, in the groups that need it; else 0.

    The arrays are (rows,).
    """
    order = np.argsort(group, kind="stable")
    same = np.diff(group[order]) == 0
    step = np.diff(rows.time[order])[same]
    begins = np.append(True, ~same)
    begins[1:][same] = (step if (step < 0).mean() <= 0.5 else -step) <= 0 if len(step) else False
    run = np.empty(len(group), dtype=int)
    run[order] = np.cumsum(begins)
    ragged = np.bincount(group, np.bincount(run)[run] < _FEWEST_POINTS) > 0
    # Rows that were merely pasted twice are one contour.
    distinct = np.unique(refine(group, rows.time, np.nan_to_num(rows.f0)), return_index=True)[1]
    return run * (tangled(group[distinct], select_rows(rows, distinct)) & ~ragged)[group]


def _pauses(group: NDArray, time: NDArray, least: float) -> tuple[NDArray, NDArray, NDArray]:
    before, after = neighbours(group, time)
    gap = time[after] - time[before]
    # Tokens with equally many points have unequal steps, so a gap is held against its neighbours.
    chained = after[:-1] == before[1:]
    beside = np.zeros(len(gap))
    beside[1:] = gap[:-1] * chained
    beside[:-1] = np.maximum(beside[:-1], gap[1:] * chained)
    return before, after, (gap > least) & (gap > 3 * beside) & (beside > 0)


def columns_at_pauses(
    group: NDArray, rows: Rows, columns: Iterable[int], least: float
) -> list[int]:
    """A column that changes at pauses of over `least`, and next to nowhere else.

    The arrays are (rows,).
    """
    before, after, pause = _pauses(group, rows.time, least)
    explained = {}
    for at in columns if pause.any() else ():
        change = rows.codes[before, at] != rows.codes[after, at]
        if change.any() and pause[change].mean() >= 0.9:
            explained[at] = (change & pause).sum()
    return [max(explained, key=lambda at: explained[at])] if explained else []


def stretches(group: NDArray, time: NDArray, least: float) -> NDArray:
    """Number the stretches between pauses of over `least`, in order of time.

    The arrays are (rows,).
    """
    _, after, pause = _pauses(group, time, least)
    return _count_from(after[pause], group, time)


def turns(group: NDArray, recording: NDArray, time: NDArray) -> NDArray:
    """Number the turns that a recording's groups take, as its labels do in `a i a`.

    Where they alternate point by point, each has its own clock, and all get 0. The arrays are
    (rows,).
    """
    before, after = neighbours(recording, time)
    turn = refine(recording, _count_from(after[group[before] != group[after]], recording, time))
    overlapping = np.bincount(recording, np.bincount(turn)[turn] < 2) > 0
    return turn * ~overlapping[recording]


def equal_parts(group: NDArray, time: NDArray) -> NDArray:
    """Number parts of one size, if every group's size is a multiple of the smallest; else 0.

    The arrays are (rows,).
    """
    sizes = np.bincount(group)
    place = np.zeros(len(group), dtype=int)
    if sizes.min() >= _FEWEST_POINTS and not (sizes % sizes.min()).any():
        place[np.lexsort((time, group))] = np.arange(len(group))
    return place // sizes.min()


def _count_from(firsts: NDArray, group: NDArray, time: NDArray) -> NDArray:
    """Go through the groups in order of time, counting up at each of the rows `firsts`."""
    marks = np.zeros(len(group), dtype=int)
    marks[firsts] = 1
    order = np.lexsort((time, group))
    marks[order] = np.cumsum(marks[order])
    return marks


def dividing(group: NDArray, rows: Rows, columns: Sequence[int]) -> list[int]:
    """Those of the columns that, taken in turn, divide the groups into parts with some length.

    The arrays are (rows,).
    """
    found = []
    for at in columns:
        parts = refine(group, rows.codes[:, at])
        if parts.max() > group.max() and (np.bincount(parts)[parts] > 1).mean() >= 0.9:
            # One stray cell is a slip of the finger, and not a token.
            new = np.bincount(group, np.bincount(parts)[parts] == 1) > 0
            if parts.max() - group.max() > new.sum():
                group = parts
                found.append(at)
    return found
