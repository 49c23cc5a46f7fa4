"""Adaptive polynomial stylisation (Reichel, section 3.2): a contour as a few numbers."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trochee.classes.speakers import range_scales, range_statistics
from trochee.records import CONTOUR_POINTS
from trochee.scales import to_hertz

MAX_ORDER = 5
TOLERANCE_ST = 0.25
PAPER_ORDER = 3
PAPER_TOLERANCE_HZ = 4.0
# Level takes up every error in the phrase curve and every drift of register, so it counts less.
LEVEL_WEIGHT = 0.5
# A filled point is a guess, but a polynomial left free there would swing wide.
FILLED_WEIGHT = 0.5


class Stylised(NamedTuple):
    """Polynomials fitted to contours."""

    coefficients: NDArray  # (units, max_order + 1), zero above each unit's order
    order: NDArray  # (units,)
    error_st: NDArray  # (units,); weighted root mean square


@cache
def orthonormal_basis(max_order: int, points: int = CONTOUR_POINTS) -> NDArray:
    """Give (points, max_order + 1) discrete Legendre polynomials, each with a mean square of 1.

    The distance between two sets of coefficients is then the RMS distance between the curves.
    """
    q, r = np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, points), max_order))
    return q * np.sign(np.diag(r)) * np.sqrt(points)


def paper_basis(points: int = CONTOUR_POINTS) -> NDArray:
    """Give (points, 4) powers of Reichel's time, which runs from -0.4 to 0.4."""
    return np.vander(np.linspace(-0.4, 0.4, points), PAPER_ORDER + 1, increasing=True)


def stylise(
    contours_st: NDArray, weight: NDArray | None = None, *, max_order: int = MAX_ORDER
) -> Stylised:
    """Fit each (units, points) contour with the lowest order that is never 0.25 semitones out.

    In a small contour the limit is a tenth of its span: otherwise many would be rounded to the
    same straight line, and seem a class. `weight` is the trust in each point, from 0 to 1.
    """
    weight = np.ones_like(contours_st) if weight is None else np.maximum(weight, FILLED_WEIGHT)
    basis = orthonormal_basis(max_order, contours_st.shape[1])
    limit_st = np.minimum(TOLERANCE_ST, 0.1 * np.ptp(contours_st, axis=1, keepdims=True)) + 1e-9
    return _adapt(contours_st, weight, basis, lambda fit: abs(fit - contours_st) <= limit_st)


def project(contours_st: NDArray, order: int, *, curves: bool = False) -> NDArray:
    """Fit (units, points) contours at one order. Gives the coefficients, or the `curves`."""
    basis = orthonormal_basis(order, contours_st.shape[1])
    coefficients = contours_st @ basis / len(basis)
    return coefficients @ basis.T if curves else coefficients


def stylise_as_reichel(f0_st: NDArray) -> Stylised:
    """The paper's recipe: raw powers, and the lowest order that is never 4 Hz out.

    `f0_st` is (units, points), in semitones above 100 Hz. The paper searches by Nelder-Mead for
    the least squared error, which is solved exactly here.
    """
    f0_hz = to_hertz(f0_st)
    return _adapt(
        f0_st,
        np.ones_like(f0_st),
        paper_basis(f0_st.shape[1]),
        lambda fit: abs(to_hertz(fit) - f0_hz) <= PAPER_TOLERANCE_HZ,
    )


def _adapt(
    contours: NDArray, weight: NDArray, basis: NDArray, is_close: Callable[[NDArray], NDArray]
) -> Stylised:
    terms = basis.shape[1]
    products = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
    gram, moments = (weight @ products).reshape(-1, terms, terms), (weight * contours) @ basis
    coefficients, order = np.zeros((len(contours), terms)), np.zeros(len(contours), dtype=int)
    for used in range(terms, 0, -1):
        fitted = np.zeros_like(coefficients)
        fitted[:, :used] = np.linalg.solve(gram[:, :used, :used], moments[:, :used, None])[..., 0]
        enough = is_close(fitted @ basis.T).all(axis=1) | (used == terms)
        coefficients[enough], order[enough] = fitted[enough], used - 1
    squared = weight * (coefficients @ basis.T - contours) ** 2
    return Stylised(coefficients, order, np.sqrt(squared.sum(axis=1) / weight.sum(axis=1)))


def to_features(coefficients: NDArray, *, tunes: bool = False) -> NDArray:
    """Give the space in which orthonormal coefficients are clustered.

    Whole `tunes` differ by where they turn, while their level and overall tilt follow the
    speaker's mood. So there each order counts by its square root, and the level still less.
    """
    order = np.arange(coefficients.shape[1])
    if tunes:
        return coefficients * np.where(order > 0, np.sqrt(order), LEVEL_WEIGHT / 2)
    return coefficients * np.where(order > 0, 1.0, LEVEL_WEIGHT)


def contour_features(
    contours_st: ArrayLike, speakers: ArrayLike | None = None, *, max_order: int = MAX_ORDER
) -> NDArray:
    """Turn (units, points) contours into (units, max_order + 1) features to cluster.

    Contours are in semitones from any reference, and evenly spaced in time. Gaps, as NaN, are
    bridged by straight lines. Each speaker's level and range are taken out.
    """
    contours = np.array(contours_st, dtype=float)
    if contours.ndim != 2 or contours.shape[1] <= max_order:
        raise ValueError(
            f"contours_st has shape {contours.shape}; give (units, points), "
            f"with more than {max_order} points"
        )
    known = np.isfinite(contours)
    for row in np.flatnonzero(~known.all(axis=1)):
        if not known[row].any():
            raise ValueError(f"contour {row} has no value; leave it out")
        at = np.flatnonzero(known[row])
        contours[row] = np.interp(np.arange(contours.shape[1]), at, contours[row, at])
    names = np.zeros(len(contours)) if speakers is None else np.asarray(speakers)
    if names.shape != (len(contours),):
        raise ValueError(f"speakers has shape {names.shape}; give one for each of the contours")
    speaker = np.unique(names, return_inverse=True)[1]
    coefficients = stylise(contours, known.astype(float), max_order=max_order).coefficients
    coefficients[:, 0] -= (np.bincount(speaker, coefficients[:, 0]) / np.bincount(speaker))[speaker]
    size = np.linalg.norm(coefficients, axis=1)
    scales = range_scales(size, speaker, range_statistics(size, speaker))
    return to_features(coefficients * scales[speaker, None])
