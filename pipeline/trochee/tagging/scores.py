"""How much of the variance of contours a tagging scheme explains (Alignment 5.1).

A contour is measured from its own mean, so it keeps the direction and size of its movement and
loses the height of the phrase curve. A scheme predicts how it departs from the average contour.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.errors import TooLittleDataError
from trochee.resampling import Blocks, intervals_over, jackknife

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
    held_out: str = ""  # likewise, what the contours were predicted across
    named: dict[str, str] = field(default_factory=dict)  # the scheme for whose sake one was not


def independent_groups(recording: NDArray, start: NDArray) -> NDArray:
    """Number the recordings, or stretches of them if they are few.

    The arrays are (contours,).
    """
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

        explained = 1 - sum((movement - prediction) ** 2) / sum((movement - average) ** 2)

    `ways` is as `sampling_blocks` gives it. The 95% intervals range over whatever counts as
    sampled, and that is held out too, unless a scheme would then have nothing to learn from. The
    p-values are two-sided and paired, with Holm's correction.
    """
    if len(contours_st) < FEWEST_CONTOURS:
        raise TooLittleDataError(
            f"{len(contours_st)} contours are too few to compare tagging schemes. "
            f"It takes at least {FEWEST_CONTOURS}."
        )
    movement = contours_st - contours_st.mean(axis=1, keepdims=True)
    if np.square(movement - movement.mean(axis=0)).sum() < 1e-9:
        raise TooLittleDataError("The contours all have one shape, so no scheme can explain any.")

    named = {
        way.over: name
        for way in ways[:-1]
        for name, scheme in schemes.items()
        if _names_blocks(scheme, way, ways[-1])
    }
    held_out = [way for way in ways[:-1] if way.over not in named] or [ways[-1]]
    terms = _squared_errors(movement, list(schemes.values()), held_out)
    total, over = (
        terms[-1],
        (intervals_over(ways), " and ".join(way.over for way in held_out), named),
    )

    def explained(sums: NDArray) -> NDArray:
        return 1 - sums[:-1] / np.maximum(sums[-1], 1e-12)

    score = jackknife(explained, terms, ways, size=total)
    cells = [len(pd.unique(scheme.cell.ravel())) for scheme in schemes.values()]
    columns = (list(schemes), cells, score.value, score.low, score.high, len(movement))
    scores = pd.DataFrame(dict(zip(SCORE_COLUMNS, columns, strict=True)))
    if len(schemes) < 2:
        return Comparison(scores, pd.DataFrame(columns=DIFFERENCE_COLUMNS), *over)

    better, worse = np.transpose(list(combinations(np.argsort(-score.value, kind="stable"), 2)))
    gap = jackknife(lambda s: explained(s)[better] - explained(s)[worse], terms, ways, size=total)
    names = np.array(list(schemes), dtype=object)
    pairs = (names[better], names[worse], gap.value, gap.low, gap.high, _holm(gap.p_value))
    differences = pd.DataFrame(dict(zip(DIFFERENCE_COLUMNS, pairs, strict=True)))
    return Comparison(scores, differences, *over)


def _names_blocks(scheme: Scheme, way: Blocks, finest: Blocks) -> bool:
    """Whether most contours are in cells that recur, but only within one speaker or one item."""
    if scheme.step is not None:
        return False
    blocks = pd.DataFrame({"way": way.codes, "finest": finest.codes})
    spread = blocks.groupby(scheme.cell).transform("nunique")
    return bool(((spread["way"] == 1) & (spread["finest"] > 1)).mean() > 0.5)


def _squared_errors(
    movement: NDArray, schemes: Sequence[Scheme], held_out: Sequence[Blocks]
) -> NDArray:
    """(schemes + 1, contours): each scheme's error and, last, that of the average contour.

    Each contour is predicted from those that share a fold with it in none of the ways held out.
    """
    count = FOLDS if len(held_out) == 1 else CROSSED_FOLDS
    folds = np.array([way.codes % count for way in held_out])
    slots = [_slots(scheme, movement.shape[1]) for scheme in schemes]
    sizes = [slot.max() + 1 for slot in slots]
    errors = np.zeros((len(schemes) + 1, len(movement)))
    for fold in np.unique(folds, axis=1).T:
        shared = folds == fold[:, None]
        test, train = shared.all(axis=0), ~shared.any(axis=0)
        if not train.any():
            continue
        average = movement[train].mean(axis=0)
        seen, new = (movement[train] - average).ravel(), movement[test] - average
        errors[-1, test] = np.square(new).sum(axis=1)
        for row, (slot, size) in enumerate(zip(slots, sizes, strict=True)):
            index = slot[train].ravel()
            sums = np.bincount(index, None, size), np.bincount(index, seen, size), seen @ seen
            errors[row, test] = np.square(new - _shrunken_means(*sums)[slot[test]]).sum(axis=1)
    return errors


def _slots(scheme: Scheme, points: int) -> NDArray:
    """Number each (contours, points) by its slot, which is one cell at one point in time."""
    if scheme.step is None:
        return pd.factorize(scheme.cell)[0][:, None] * points + np.arange(points)
    return scheme.cell * (scheme.step.max() + 1) + scheme.step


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
