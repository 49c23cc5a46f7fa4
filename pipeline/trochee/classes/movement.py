"""A unit's own movement in connected speech, apart from what its neighbours lend it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.classes.stylise import orthonormal_basis
from trochee.records import CONTOUR_POINTS, Frames, Seconds

# Pitch trails the segments, so a unit's last target is reached early in the next.
LAG: Seconds = 0.12
# An accent is made in about this time from its vowel. What follows in a long foot only leads on
# to the next accent, so it is compressed.
ACCENT_SPAN: Seconds = 0.3
# Not all of the likeness between a unit and the pitch before it is carry-over: classes also
# follow one another by habit.
CARRY_SHARE = 0.8
# A foot is flat if its rise and half its fall come to less than this, which is about the least
# movement that lends prominence. Falls count half, since pitch drifts down by itself.
FLAT_ST = 1.8
# A plateau further than this from the phrase curve is a high or low accent.
FLAT_LEVEL_ST = 2.5
# The usual RMS movement of an accent is from 1.7 to 2.5 semitones in three corpora of many voices.
NARROW_ST = 1.5

# The pitch that a unit inherits is read this long before it, clear of its own first consonant.
BEFORE: Seconds = 0.02
LONGEST_GAP: Seconds = 0.1  # between units that still count as neighbours

_LEAST_SPAN: Seconds = 0.05
_LEAST_TO_REGRESS = 20


def bridge_measured(f0_st: NDArray, weight: NDArray) -> NDArray:
    """Follow F0 as closely as each frame deserves, and cross the gaps in straight lines.

    Whittaker's smoother on first differences. Unlike filling by copy it borrows no shape from
    other units, which would blur the very classes that are sought.
    """
    from scipy.linalg import solveh_banded

    trust = np.where(np.isfinite(f0_st), np.square(weight, dtype=float), 0.0)
    if len(trust) < 2 or not trust.any():
        return f0_st
    bands = np.array([np.full(len(trust), -1.0), 4 * trust + 2])
    bands[1, [0, -1]] -= 1
    return solveh_banded(bands, 4 * trust * np.nan_to_num(f0_st), check_finite=False)


def runs_on(place: NDArray, start: NDArray, end: NDArray) -> NDArray:
    """Whether each unit runs on into the next, given (units, d) numbers that name its phrase."""
    joined = np.zeros(len(start), dtype=bool)
    joined[:-1] = (place[1:] == place[:-1]).all(axis=1) & (abs(start[1:] - end[:-1]) < LONGEST_GAP)
    return joined


def voiced_end(frames: Frames, start: NDArray, end: NDArray) -> NDArray:
    """The time of each unit's last frame that has any weight."""
    heard = frames.time[frames.weight > 0]
    if not len(heard):
        return end
    return heard[(np.searchsorted(heard, end) - 1).clip(min=0)].clip(start, end)


def read_movement(
    time: NDArray, measured_st: NDArray, phrase_st: NDArray, times: NDArray, *, whole: bool
) -> NDArray:
    """Sample a track at (units, points) `times`, with heights from the phrase curve.

    With `whole`, the shape is that of the pitch itself. That is what a listener hears, and no
    method can tell a phrase's fall from that of its last accent.
    """
    under = np.interp(times, time, phrase_st)
    return np.interp(times, time, measured_st) - (under.mean(axis=1)[:, None] if whole else under)


def own_times(start: NDArray, end: NDArray, joined: NDArray) -> NDArray:
    """Give the (units, CONTOUR_POINTS) times of each unit's own movement.

    A unit that is `joined` to the next is followed a little way in, with its later part compressed.
    The last of a phrase is sampled evenly, since its end holds the boundary tone.
    """
    span = np.maximum(end + LAG * joined - start, _LEAST_SPAN)[:, None]
    share = np.linspace(0, 1, CONTOUR_POINTS)
    compressed = ACCENT_SPAN * np.expm1(share * np.log1p(span / ACCENT_SPAN))
    return start[:, None] + np.where(joined[:, None], compressed, share * span)


class Carry(NamedTuple):
    """How contours depend on one thing that is not their class."""

    usual: float
    slopes: list[float]  # of each coefficient

    @classmethod
    def fit(cls, cause: NDArray, coefficients: NDArray, share: float = 1.0) -> "Carry":
        """Regress (units, d) `coefficients` on `cause`, which is NaN where it does not apply."""
        known = np.isfinite(cause)
        if known.sum() < _LEAST_TO_REGRESS or not np.ptp(cause[known]) > 1e-6:
            return cls(0.0, [0.0] * coefficients.shape[1])
        centred = cause[known] - cause[known].mean()
        slopes = share * centred @ coefficients[known] / (centred @ centred)
        return cls(float(cause[known].mean()), slopes.tolist())

    def remove(self, cause: NDArray, coefficients: NDArray) -> NDArray:
        return coefficients - np.outer(np.nan_to_num(cause - self.usual), self.slopes)


def stretch_of_narrow(coefficients: NDArray) -> float:
    """The factor that brings a narrow voice's accents, (feet, d), up to a usual size.

    Small contours are told apart less readily, which suits noise, but not all of a voice's accents.
    """
    sizes = np.linalg.norm(coefficients[:, 1:], axis=1)
    return float(np.clip(NARROW_ST / max(np.median(sizes), 1e-9), 1, 3)) if len(sizes) else 1.0


def flatness(coefficients: NDArray, carried_st: NDArray, carry: Carry) -> NDArray:
    """Under 1 where a foot makes no movement of its own, given the coefficients of its pitch.

    It may stay at the phrase curve, stay at the pitch that it inherits, or sink from that pitch
    as the tail of the accent before.
    """
    basis = orthonormal_basis(coefficients.shape[1] - 1)[::2].T.astype(np.float32)

    def moves(values: NDArray) -> NDArray:
        contours = values.astype(np.float32) @ basis
        rise = (contours - np.minimum.accumulate(contours, axis=1)).max(axis=1)
        fall = (np.maximum.accumulate(contours, axis=1) - contours).max(axis=1)
        return (rise + fall / 2) / FLAT_ST

    level_st = coefficients[:, 0]
    stands = np.fmin(abs(level_st), abs(level_st - carried_st)) / FLAT_LEVEL_ST
    return np.maximum(
        np.minimum(moves(coefficients), moves(carry.remove(carried_st, coefficients))), stands
    )
