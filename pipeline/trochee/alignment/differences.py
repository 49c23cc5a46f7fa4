"""Differences between conditions, and the plain ones that would be measured by hand.

In those, each speaker and item is its own control where the design allows, but durations and
classes are ignored.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.anchors import on_edge
from trochee.alignment.design import Design, find_design
from trochee.alignment.feet import Feet
from trochee.alignment.regression import Fit, fit_linear, indicators
from trochee.numerics import select_rows
from trochee.records import FRAME_STEP, Contours, Seconds
from trochee.resampling import LEVEL, Estimate, simes

MIN_FEET = 10  # in a condition
MINOR_SHARE = 1 / 3  # a rise this much smaller than the fall beside it is only a recovery
# A change of rate alone moves measured times by a millisecond or two, which thousands of feet
# would make significant. These standard errors are added to that of sampling.
TIME_ALLOWANCE: Seconds = 0.0015
HEIGHT_ALLOWANCE_ST = 0.02  # about what a pitch tracker resolves


class Difference(NamedTuple):
    """`condition` minus `versus` in `what`, with its 95% interval."""

    what: str
    condition: str
    versus: str
    value: float
    low: float
    high: float
    student_p: float
    least_p: float  # the lowest that an exact test on these speakers and items could give

    @property
    def p_value(self) -> float:
        return max(self.student_p, self.least_p)


def testable(pairs: Sequence[Difference]) -> list[Difference]:
    """Those with enough speakers and items for a test to reject or, if none has, all of them."""
    return [pair for pair in pairs if pair.least_p < LEVEL] or list(pairs)


def clearest(pairs: Sequence[Difference]) -> Difference:
    return min(testable(pairs), key=lambda pair: pair.student_p)


def joint_p_value(pairs: Sequence[Difference]) -> float:
    """One p-value for "none of these differs", by Simes's method; NaN if there are none."""
    if not pairs:
        return float("nan")
    return max(simes([pair.student_p for pair in testable(pairs)]), clearest(pairs).least_p)


class Differences(NamedTuple):
    """One measure, between all pairs of the conditions in which it could be taken."""

    pairs: list[Difference]
    left_out: list[str]  # the conditions in which most feet lack it

    @property
    def p_value(self) -> float:
        return joint_p_value(self.pairs)


def pair_contrasts(count: int) -> NDArray:
    """(pairs, count - 1) contrasts of conditions whose first has no column. Its pairs lead."""
    first, second = np.triu_indices(count, 1)
    return (np.eye(count)[second] - np.eye(count)[first])[:, 1:]


def leading(fit: Fit, contrasts: NDArray) -> NDArray:
    """Widen (contrasts, first columns) to (contrasts, columns) of the fit's design."""
    return np.pad(contrasts, ((0, 0), (0, fit.coefficients.shape[1] - contrasts.shape[1])))


def list_pairs(
    found: Estimate, keys: Sequence[str], names: Sequence[str], design: Design
) -> list[Difference]:
    """Those of the (keys, pair contrasts) estimates that the data could give."""
    pairs, least_p = list(combinations(range(len(names)), 2)), design.least_p
    return [
        Difference(
            key,
            names[second],
            names[first],
            *np.array([*(field[row, column] for field in found), least_p[first, second]]).tolist(),
        )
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
    like: Design | None = None,
) -> Differences:
    """Compare the means of `values`, (feet,) and NaN where missing. `condition` indexes `names`.

    `allowance` is a standard error that no amount of data removes, in the units of the values.
    `like` is the design of all these feet, if it is already known.
    """
    known = np.isfinite(values)
    count, total = (np.bincount(condition, weights, len(names)) for weights in (known, None))
    enough = (count >= MIN_FEET) & (2 * count >= total)
    left_out = [name for name, kept in zip(names, enough, strict=True) if not kept]
    if enough.sum() < 2:
        return Differences([], left_out)
    rows = known & enough[condition]
    design = find_design(
        select_rows(feet, rows), condition[rows], like or find_design(feet, condition)
    )
    levels = indicators(condition[rows])[:, 1:]
    matrix = np.column_stack([levels, np.ones(len(levels)), design.controls])
    fit = fit_linear(
        matrix, values[None, rows], np.ones((1, len(levels))), design.ways, robust=False
    )
    found = fit.estimate(leading(fit, pair_contrasts(enough.sum())), allowance=allowance)
    kept_names = [name for name in names if name not in left_out]
    return Differences(list_pairs(found, [what], kept_names, design), left_out)


def turn_delays(turns: pd.DataFrame, start: NDArray, length: NDArray) -> tuple[NDArray, NDArray]:
    """When each foot's F0 peaks and when its rise starts, from the table of turning points.

    The peak ends the rise, or starts the fall if that comes first and is much larger. Times
    are from `start`, and a peak at the foot's edge is NaN. The arrays are (feet,).
    """
    rises_first = turns["rise_start_s"] < turns["fall_end_s"] - FRAME_STEP
    falls = (MINOR_SHARE * turns["fall_st"] > turns["rise_st"]) & ~rises_first
    peak = turns["fall_start_s"].where(falls, turns["rise_end_s"]).to_numpy() - start
    low = turns["rise_start_s"].to_numpy() - start
    return np.where(on_edge(peak, length), np.nan, peak), low


def speaker_levels(contours: Contours, speakers: pd.Series) -> NDArray:
    """The (units,) medians, over each one's speaker's units, of their mean F0 in semitones."""
    mean_st = pd.Series((contours.accent_st + contours.phrase_st).mean(axis=1), dtype=float)
    return mean_st.groupby(speakers.to_numpy()).transform("median").to_numpy()


def peak_heights(contours: Contours, feet: Feet) -> NDArray:
    """The (feet,) highest F0 from the vowel on, in semitones, where it was not filled in."""
    seen = (contours.weight > 0) & (contours.time >= feet.durations[:, :1])
    f0_st = np.where(seen, contours.accent_st + contours.phrase_st, np.nan)
    return np.fmax.reduce(f0_st, axis=1).astype(float)
