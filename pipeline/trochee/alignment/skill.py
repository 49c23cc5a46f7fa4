"""Does an APM know more than that long feet have late peaks?

Any curve that is stretched over its foot gives a high correlation between predicted and measured
times. So the APM is set against a rival that has everything but the segments: the same fitting, the
same feet, an intercept, and the length of the foot in place of its three parts.

    skill = 1 - squared error of the APM / squared error of the rival
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.alignment.feet import Feet
from trochee.resampling import Blocks, jackknife

# Peaks are seen only in sonorants, and sorted into accents by their timing. That alone gives curves
# dealt out at random some skill (benchmarks/alignment.py, `skill`).
LEAST_SKILL = 0.1
_RESOLUTION = 0.002  # seconds; errors under this are those of measurement, and earn no skill


class Skill(NamedTuple):
    """With its 95% interval. 1 is perfect, 0 is no better than the rival, and less is worse."""

    value: NDArray
    low: NDArray
    high: NDArray


def alignment_shown(value: float, low: float) -> bool:
    return bool(value >= LEAST_SKILL and low > 0)


def rival_designs(feet: Feet) -> list[NDArray]:
    """The rival's (feet, 2) predictors: length, with or without closing obstruents, and 1."""
    lengths = [feet.span] if np.array_equal(feet.span, feet.length) else [feet.span, feet.length]
    return [np.column_stack([length, np.ones(len(feet))]) for length in lengths]


def squared_errors(missed: NDArray, rivals_missed: list[NDArray], trust: NDArray) -> NDArray:
    """The (2, anchors, feet) weighted squared errors of the APM, and of the better rival.

    The arguments are (anchors, feet): by how much held-out predictions miss, and the weights.
    """
    errors = trust * (np.array([missed, *rivals_missed]) ** 2 + _RESOLUTION**2)
    best = 1 + errors[1:].sum(axis=2).argmin(axis=0)
    return np.array([errors[0], errors[best, np.arange(len(best))]])


def skill_of(errors: NDArray, ways: list[Blocks]) -> Skill:
    """The skill at each anchor, (anchors,), from `squared_errors`.

    The interval is a jackknife of the log ratio of the two errors.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = jackknife(lambda sums: np.log(sums[0] / sums[1]), errors, ways, size=errors[1])
    return Skill(
        *(1 - np.exp(np.minimum(log, 5.0)) for log in (ratio.value, ratio.high, ratio.low))
    )
