"""Which classes follow one another more often than chance would have it (Reichel, section 4)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import chdtrc, xlogy

# A speaker with fewer joins than this says too little of their own habits, and is pooled.
_LEAST_JOINS = 20
_PITCH_BANDS = 5  # five strata take out nine tenths of the bias from a covariate


class Collocations(NamedTuple):
    """Arrays of (classes, classes), indexed by the left class and then the right."""

    observed: NDArray
    expected: NDArray
    llr: NDArray  # -2 ln(lambda)
    p_value: NDArray
    attraction: NDArray  # 0 at chance, 1 when the rarer class never occurs without the other


def log_likelihood_ratio(
    both: ArrayLike,
    left: ArrayLike,
    right: ArrayLike,
    total: ArrayLike,
    expected: ArrayLike | None = None,
) -> NDArray:
    """Give -2 ln(lambda) for a pair seen `both` times among `total` joins.

    The arrays share one shape, such as (classes, classes), or broadcast to it.
    `left` and `right` count the joins that have each class on its side. The paper's ratio of
    binomial likelihoods is written here as a sum over the four cells of the 2 x 2 table, so that
    the count `expected` by chance can be given where it is not `left * right / total`.
    """
    left, right, total = (np.asarray(count, dtype=float) for count in (left, right, total))

    def cells(pair: ArrayLike) -> NDArray:
        count = np.asarray(pair, dtype=float)
        return np.stack(
            np.broadcast_arrays(count, left - count, right - count, total - left - right + count)
        )

    seen = cells(both)
    chance = np.maximum(cells(left * right / total if expected is None else expected), 1e-9)
    return np.maximum(2 * xlogy(seen, seen / chance).sum(axis=0), 0.0)


def find_collocations(
    left: NDArray,
    right: NDArray,
    classes: int,
    *,
    speaker: NDArray | None = None,
    pitch_st: NDArray | None = None,
    possible: NDArray | None = None,
) -> Collocations:
    """Test every pair of classes, given the (joins,) class numbers on each side of every join.

    With `speaker`, chance is reckoned within each speaker, so that classes do not seem to
    attract merely because the same people favour them. With `pitch_st`, the pitch at each
    join, it is reckoned among joins of about that pitch, so that a rise does not seem to attract a
    fall merely because it leaves the voice high. `possible` is false for pairs that cannot occur
    because they were merged already; the others would otherwise seem to attract.
    """
    stratum = np.zeros(len(left), dtype=int)
    if speaker is not None:
        pooled = np.where(np.bincount(speaker)[speaker] >= _LEAST_JOINS, speaker, -1)
        stratum = np.unique(pooled, return_inverse=True)[1]
    if pitch_st is not None:
        edges = np.quantile(pitch_st, np.linspace(0, 1, _PITCH_BANDS + 1)[1:-1])
        stratum = stratum * _PITCH_BANDS + np.digitize(pitch_st, edges)
    shape = (int(stratum.max()) + 1, classes, classes)
    cell = np.ravel_multi_index((stratum, left, right), shape)
    counts = np.bincount(cell, minlength=int(np.prod(shape))).reshape(shape)
    expected = _fit_margins(counts, np.ones(shape[1:]) if possible is None else possible)
    observed = counts.sum(axis=0)
    rows, columns = observed.sum(axis=1, keepdims=True), observed.sum(axis=0, keepdims=True)
    llr = log_likelihood_ratio(observed, rows, columns, len(left), expected)
    room = np.maximum(np.minimum(rows, columns) - expected, 1.0)
    return Collocations(observed, expected, llr, chdtrc(1, llr), (observed - expected) / room)


def _fit_margins(counts: NDArray, possible: NDArray) -> NDArray:
    """Expected counts under independence, by iterative proportional fitting of each stratum."""
    fitted = np.broadcast_to(possible, counts.shape).astype(float)
    margins = {axis: counts.sum(axis=axis, keepdims=True) for axis in (1, 2)}
    for _ in range(1 if possible.all() else 100):
        for axis, margin in margins.items():
            fitted *= margin / np.maximum(fitted.sum(axis=axis, keepdims=True), 1e-12)
    return fitted.sum(axis=0)
