"""Adaptive polynomial stylisation (Reichel, section 3.2): a contour as a few numbers."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trochee.classes.speakers import RangeStatistics, range_scales, range_statistics
from trochee.records import CONTOUR_POINTS
from trochee.scales import to_hertz

ContourList = ArrayLike | Iterable[ArrayLike]  # as a user brings them, of any lengths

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
    """Weigh (units, d) orthonormal coefficients for clustering.

    Whole `tunes` differ by where they turn, while their level and overall tilt follow the
    speaker's mood. So there each order counts by its square root, and the level still less.
    """
    order = np.arange(coefficients.shape[1])
    if tunes:
        return coefficients * np.where(order > 0, np.sqrt(order), LEVEL_WEIGHT / 2)
    return coefficients * np.where(order > 0, 1.0, LEVEL_WEIGHT)


def has_unequal_lengths(rows: object) -> bool:
    """Whether `rows` is a collection of sequences that no rectangular array can hold."""
    if not isinstance(rows, Iterable) or getattr(rows, "ndim", 1) != 1:
        return False
    return len({len(row) for row in rows if hasattr(row, "__len__")}) > 1


def resample_contours(
    contours_st: ContourList, points: int | None = None
) -> tuple[NDArray, NDArray]:
    """Give (units, points) contours with their gaps bridged, and how far each point was measured.

    Without `points`, contours of one length keep it, and others get CONTOUR_POINTS.
    """
    table = (
        contours_st if has_unequal_lengths(contours_st) else np.asarray(contours_st, dtype=float)
    )
    rows = [np.asarray(row, dtype=float) for row in table] if np.iterable(table) else []
    if not rows or any(row.ndim != 1 for row in rows):
        raise ValueError("contours_st is not a list of contours; give a row of numbers for each")
    lengths = {len(row) for row in rows}
    grid = np.linspace(0, 1, points or (lengths.pop() if len(lengths) == 1 else CONTOUR_POINTS))
    contours, weight = np.empty((2, len(rows), len(grid)))
    for number, row in enumerate(rows):
        known, time = np.isfinite(row), np.linspace(0, 1, len(row))
        if not known.any():
            raise ValueError(f"contour {number} has no value; leave it out")
        contours[number] = np.interp(grid, time[known], row[known])
        weight[number] = np.interp(grid, time, known)
    return contours, weight


@dataclass(frozen=True)
class SpeakerScales:
    """Each speaker's mean level, and the factor that brings their contours to the usual range."""

    levels_st: dict[Hashable, float]
    scales: dict[Hashable, float]
    usual: RangeStatistics

    @classmethod
    def fit(
        cls, coefficients: NDArray, speakers: ArrayLike | None, known: "SpeakerScales | None" = None
    ) -> "SpeakerScales":
        """Measure the speakers of (units, d) coefficients. The `known` stay as they were."""
        names, speaker = np.unique(_speakers(speakers, len(coefficients)), return_inverse=True)
        levels_st = np.bincount(speaker, coefficients[:, 0]) / np.bincount(speaker)
        centred = np.column_stack([coefficients[:, 0] - levels_st[speaker], coefficients[:, 1:]])
        size = np.linalg.norm(centred, axis=1)
        usual = known.usual if known else range_statistics(size, speaker)
        levels, scales = (
            dict(zip(names.tolist(), each.tolist(), strict=True))
            for each in (levels_st, range_scales(size, speaker, usual))
        )
        if known:
            return cls(levels | known.levels_st, scales | known.scales, usual)
        return cls(levels, scales, usual)

    def by_unit(self, speakers: ArrayLike | None, count: int) -> tuple[NDArray, NDArray]:
        """The (units, 1) levels and factors of the speakers of `count` units."""
        names = _speakers(speakers, count).tolist()
        levels_st, scales = np.array([[self.levels_st[n], self.scales[n]] for n in names]).T
        return levels_st[:, None], scales[:, None]

    def normalise(self, coefficients: NDArray, speakers: ArrayLike | None) -> NDArray:
        """Take each speaker's level and range out of (units, d) coefficients."""
        levels_st, scales = self.by_unit(speakers, len(coefficients))
        return (coefficients - levels_st * (np.arange(coefficients.shape[1]) == 0)) * scales


def _speakers(speakers: ArrayLike | None, count: int) -> NDArray:
    names = np.full(count, "") if speakers is None else np.asarray(speakers)
    if names.shape != (count,):
        raise ValueError(f"speakers has shape {names.shape}; give one for each of the contours")
    return names


def contour_features(
    contours_st: ContourList, speakers: ArrayLike | None = None, *, max_order: int = MAX_ORDER
) -> NDArray:
    """Turn contours into (units, max_order + 1) features to cluster.

    `contours_st` is a (units, points) array, or a list of contours of any lengths. They are in
    semitones from any reference, and each is evenly spaced in time. Gaps, as NaN, are bridged by
    straight lines. The level and range of each of the (units,) `speakers` are taken out.
    """
    contours, weight = resample_contours(contours_st)
    if contours.shape[1] <= max_order:
        raise ValueError(
            f"contours_st has shape {contours.shape}; give (units, points), "
            f"with more than {max_order} points"
        )
    coefficients = stylise(contours, weight, max_order=max_order).coefficients
    return to_features(SpeakerScales.fit(coefficients, speakers).normalise(coefficients, speakers))
