"""Divide a continuum of contours into a few classes that differ in shape.

No number of classes is the true one here, so the aim is classes that can be named and that come
out the same again. They start from six fixed shapes: high, low, rise, fall, valley and peak. A
mixture moves these to where the contours are, and the two nearest are joined until at most four
are left, of which every two differ in shape. Nothing is random.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trochee.classes.clustering import DIFFERENT_SHAPE, Clustering, least_class_size
from trochee.classes.kmeans import kmeans
from trochee.classes.mixture import fit_mixture, join_nearest, relabel, split_best
from trochee.classes.space import DirectionSpace

# `benchmarks/connected.py held-out` tests these three constants on corpora that did not set them.
MOST_CLASSES = 4
# One accent varies more than one tone, with the length of its foot. So nuclear accents, and
# prenuclear ones, must be this far apart, where mean contours correlate at 0.5.
DIFFERENT_ACCENT = 1.0
# A unit's height follows its place in the phrase and the speaker's emphasis, as well as its class.
LEVEL_WEIGHT = 0.35
# In a continuum the likelihood is nearly level, and a mixture left to converge drifts far on
# a small change of the data. A few steps fit about as well, and come out the same again.
_STEPS = 4


@dataclass(frozen=True)
class Normalisation:
    """Takes the size out of movements, so that one shape spoken large and small is one class.

    With the orthonormal coefficients `c` of a movement, in semitones, its point is

        w / sqrt(|w|^2 + usual_size_st^2),   where   w = (c - centre_st) * weights

    A movement of the usual size ends up 0.7 from zero, and one that is mostly noise stays near it.
    """

    centre_st: NDArray  # (d,): the mean level, and then zeros
    weights: NDArray  # (d,)
    usual_size_st: float

    @classmethod
    def fit(cls, coefficients: NDArray) -> "Normalisation":
        """Higher orders are small but tell where a contour turns, so each counts by its root."""
        order = np.arange(coefficients.shape[1])
        centre = np.where(order == 0, coefficients[:, 0].mean(), 0.0)
        weights = np.where(order == 0, LEVEL_WEIGHT, np.sqrt(order))
        sizes = np.linalg.norm((coefficients - centre) * weights, axis=1)
        return cls(centre, weights, float(np.median(sizes)) or 1.0)

    def points(self, coefficients: NDArray) -> NDArray:
        """Turn (units, d) coefficients into (units, d) points."""
        weighted = (coefficients - self.centre_st) * self.weights
        size = np.linalg.norm(weighted, axis=1, keepdims=True)
        return weighted / np.hypot(size, self.usual_size_st)


def join_reference_shapes(points: NDArray, extras: int = 0) -> Iterator[NDArray]:
    """Yield (n,) labels of the (n, d) `points` with ever fewer classes, from about six to one.

    Each point starts in the class of its most extreme coefficient, among level, slope and
    curvature, and any of the last `extras` columns.
    """
    columns = np.r_[: min(3, points.shape[1] - extras), -extras:0]
    centred = points[:, columns] - points[:, columns].mean(axis=0)
    labels = np.hstack([centred, -centred]).argmax(axis=1)
    while (labels := fit_mixture(points, labels, steps=_STEPS).labels).any():
        yield labels
        labels = join_nearest(points, labels)
    yield labels


def refit_continuum(points: NDArray, k: int, extras: int = 0) -> NDArray:
    """The (n,) labels of about `k` classes of (n, d) `points`, with no other number tried."""
    labels = next(each for each in join_reference_shapes(points, extras) if each.max() < k)
    return labels if labels.max() + 1 == k else _split_until(points, labels, k)


def divide_continuum(
    points: NDArray,
    *,
    k: int | None = None,
    most: int = MOST_CLASSES,
    least_distance: float = DIFFERENT_SHAPE,
    extras: int = 0,
) -> tuple[Clustering, list[Clustering]]:
    """Divide (n, d) normalised `points` into `k` classes, or up to `most` that differ in shape.

    Shapes differ if their directions from zero lie `least_distance` apart on the unit sphere.
    Gives the chosen clustering, and all those that were tried in order of size.
    """
    space, fits = DirectionSpace(points), join_reference_shapes(points, extras)
    found = {int(each.max()) + 1: each for each in (relabel(points, fit) for fit in fits)}
    if k is not None and k not in found:
        found[k] = _split_until(points, found[max(size for size in found if size < k)], k)
    tried = [Clustering(space, labels) for _, labels in sorted(found.items())]
    if k is not None:
        return tried[sorted(found).index(k)], tried
    distinct = [each for each in tried[1:] if each.k <= most and _differ(each, least_distance)]
    return (distinct[-1] if distinct else tried[0]), tried


def _differ(found: Clustering, least_distance: float) -> bool:
    return found.least_distance >= least_distance and bool(
        np.bincount(found.labels).min() >= least_class_size(len(found.labels))
    )


def _split_until(points: NDArray, labels: NDArray, k: int) -> NDArray:
    """A mixture may split off a handful of odd contours. Then k-means gives more useful classes."""
    for _ in range(k - labels.max() - 1):
        labels = split_best(points, labels).labels
    if np.bincount(labels, minlength=k).min() >= least_class_size(len(labels)):
        return labels
    return kmeans(points, k, np.random.default_rng(0), runs=3)
