"""Robust regression in which each speaker and each item has a random intercept.

Generalised least squares for one random intercept is ordinary regression after taking from every
variable a share `1 - sqrt(s / (s + n t))` of its group's mean, where `n` is the group's size, `t`
the variance between groups and `s` that within them. A sentence that is said 30 times thus loses
nearly all its mean, and one that is said once very little. Speakers and items are treated in turn,
which is exact for a balanced design and leaves the weights unbiased in any other.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from trochee.alignment.regression import BISQUARE, MAD_TO_SD, Fit, fit_linear
from trochee.resampling import Blocks, renumbered

_ROUNDS = 3


@dataclass(frozen=True, slots=True)
class RandomIntercepts:
    weight: NDArray  # (tokens,): how much each counts in its groups' means; 0 for an outlier
    codes: list[NDArray]  # for each factor, (tokens,)
    shares: list[NDArray]  # for each factor, (groups,)

    def remove(self, values: NDArray) -> NDArray:
        """Take the groups' effects out of (tokens, columns), keeping each column's overall mean."""
        mean = self.weight @ values / self.weight.sum()
        columns = (values - mean).T
        for codes, share in zip(self.codes, self.shares, strict=True):
            columns = np.array(
                [column - (share * _means(column, self.weight, codes))[codes] for column in columns]
            )
        return columns.T + mean


def _means(values: NDArray, weight: NDArray, codes: NDArray) -> NDArray:
    return np.bincount(codes, weight * values) / np.maximum(np.bincount(codes, weight), 1e-9)


def _variance_ratio(values: NDArray, weight: NDArray, codes: NDArray, resolution: float) -> float:
    """The variance between groups over that within them, by one-way analysis of variance."""
    sizes, means, total = np.bincount(codes, weight), _means(values, weight, codes), weight.sum()
    groups = int((sizes > 0).sum())
    if groups < 2 or total < groups + 2:
        return 0.0
    within = max(weight @ (values - means[codes]) ** 2 / (total - groups), resolution**2)
    between = sizes @ (means - sizes @ means / total) ** 2
    return max((between / within - groups + 1) / (total - sizes @ sizes / total), 0.0)


def find_random_intercepts(
    design: NDArray, response: NDArray, factors: Sequence[NDArray], *, resolution: float = 0.002
) -> RandomIntercepts:
    """Estimate how much the groups of each factor differ, from the residuals of a plain fit.

    `design` is (tokens, columns), and `response` and each of `factors` are (tokens,).
    """
    ones = np.ones((1, len(response)))
    residuals = fit_linear(design, response[None], ones, [], resolution=resolution).residuals[0]
    codes = [renumbered(labels) for labels in factors]
    offsets, ratios = np.zeros((len(codes), len(response))), np.zeros(len(codes))
    for _ in range(_ROUNDS):
        left = np.abs(residuals - offsets.sum(axis=0))
        weight = 1.0 * (left < BISQUARE * max(MAD_TO_SD * float(np.median(left)), resolution))
        for index, groups in enumerate(codes):
            partial = residuals - offsets.sum(axis=0) + offsets[index]
            ratios[index] = _variance_ratio(partial, weight, groups, resolution)
            signal = np.bincount(groups, weight) * ratios[index]
            offsets[index] = (signal / (1 + signal) * _means(partial, weight, groups))[groups]
    shares = [
        1 - (1 + np.bincount(groups, weight) * ratio) ** -0.5
        for groups, ratio in zip(codes, ratios, strict=True)
    ]
    return RandomIntercepts(weight, codes, shares)


def fit_within(
    design: NDArray,
    response: NDArray,
    intercepts: RandomIntercepts,
    ways: Sequence[Blocks],
    *,
    resolution: float = 0.002,
) -> tuple[Fit, NDArray]:
    """Regress `response` on `design`, whose last column is 1, allowing for the random intercepts.

    Also gives by how much held-out predictions miss each token, once its speaker and item are
    allowed for. The fitted intercept is that of an average speaker and item, and its interval
    includes the doubt about that average. `design` is (tokens, columns), and the rest (tokens,).
    """
    both = np.column_stack([design, response])
    within, ones = intercepts.remove(both), np.ones((1, len(response)))
    fit = fit_linear(within[:, :-1], within[None, :, -1], ones, ways, resolution=resolution)
    missed = within[:, -1] - fit.held_out(within[:, :-1])[0]
    offsets = (both - within) @ np.append(-fit.coefficients[0], 1.0)
    last, shifts = np.eye(design.shape[1])[-1], []
    for way, shift in zip(ways, fit.shifts, strict=True):
        sums, sizes = (np.bincount(way.codes, intercepts.weight * x) for x in (offsets, 1.0))
        without = (sums.sum() - sums) / np.maximum(sizes.sum() - sizes, 1e-9)
        shifts.append(shift + (without - sums.sum() / sizes.sum())[:, None, None] * last)
    return replace(fit, shifts=shifts), missed
