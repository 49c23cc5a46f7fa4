"""The pitch movement that belongs to a unit in connected speech, and which feet have none.

The pitch on a unit's first consonants is mostly on its way from the unit before, and its last
target is reached early in the unit after. So a movement is read from the vowel until just past the
unit's end.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.records import CONTOUR_POINTS, FRAME_STEP, Frames, Seconds

# How far a movement is followed into the next unit. `benchmarks/connected.py held-out` tests them.
ACCENT_LAG: Seconds = 0.1
TONE_LAG: Seconds = 0.02
# An accent is made in about this time from its vowel. What follows in a long foot only leads on
# to the next accent, so it is compressed.
ACCENT_SPAN: Seconds = 0.3
# The setting `cluster.flat_st` is given for a voice with this range, from the 10th to the 90th
# percentile of its F0, and is scaled to each speaker's.
REFERENCE_RANGE_ST = 6.0
# The pitch that a unit inherits is read this long before it, clear of its first consonant.
BEFORE: Seconds = 0.02
LONGEST_GAP: Seconds = 0.1  # between units that still count as neighbours

_LEAST_SPAN: Seconds = 0.05
_LEAST_TO_REGRESS = 20


def runs_on(place: NDArray, start: NDArray, end: NDArray) -> NDArray:
    """Whether each unit runs on into the next, given (units, d) numbers that name its phrase."""
    joined = np.zeros(len(start), dtype=bool)
    joined[:-1] = (place[1:] == place[:-1]).all(axis=1) & (abs(start[1:] - end[:-1]) < LONGEST_GAP)
    return joined


def voiced_end(frames: Frames, start: NDArray, end: NDArray) -> NDArray:
    """The time of each unit's last frame that has any weight. All but `frames` are (units,)."""
    trusted = frames.time[frames.weight > 0]
    if not len(trusted):
        return end
    return trusted[(np.searchsorted(trusted, end) - 1).clip(min=0)].clip(start, end)


def movement_times(start: NDArray, end: NDArray, compressed: NDArray) -> NDArray:
    """Give (units, CONTOUR_POINTS) times from `start` to `end`. The arguments are (units,).

    Where `compressed`, they are evenly spaced in `log(1 + (t - start) / ACCENT_SPAN)`. The last
    unit of a phrase is sampled evenly instead, since its end holds the boundary tone.
    """
    span = np.maximum(end - start, _LEAST_SPAN)[:, None]
    share = np.linspace(0, 1, CONTOUR_POINTS)
    logarithmic = ACCENT_SPAN * np.expm1(share * np.log1p(span / ACCENT_SPAN))
    return start[:, None] + np.where(compressed[:, None], logarithmic, share * span)


def net_changes_st(contours_st: NDArray) -> NDArray:
    """The (units, 2) rises of (units, points) contours: from end to end, and by a fitted line."""
    time = np.linspace(-0.5, 0.5, contours_st.shape[1])
    return np.column_stack(
        [contours_st[:, -1] - contours_st[:, 0], contours_st @ time / (time @ time)]
    )


def excursions_st(contours_st: NDArray) -> NDArray:
    """The largest rise plus half the largest fall of each (units, points) contour.

    Falls count half, since pitch drifts down by itself.
    """
    rise = (contours_st - np.minimum.accumulate(contours_st, axis=1)).max(axis=1)
    fall = (np.maximum.accumulate(contours_st, axis=1) - contours_st).max(axis=1)
    return rise + fall / 2


def measure_prominence(pitch_st: NDArray, least_st: NDArray, phrase: NDArray) -> NDArray:
    """How prominent each foot is, given its smooth (feet, points) pitch above the phrase curve.

    That is `max(excursion, |mean height|) / least_st`, and a foot is flat if it is under 1. The
    most prominent foot of each phrase gets at least 1. `least_st` and `phrase` are (feet,).
    """
    size_st = np.maximum(excursions_st(pitch_st), abs(pitch_st.mean(axis=1)))
    greatest = size_st == pd.Series(size_st).groupby(phrase).transform("max").to_numpy()
    prominence = np.divide(size_st, least_st, out=np.full(len(phrase), np.inf), where=least_st > 0)
    return np.where(greatest, np.maximum(prominence, 1), prominence)


def last_feet(flat: NDArray, joined: NDArray) -> NDArray:
    """The row at which each foot's accent ends: the last of the flat feet that follow it, if any.

    In the papers a foot runs from one accent to the next. `joined` is what
    `runs_on` gives, and all the arrays are (feet,).
    """
    ends = np.flatnonzero(~(joined & np.roll(flat, -1)))
    return ends[np.searchsorted(ends, np.arange(len(flat)))]


def describe_context(carried_st: NDArray, duration: NDArray, joined: NDArray) -> NDArray:
    """The (units, 4) circumstances that shape a syllable's pitch, whatever its tone.

    They are the pitch before it, its log duration, and whether it is first and last in its run.
    All are NaN for a syllable that is spoken alone. The arguments are (units,).
    """
    first, last = ~np.roll(joined, 1), ~joined
    context = np.column_stack([carried_st, np.log(np.maximum(duration, FRAME_STEP)), first, last])
    context[first & last] = np.nan
    return context


@dataclass(frozen=True)
class ContextEffects:
    """The linear regression of a movement's coefficients on its context."""

    means: NDArray  # (predictors,)
    slopes: NDArray  # (predictors, coefficients)

    @classmethod
    def fit(cls, context: NDArray, coefficients: NDArray) -> "ContextEffects":
        """`context` is (units, predictors), with NaN as the mean; `coefficients` (units, d)."""
        means = pd.DataFrame(context).mean().fillna(0).to_numpy()
        design = np.nan_to_num(context - means)
        if design.any(axis=1).sum() < _LEAST_TO_REGRESS:
            return cls(means, np.zeros((len(means), coefficients.shape[1])))
        return cls(means, np.linalg.lstsq(design, coefficients, rcond=1e-6)[0])

    def remove(self, context: NDArray, coefficients: NDArray) -> NDArray:
        """Give `coefficients - (context - means) @ slopes`."""
        return coefficients - np.nan_to_num(context - self.means) @ self.slopes
