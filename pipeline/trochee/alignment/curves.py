"""Compare whole F0 curves: their means, where they differ, and their principal components."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.alignment.design import Design
from trochee.alignment.differences import HEIGHT_ALLOWANCE_ST
from trochee.alignment.feet import Feet
from trochee.alignment.model import interpolate_rows
from trochee.alignment.regression import fit_linear, indicators
from trochee.records import CONTOUR_POINTS, Contours
from trochee.resampling import LEVEL, Estimate

GRID = np.linspace(0, 1, CONTOUR_POINTS)
COMPONENTS = 3


class Registered(NamedTuple):
    """F0 on a time axis that all the feet share."""

    f0_st: NDArray  # (feet, CONTOUR_POINTS), at GRID
    onset_share: float  # where the rhyme starts on that axis


class Stretch(NamedTuple):
    """Where a simultaneous band excludes 0. `start` and `end` are shares of the foot."""

    condition: str
    start: float
    end: float
    largest_st: float


class Components(NamedTuple):
    """A curve, less its mean height, is nearly `mean_st + scores @ shapes`."""

    mean_st: NDArray  # (points,)
    shapes: NDArray  # (components, points), each with a root mean square of 1
    scores: NDArray  # (feet, components), in semitones
    explained: NDArray  # (components,) shares of the variance


def register(contours: Contours, level_st: NDArray, feet: Feet) -> Registered:
    """Each foot's F0 above `level_st`, (feet,), with every onset stretched to their mean share."""
    onset, span = feet.durations[:, :1], feet.span[:, None]
    share = float(np.clip((onset / span).mean(), 0.01, 0.99))
    in_onset, after = np.minimum(GRID / share, 1), np.maximum(GRID - share, 0) / (1 - share)
    at = onset * in_onset + (span - onset) * after
    f0_st = interpolate_rows(at, contours.time, contours.accent_st + contours.phrase_st)
    return Registered(f0_st - level_st[:, None], share)


def mean_curves(f0_st: NDArray, condition: NDArray, design: Design) -> Estimate:
    """The (points, conditions) means of (feet, points) curves, with an interval at each point."""
    levels = indicators(condition)
    fit = fit_linear(levels, f0_st.T, np.ones((1, len(f0_st))), design.ways, robust=False)
    return fit.estimate(np.eye(levels.shape[1]))


def difference_curves(f0_st: NDArray, condition: NDArray, design: Design) -> Estimate:
    """Each later condition minus the first, (points, conditions - 1), with a simultaneous band.

    The chance that any of the true curves leaves its band anywhere is at most 5%.
    """
    levels = indicators(condition)[:, 1:]
    matrix = np.column_stack([levels, np.ones(len(levels)), design.controls])
    fit = fit_linear(matrix, f0_st.T, np.ones((1, len(f0_st))), design.ways, robust=False)
    band = fit.band(np.eye(levels.shape[1], matrix.shape[1]), allowance=HEIGHT_ALLOWANCE_ST)
    return band._replace(p_value=np.maximum(band.p_value, design.least_p[0, 1:]))


def differing_stretches(band: Estimate, names: Sequence[str]) -> list[Stretch]:
    """The runs of points at which `difference_curves` shows a difference of one sign."""
    found = []
    for name, value, p_value in zip(names[1:], band.value.T, band.p_value.T, strict=True):
        side = np.sign(value) * (p_value < LEVEL)
        for run in np.split(np.arange(len(side)), np.flatnonzero(np.diff(side)) + 1):
            if abs(side[run[0]]) == 1:
                largest = value[run[np.abs(value[run]).argmax()]]
                start, end = GRID[run[[0, -1]]].tolist()
                found.append(Stretch(name, start, end, float(largest)))
    return found


def functional_pca(f0_st: NDArray) -> Components:
    """The main ways in which (feet, points) curves vary in shape, whatever their condition.

    Each curve loses its mean height first. The components are the eigenfunctions of the curves'
    covariance, with integrals by the trapezoid rule, and a score is the integral of a curve's
    departure from the mean times a component. Each component is positive where it is largest.
    """
    weight = np.ones(f0_st.shape[1])
    weight[[0, -1]] = 0.5
    weight /= weight.sum()
    curves = f0_st - (f0_st @ weight)[:, None]
    mean_st = curves.mean(axis=0)
    scaled = (curves - mean_st) * np.sqrt(weight)
    variances, vectors = np.linalg.eigh(scaled.T @ scaled)
    vectors = vectors[:, ::-1][:, :COMPONENTS]
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(COMPONENTS)])
    explained = variances[::-1][:COMPONENTS] / max(variances.sum(), 1e-300)
    return Components(mean_st, vectors.T / np.sqrt(weight), scaled @ vectors, explained)
