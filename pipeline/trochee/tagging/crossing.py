"""Cross classes with a tag: the table, their association, and the cells that stand out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import gammaln, ndtri

from trochee.numerics import entropy
from trochee.resampling import LEVEL, Blocks, jackknife_error, student_estimate

FEWEST_EXPECTED = 5  # below this the normal approximation fails, and no cell is flagged


@dataclass(frozen=True, slots=True)
class Crossing:
    """`cells` has a row for each value of the tag and each class."""

    ami: float
    cells: pd.DataFrame


def cross(classes: pd.Series, tag: pd.Series, ways: Sequence[Blocks] = ()) -> Crossing:
    """Cross two labellings of the same units.

    `residual` is Haberman's adjusted residual, a z-score. A cell stands out, as `more` or
    `fewer`, if that passes a Bonferroni test over the table, and so does the cell's excess when
    the units are resampled in the `ways` that `sampling_blocks` gives.
    """
    row, values = pd.factorize(tag, sort=True)
    column, names = pd.factorize(classes, sort=True)
    shape = len(values), len(names)
    table = np.bincount(row * shape[1] + column, minlength=shape[0] * shape[1]).reshape(shape)
    n = table.sum()
    row_share, column_share = table.sum(axis=1, keepdims=True) / n, table.sum(axis=0) / n
    expected = n * row_share * column_share
    spread = np.sqrt(expected * (1 - row_share) * (1 - column_share))
    residual = np.divide(table - expected, spread, out=np.zeros(shape), where=spread > 0)
    flagged = (np.abs(residual) > -ndtri(LEVEL / 2 / table.size)) & (expected >= FEWEST_EXPECTED)
    if ways and flagged.any():
        flagged &= _excess_p_values(row * shape[1] + column, table, ways) < LEVEL / table.size
    cells = {
        "value": np.repeat(np.asarray(values), shape[1]),
        "class": np.tile(np.asarray(names), shape[0]),
        "n": table.ravel(),
        "expected": expected.ravel(),
        "residual": residual.ravel(),
        "stands_out": np.where(flagged, np.where(residual > 0, "more", "fewer"), "").ravel(),
    }
    return Crossing(adjusted_mutual_information(table), pd.DataFrame(cells))


def _excess_p_values(cell: NDArray, table: NDArray, ways: Sequence[Blocks]) -> NDArray:
    """Test `P(class | value) - P(class | other values)` by the jackknife, for each cell."""

    def excess(counts: NDArray) -> NDArray:
        others = counts.sum(axis=-2, keepdims=True) - counts
        inside, outside = (
            c / np.maximum(c.sum(axis=-1, keepdims=True), 1) for c in (counts, others)
        )
        return inside - outside

    errors = []
    for way in ways:
        size = (way.codes.max() + 1) * table.size
        blocks = np.bincount(way.codes * table.size + cell, minlength=size).reshape(
            -1, *table.shape
        )
        without = excess(table - blocks)
        carried = np.broadcast_to(blocks.sum(axis=-1, keepdims=True), blocks.shape)
        errors.append(jackknife_error(without - without.mean(axis=0), carried))
    return student_estimate(excess(table), errors).p_value


def adjusted_mutual_information(table: NDArray) -> float:
    """0 for chance agreement and 1 for the same partition, from a table of counts.

    It equals scikit-learn's `adjusted_mutual_info_score`, whose import alone takes longer than this
    whole comparison, and which sums over every possible count in every cell. `table` is (values,
    classes). With I the mutual information, E its mean by chance and H the mean of the two
    entropies, the result is `(I - E) / (H - E)`.
    """
    n = table.sum()
    rows, columns = table.sum(axis=1), table.sum(axis=0)

    by_chance = sum(
        row_repeats * column_repeats * _expected_information(row, column, n)
        for row, row_repeats in zip(*np.unique(rows, return_counts=True), strict=True)
        for column, column_repeats in zip(*np.unique(columns, return_counts=True), strict=True)
    )
    information = entropy(rows) + entropy(columns) - entropy(table)
    room = (entropy(rows) + entropy(columns)) / 2 - by_chance
    return float((information - by_chance) / room) if room > 1e-9 else 0.0


def _expected_information(row: int, column: int, n: int) -> float:
    """One cell's part of the mutual information, averaged over the hypergeometric distribution."""
    mean = row * column / n
    reach = 10 * np.sqrt(mean) + 20
    count = np.arange(
        max(1, row + column - n, int(mean - reach)), min(row, column, int(mean + reach)) + 1
    )

    def log_choose(of: NDArray | int, chosen: NDArray | int) -> NDArray:
        return gammaln(of + 1) - gammaln(chosen + 1) - gammaln(of - chosen + 1)

    ways = log_choose(row, count) + log_choose(n - row, column - count) - log_choose(n, column)
    return (count / n * np.log(count / mean) * np.exp(ways)).sum()
