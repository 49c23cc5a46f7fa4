"""Cut a space into each number of classes, and measure how distinct the classes are."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.classes.dunn import valley
from trochee.classes.kmeans import centroids, unexplained
from trochee.classes.mixture import fit_mixture, join_nearest, settle, split_best
from trochee.classes.partition import distances
from trochee.classes.space import Space
from trochee.classes.variants import predictable_share

# `benchmarks/calibration.py` shows how often one cloud reaches this score when it is cut in two.
VALLEY_SCORE = 2.0
# The robust Dunn index of two normal classes that each have 1% of their units on the wrong side.
SEPARATED_DUNN = 4.5
# Mean contours this far apart correlate at 0.75, and so share little over half their variance.
DIFFERENT_SHAPE = 0.7
# At under half that, even a valley parts only variants, such as one accent large and small.
SAME_SHAPE = DIFFERENT_SHAPE / 2

_BETTER = 0.05  # in the log likelihood of one point; a smaller gain is not worth another road
_MOST_STRAYS = 0.1
_OCTAVE_ERROR_ST = 9.0  # an octave, less the few semitones by which tones differ anyway


class Contrast(NamedTuple):
    """How two classes differ."""

    distance: float  # between their shapes
    dunn: float
    score: float

    @property
    def has_valley(self) -> bool:
        return self.score >= VALLEY_SCORE and self.distance >= SAME_SHAPE

    @property
    def is_distinct(self) -> bool:
        return self.has_valley or self.distance >= DIFFERENT_SHAPE

    @property
    def is_separated(self) -> bool:
        return self.is_distinct and self.dunn >= SEPARATED_DUNN


@dataclass(frozen=True)
class Cut:
    """A division of a space into classes. A stray, which is in none, has the label -1."""

    space: Space
    labels: NDArray

    @property
    def k(self) -> int:
        return int(self.labels.max()) + 1

    @cached_property
    def explained(self) -> float:
        kept = self.labels >= 0
        return 1 - unexplained(self.space.points[kept], self.labels[kept])

    @cached_property
    def contrasts(self) -> dict[tuple[int, int], Contrast]:
        points, distance = self.space.points, self.space.distances(self.labels)
        # Strays count with their nearest class, or the end of a long tail would seem a clump.
        kept = self.labels >= 0
        nearest = distances(points, centroids(points[kept], self.labels[kept])).argmin(axis=1)
        labels = np.where(kept, self.labels, nearest)
        members = [np.flatnonzero(labels == label) for label in range(self.k)]
        return {
            (a, b): self._contrast(points, members[a], members[b], distance[a, b])
            for a, b in combinations(range(self.k), 2)
        }

    def _contrast(self, points: NDArray, one: NDArray, other: NDArray, distance: float) -> Contrast:
        found = valley(points[one], points[other])
        if self.k == 2 and self.space.contour_columns:
            # Taking size out of one long cloud leaves two ends, so the gap must be in the values.
            found = min(found, valley(self.space.values[one], self.space.values[other]))
        contrast = Contrast(distance, *found)
        if self.space.make_up is not None and contrast.has_valley:
            both = np.concatenate([one, other])
            if predictable_share(np.arange(len(both)) < len(one), self.space.make_up[both]) > 0.5:
                return Contrast(distance, 0.0, 0.0)  # the segments made this valley
        return contrast


def least_class_size(count: int) -> int:
    """Fewer units than this, out of `count`, are strays and not a class."""
    return max(5, round(0.015 * count))


def cut_each_way(space: Space, most: int) -> dict[int, NDArray]:
    """Give the labels of the best fit that was found for each k from 2 to `most`.

    Classes are split one at a time, and then joined one at a time, which mends an early split
    through a class. Nothing is random, so a small change of the data seldom changes the result.
    """
    points, fits = space.points, {}
    labels = np.zeros(len(points), dtype=int)
    for k in range(2, most + 1):
        fits[k] = split_best(points, labels)
        labels = fits[k].labels
    for k in range(most - 1, 1, -1):
        if (finer := fits[k + 1].labels).max() == k:
            joined = fit_mixture(points, join_nearest(points, finer))
            if joined.labels.max() + 1 == k and joined.likelihood > fits[k].likelihood + _BETTER:
                fits[k] = joined
    return {k: settle(points, fit.labels) for k, fit in fits.items()}


def without_strays(space: Space, labels: NDArray, level_st: NDArray | None = None) -> Cut | None:
    """Set aside classes of a handful of units, and small ones that lie an octave from the rest.

    Gives nothing if so many units would go that the cut has only shattered the data.
    """
    counts = np.bincount(labels)
    stray = counts < least_class_size(len(labels))
    if level_st is not None:
        offset_st = np.bincount(labels, level_st) / counts - np.median(level_st)
        stray |= (abs(offset_st) > _OCTAVE_ERROR_ST) & (counts < _MOST_STRAYS * len(labels))
    if counts[stray].sum() > _MOST_STRAYS * len(labels):
        return None
    return Cut(space, np.where(stray, -1, np.cumsum(~stray) - 1)[labels])
