"""How release 0.2 read connected speech. It serves only to apply the models that it saved.

The numbers here are part of that file format, and must not change.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trochee.classes.layout import Layout
from trochee.classes.movement import excursions_st
from trochee.classes.stylise import orthonormal_basis
from trochee.classes.warp import warp_times
from trochee.numerics import whittaker_smooth
from trochee.records import CONTOUR_POINTS


@dataclass(frozen=True)
class Carry:
    """How each coefficient depends on one cause, such as the pitch before the unit."""

    usual: float
    slopes: NDArray

    def remove(self, cause: NDArray, coefficients: NDArray) -> NDArray:
        return coefficients - np.outer(np.nan_to_num(cause - self.usual), self.slopes)


def bridge_gaps(f0_st: NDArray, weight: NDArray) -> NDArray:
    """Follow the (frames,) F0 as closely as each frame deserves, and cross gaps in lines."""
    trust = np.where(np.isfinite(f0_st), np.square(weight, dtype=float), 0.0)
    return whittaker_smooth(f0_st, trust, penalty=0.25) if trust.any() else f0_st


def movement_times(
    layout: Layout, start: NDArray, end: NDArray, nucleus_start: NDArray, runs_on: NDArray
) -> NDArray:
    """The (units, CONTOUR_POINTS) times at which movements were read; the rest are (units,)."""
    if layout.tunes:
        return warp_times(start, end, nucleus_start[:, None], np.array([1 / 3]))
    start = start - 0.12 * (layout.has_accents & ~runs_on)
    span = np.maximum(end + 0.12 * runs_on - start, 0.05)[:, None]
    share = np.linspace(0, 1, CONTOUR_POINTS)
    compressed = 0.3 * np.expm1(share * np.log1p(span / 0.3))
    return start[:, None] + np.where(runs_on[:, None], compressed, share * span)


def weigh(layout: Layout, coefficients: NDArray) -> NDArray:
    """Weigh the (units, d) coefficients of the movements."""
    order = np.arange(coefficients.shape[1])
    level = 0.5 if layout.tones or layout.tunes else 0.1
    return coefficients * np.where(order > 0, np.sqrt(order) if layout.tunes else 1.0, level)


def prominence_st(coefficients: NDArray, carried_st: NDArray, tail: Carry) -> NDArray:
    """What was set against `cluster.flat_st`, given (feet, d) coefficients of the pitch."""
    basis = orthonormal_basis(coefficients.shape[1] - 1)[::2].T
    with_tail, without = (
        excursions_st(each @ basis)
        for each in (coefficients, tail.remove(carried_st, coefficients))
    )
    height_st = np.fmin(abs(coefficients[:, 0]), abs(coefficients[:, 0] - carried_st))
    return np.maximum(np.minimum(with_tail, without), height_st * 1.8 / 2.5)
