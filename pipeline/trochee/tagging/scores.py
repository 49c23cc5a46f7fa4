"""How much of the variance of contours a tagging scheme explains (Alignment 5.1).

A contour is measured from its own mean, so it keeps the direction and size of its movement and
loses the height of the phrase curve. A scheme predicts how it departs from the average contour.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.errors import TooLittleDataError
from trochee.resampling import Blocks, intervals_over, jackknife, sampled_ways

FOLDS = 10
CROSSED_FOLDS = 5  # of speakers and of items, where both are held out
FEWEST_CONTOURS = 10
FEWEST_RECORDINGS = 20
STRETCH = 20.0  # seconds
SCORE_COLUMNS = ["scheme", "cells", "explained", "low", "high", "n"]
DIFFERENCE_COLUMNS = ["scheme", "other", "difference", "low", "high", "p_value"]


@dataclass(frozen=True, slots=True)
class Scheme:
    """Tags for contours, as integers.

    `cell` is (contours,) where a contour has one tag. Where its syllables have a tag each, `cell`
    is (contours, points), and `step` says how far through its syllable each point lies.
    """

    cell: NDArray
    step: NDArray | None = None


@dataclass(frozen=True, slots=True)
class Comparison:
    """`scores` has a row a scheme. `differences` has a row a pair, the better scheme first."""

    scores: pd.DataFrame
    differences: pd.DataFrame
    over: str = ""  # what counts as sampled, such as "speakers and items"


def independent_groups(recording: NDArray, start: NDArray) -> NDArray:
    """Number the recordings, or stretches of them if they are few."""
    by_recording = pd.factorize(recording)[0]
    stretch = (start // STRETCH).astype(int)
    by_stretch = pd.factorize(by_recording * (stretch.max(initial=0) + 1) + stretch)[0]
    for groups in (by_recording, by_stretch):
        if groups.max(initial=0) + 1 >= FEWEST_RECORDINGS:
            return groups
    return np.arange(len(recording))


def compare_schemes(
    contours_st: NDArray, schemes: Mapping[str, Scheme], ways: Sequence[Blocks]
) -> Comparison:
    """Score schemes on the same contours, (contours, points), by cross-validation.

        explained = 1 - sum((departure - prediction) ** 2) / sum(departure ** 2)

    `ways` is as `sampling_blocks` gives it. Whatever counts as sampled is held out, and is what
    the 95% intervals range over. The p-values are two-sided and paired, with Holm's correction.
    """
    if len(contours_st) < FEWEST_CONTOURS:
        raise TooLittleDataError(
            f"{len(contours_st)} contours are too few to compare tagging schemes. "
            f"It takes at least {FEWEST_CONTOURS}."
        )
    movement = contours_st - contours_st.mean(axis=1, keepdims=True)
    departure = movement - movement.mean(axis=0)
    total = np.square(departure).sum(axis=1)
    if total.sum() < 1e-9:
        raise TooLittleDataError("The contours all have one shape, so no scheme can explain any.")

    held_out = sampled_ways(ways)
    folds = [way.codes % (FOLDS if len(held_out) == 1 else CROSSED_FOLDS) for way in held_out]
    errors = (departure - _predict(departure, scheme, *folds) for scheme in schemes.values())
    terms = np.vstack([*(np.square(error).sum(axis=1) for error in errors), total])

    def explained(sums: NDArray) -> NDArray:
        return 1 - sums[:-1] / np.maximum(sums[-1], 1e-12)

    score = jackknife(explained, terms, ways, size=total)
    cells = [len(pd.unique(scheme.cell.ravel())) for scheme in schemes.values()]
    columns = (list(schemes), cells, score.value, score.low, score.high, len(movement))
    scores = pd.DataFrame(dict(zip(SCORE_COLUMNS, columns, strict=True)))
    if len(schemes) < 2:
        return Comparison(scores, pd.DataFrame(columns=DIFFERENCE_COLUMNS), intervals_over(ways))

    better, worse = np.transpose(list(combinations(np.argsort(-score.value, kind="stable"), 2)))
    gap = jackknife(lambda s: explained(s)[better] - explained(s)[worse], terms, ways, size=total)
    names = np.array(list(schemes), dtype=object)
    pairs = (names[better], names[worse], gap.value, gap.low, gap.high, _holm(gap.p_value))
    differences = pd.DataFrame(dict(zip(DIFFERENCE_COLUMNS, pairs, strict=True)))
    return Comparison(scores, differences, intervals_over(ways))


def _predict(departure: NDArray, scheme: Scheme, *folds: NDArray) -> NDArray:
    """Predict each contour from those that share none of its folds, which are each (contours,).

    A slot is one cell at one point in time.
    """
    points = departure.shape[1]
    if scheme.step is None:
        slot = pd.factorize(scheme.cell)[0][:, None] * points + np.arange(points)
    else:
        slot = scheme.cell * (scheme.step.max() + 1) + scheme.step
    slots, squares = slot.max() + 1, np.square(departure).sum(axis=1)
    predicted = np.zeros(departure.shape)
    combined = np.ravel_multi_index(folds, [FOLDS] * len(folds))
    for first in np.unique(combined, return_index=True)[1]:
        shared = np.array([fold == fold[first] for fold in folds])
        test, train = shared.all(axis=0), ~shared.any(axis=0)
        index = slot[train].ravel()
        count, total = (np.bincount(index, w, slots) for w in (None, departure[train].ravel()))
        predicted[test] = _shrunken_means(count, total, squares[train].sum())[slot[test]]
    return predicted


def _shrunken_means(count: NDArray, total: NDArray, sum_of_squares: float) -> NDArray:
    """Each slot's mean, drawn towards 0 as far as chance could have made it.

    This is the best linear predictor of one-way analysis of variance. With plain means, a scheme
    of many small cells would score far below zero instead of at it.
    """
    n, used = count.sum(), np.count_nonzero(count)
    if used == n:
        return np.zeros(len(count))
    between = (total**2 / np.maximum(count, 1)).sum()
    noise = max(sum_of_squares - between, 0.0) / (n - used)
    signal = (between - used * noise) / n
    if signal <= 0:
        return np.zeros(len(count))
    return total / np.maximum(count + noise / signal, 1.0)


def _holm(p_values: NDArray) -> NDArray:
    """The i-th smallest of n p-values becomes `(n - i + 1) * p`, and no less than any before it."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)
