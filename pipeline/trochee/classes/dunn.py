"""The Dunn index, which is separation over spread: the classic form and a robust one."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

# What the robust index gives for two parts of an even spread, wherever it is divided.
NO_DIP = 2 * np.sqrt(3)

_TRIM = 0.05
_SHRINKAGE = 0.1
_BLOCK = 500


class Dip(NamedTuple):
    """How far the density of points dips between two classes."""

    dunn: float  # the robust index
    score: float  # its excess over NO_DIP, scaled so that chance is alike at any size


def classic_dunn(points: NDArray, labels: NDArray) -> float:
    """The least distance between points of two classes, over the greatest within one.

    `points` is (n, d) and `labels` (n,). Reichel, section 3.3. The cost is quadratic.
    """
    apart, across = np.inf, 0.0
    for label in np.unique(labels):
        members, later = points[labels == label], points[labels > label]
        for first in range(0, len(members), _BLOCK):
            block = members[first : first + _BLOCK]
            across = max(across, cdist(block, members[first:], "sqeuclidean").max())
            apart = min(apart, cdist(block, later, "sqeuclidean").min(initial=np.inf))
    return float(np.sqrt(apart / across)) if across else np.inf


def measure_dip(first: NDArray, second: NDArray) -> Dip:
    """The robust Dunn index of two sets of points, each (n, d).

    The points are projected on Fisher's discriminant, and divided at a boundary `b`. With each
    side's mean `m` and standard deviation `s`, less its outer 5%,

        dunn = max over b of  2 * min((b - m1) / s1, (m2 - b) / s2)
        score = log(dunn / NO_DIP) * n / sqrt(n + 2 * d)

    where `n` is the harmonic mean of the two sides' sizes. The index doubles as a test for a dip:
    a distribution with one mode falls away from any boundary on at least one side, and there the
    mean is within sqrt(3) standard deviations of it (Khinchin's theorem), however heavy the tail.
    """
    means = [np.ones(len(each)) @ each / len(each) for each in (first, second)]
    one, other = first - means[0], second - means[1]
    scatter = one.T @ one / len(one) + other.T @ other / len(other)
    size, dimensions = min(len(first), len(second)), first.shape[1]
    ridge = (_SHRINKAGE + dimensions / size) * np.trace(scatter) / dimensions
    direction = means[1] - means[0]
    if ridge > 0:
        direction = np.linalg.solve(scatter + ridge * np.eye(dimensions), direction)
    line = np.sort(np.concatenate([first @ direction, second @ direction]))
    line = line[int(_TRIM * len(first)) : len(line) - int(_TRIM * len(second))]
    # The boundary may move, but must leave each set half of its size.
    least = max(len(first) // 2, 2), max(len(second) // 2, 2)
    if len(line) < sum(least) or line[0] == line[-1]:
        return Dip(0.0, -np.inf)
    line = (line - line[0]) / (line[-1] - line[0])
    below = np.arange(least[0], len(line) - least[1] + 1)
    above = len(line) - below
    sums, squares = np.cumsum(line), np.cumsum(line**2)
    low, high = sums[below - 1] / below, (sums[-1] - sums[below - 1]) / above
    low_sd = np.sqrt(np.maximum(squares[below - 1] / below - low**2, 1e-12))
    high_sd = np.sqrt(np.maximum((squares[-1] - squares[below - 1]) / above - high**2, 1e-12))
    boundary = np.clip(
        (low * high_sd + high * low_sd) / (low_sd + high_sd), line[below - 1], line[below]
    )
    index = np.maximum(2 * np.minimum((boundary - low) / low_sd, (high - boundary) / high_sd), 1e-9)
    best = index.argmax()
    # Few points fall into clumps by chance, and the line was chosen to show them.
    effective = 2 / (1 / below[best] + 1 / above[best])
    score = np.log(index[best] / NO_DIP) * effective / np.sqrt(effective + 2 * dimensions)
    return Dip(float(index[best]), float(score))


def least_robust_dunn(points: NDArray, labels: NDArray) -> float:
    """The robust index of the least separate pair of classes; `points` (n, d), `labels` (n,)."""
    members = [points[labels == label] for label in np.unique(labels)]
    return min((measure_dip(*pair).dunn for pair in combinations(members, 2)), default=np.nan)
