"""Plain differences between conditions, as they would be measured by hand.

Each speaker is their own control where the design allows, but durations and classes are ignored.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.anchors import on_edge
from trochee.alignment.design import find_design
from trochee.alignment.feet import Feet
from trochee.alignment.model import interpolate_rows
from trochee.alignment.regression import Estimate, Fit, fit_linear, indicators, simes
from trochee.records import CONTOUR_POINTS, FRAME_STEP, Contours

MIN_FEET = 10  # in a condition
DWARFED = 3  # a rise under a third of the fall before it is only the recovery from that fall


class Difference(NamedTuple):
    """`condition` minus `versus` in `what`, with its 95% interval."""

    what: str
    condition: str
    versus: str
    value: float
    low: float
    high: float
    p_value: float


class Differences(NamedTuple):
    """One measure, between all pairs of the conditions in which it could be taken."""

    pairs: list[Difference]
    left_out: list[str]  # the conditions in which most feet lack it

    @property
    def p_value(self) -> float:
        return simes([pair.p_value for pair in self.pairs])


def pair_contrasts(count: int) -> NDArray:
    """Contrasts between all conditions, whose first is not in the design; its pairs lead."""
    first, second = np.triu_indices(count, 1)
    return (np.eye(count)[second] - np.eye(count)[first])[:, 1:]


def leading(fit: Fit, contrasts: NDArray) -> NDArray:
    """Widen contrasts of the design's first columns to all of them."""
    return np.pad(contrasts, ((0, 0), (0, fit.coefficients.shape[1] - contrasts.shape[1])))


def list_pairs(found: Estimate, keys: Sequence[str], names: Sequence[str]) -> list[Difference]:
    """Those of the (keys, pair contrasts) estimates that the data could give."""
    pairs = list(combinations(range(len(names)), 2))
    return [
        Difference(key, names[second], names[first], *(float(x[row, column]) for x in found))
        for column, (first, second) in enumerate(pairs)
        for row, key in enumerate(keys)
        if np.isfinite(found.p_value[row, column])
    ]


def compare_measure(
    what: str,
    values: NDArray,
    feet: Feet,
    condition: NDArray,
    names: Sequence[str],
    *,
    allowance: float,
) -> Differences:
    """Compare the means of `values`, (feet,) and NaN where missing. `condition` indexes `names`.

    `allowance` is a standard error that no amount of data removes, in the units of the values.
    """
    known = np.isfinite(values)
    count, total = (np.bincount(condition, weights, len(names)) for weights in (known, None))
    enough = (count >= MIN_FEET) & (2 * count >= total)
    left_out = [name for name, kept in zip(names, enough, strict=True) if not kept]
    if enough.sum() < 2:
        return Differences([], left_out)
    rows = known & enough[condition]
    design = find_design(feet.take(rows), condition[rows])
    levels = indicators(condition[rows])[:, 1:]
    matrix = np.column_stack([levels, np.ones(len(levels)), design.controls])
    fit = fit_linear(
        matrix, values[None, rows], np.ones((1, len(levels))), design.ways, robust=False
    )
    found = fit.estimate(leading(fit, pair_contrasts(enough.sum())), allowance=allowance)
    return Differences(list_pairs(found, [what], [n for n in names if n not in left_out]), left_out)


def turn_delays(turns: pd.DataFrame, start: NDArray, length: NDArray) -> tuple[NDArray, NDArray]:
    """When each foot's F0 peaks and when its rise starts, from the table of turning points.

    The peak ends the rise, or starts the fall if that comes first and dwarfs it. Times are from
    `start`, and a peak at the foot's edge is NaN.
    """
    rises_first = turns["rise_start_s"] < turns["fall_end_s"] - FRAME_STEP
    falls = (turns["fall_st"] > DWARFED * turns["rise_st"]) & ~rises_first
    peak = turns["fall_start_s"].where(falls, turns["rise_end_s"]).to_numpy() - start
    low = turns["rise_start_s"].to_numpy() - start
    return np.where(on_edge(peak, length), np.nan, peak), low


def speaker_levels(contours: Contours, speakers: pd.Series) -> NDArray:
    """For each unit, the median over its speaker's units of their mean F0, in semitones."""
    mean_st = pd.Series((contours.accent_st + contours.phrase_st).mean(axis=1), dtype=float)
    return mean_st.groupby(speakers.to_numpy()).transform("median").to_numpy()


def peak_heights(contours: Contours, feet: Feet) -> NDArray:
    """Each foot's highest F0 from its vowel on, in semitones, where it was not filled in."""
    seen = (contours.weight > 0) & (contours.time >= feet.durations[:, :1])
    f0_st = np.where(seen, contours.accent_st + contours.phrase_st, np.nan)
    return np.fmax.reduce(f0_st, axis=1).astype(float)


def mean_contours(
    contours: Contours, level_st: NDArray, feet: Feet, condition: NDArray
) -> tuple[float, Estimate]:
    """Each condition's mean F0 above `level_st`, as (CONTOUR_POINTS, conditions), with its band.

    The onset of every foot is stretched to the mean share, which is returned too.
    """
    onset, span = feet.durations[:, :1], feet.span[:, None]
    share = float(np.clip((onset / span).mean(), 0.01, 0.99))
    grid = np.linspace(0, 1, CONTOUR_POINTS)
    at = onset * np.minimum(grid / share, 1) + (span - onset) * np.maximum(grid - share, 0) / (
        1 - share
    )
    f0_st = interpolate_rows(at, contours.time, contours.accent_st + contours.phrase_st)
    levels, curves = indicators(condition), (f0_st - level_st[:, None]).T
    ways = find_design(feet, condition).ways
    fit = fit_linear(levels, curves, np.ones_like(curves), ways, robust=False)
    return share, fit.estimate(np.eye(levels.shape[1]))
