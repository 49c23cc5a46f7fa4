"""Does an APM know more than that long feet have late peaks?

Any curve that is stretched evenly over its foot gives a high correlation between predicted and
measured times. Skill is the share of squared error that the APM removes from that trivial model.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from trochee.alignment.feet import Feet
from trochee.alignment.regression import Blocks

# Peaks are seen only in sonorants, and sorted into accents by their timing. That alone gives curves
# dealt out at random a skill of up to 0.08 (benchmarks/alignment.py, `skill`).
LEAST_SKILL = 0.1
_RESOLUTION = 0.002  # seconds; errors under this are those of measurement, and earn no skill


class Skill(NamedTuple):
    """With its 95% interval. 1 is perfect, 0 is no better than a fixed share, and less is worse."""

    value: NDArray
    low: NDArray
    high: NDArray


def alignment_shown(value: float, low: float) -> bool:
    return bool(value >= LEAST_SKILL and low > 0)


def _block_sums(values: NDArray, codes: NDArray) -> NDArray:
    """Sum (..., feet) within blocks, giving (..., blocks)."""
    rows = values.reshape(-1, values.shape[-1])
    sums = np.array([np.bincount(codes, row) for row in rows])
    return sums.reshape(*values.shape[:-1], -1)


def _fixed_share(time: NDArray, trust: NDArray, length: NDArray, codes: NDArray) -> NDArray:
    """Predict each foot's anchors by the least-squares share that the other blocks give."""
    sums = _block_sums(
        trust * length * np.array([time, np.broadcast_to(length, time.shape)]), codes
    )
    above, below = sums.sum(axis=-1, keepdims=True) - sums
    return (above / np.maximum(below, 1e-12))[:, codes] * length


def squared_errors(time: NDArray, predicted: NDArray, trust: NDArray, feet: Feet) -> NDArray:
    """The (2, anchors, feet) weighted errors of the APM's held-out `predicted`, and of its rival.

    The rival's share is of the foot with or without its closing obstruents, whichever does better.
    """
    codes = feet.blocks()[-1].codes
    rivals = (_fixed_share(time, trust, length, codes) for length in (feet.span, feet.length))
    own, voiced, whole = (
        trust * ((time - guess) ** 2 + _RESOLUTION**2) for guess in (predicted, *rivals)
    )
    better = voiced.sum(axis=1, keepdims=True) <= whole.sum(axis=1, keepdims=True)
    return np.array([own, np.where(better, voiced, whole)])


def skill_of(errors: NDArray, ways: list[Blocks]) -> Skill:
    """The skill at each anchor, from `squared_errors`.

    The interval is a jackknife of the log ratio of the errors, the widest over `ways`.
    """
    totals = errors.sum(axis=-1, keepdims=True)
    half = np.zeros(errors.shape[1])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = (totals[0] / totals[1])[:, 0]
        for way in ways:
            sums = _block_sums(errors, np.unique(way.codes, return_inverse=True)[1])
            without = np.log(np.divide(*(totals - sums)))
            error = np.sqrt(without.var(axis=1) * (sums.shape[-1] - 1))
            blocks = totals[1, :, 0] ** 2 / (sums[1] ** 2).sum(axis=1)
            half = np.maximum(half, stdtrit(np.maximum(blocks - 1, 1), 0.975) * error)
    return Skill(1 - ratio, 1 - ratio * np.exp(np.minimum(half, 5)), 1 - ratio * np.exp(-half))
