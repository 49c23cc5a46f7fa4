"""One division of a space into classes, and how distinct those classes are."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from trochee.classes.dunn import measure_dip
from trochee.classes.kmeans import centroids, unexplained
from trochee.classes.space import Space
from trochee.classes.variants import predictable_share

# `benchmarks/calibration.py` shows how seldom one cloud reaches this score when it is halved.
DIP_SCORE = 2.0
# The robust Dunn index of two normal classes that each have 1% of their units on the wrong side.
SEPARATED_DUNN = 4.5
# Mean contours this far apart correlate at 0.68, and count as different shapes.
DIFFERENT_SHAPE = 0.8
# Nearer than this they correlate at 0.94, and are one accent large and small, dip or no dip.
SAME_SHAPE = 0.35

_MOST_OUTLIERS = 0.1
_OCTAVE_ERROR_ST = 9.0  # an octave, less the few semitones by which tones differ anyway


class Contrast(NamedTuple):
    """How two classes differ."""

    distance: float  # between their shapes
    dunn: float
    score: float

    @property
    def has_dip(self) -> bool:
        return self.score >= DIP_SCORE and self.distance >= SAME_SHAPE

    @property
    def is_separated(self) -> bool:
        """A small class has too few units for its dip to be sure, so another shape will do."""
        return self.dunn >= SEPARATED_DUNN and (self.has_dip or self.distance >= DIFFERENT_SHAPE)


@dataclass(frozen=True)
class Clustering:
    """`labels` (n,) run from 0 with none missing. An outlier, which is in no class, has -1."""

    space: Space
    labels: NDArray

    @property
    def k(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def smallest_share(self) -> float:
        return float(np.bincount(self.labels[self.labels >= 0]).min() / len(self.labels))

    @cached_property
    def explained(self) -> float:
        """The share of the variance that lies between the classes."""
        kept = self.labels >= 0
        return 1 - unexplained(self.space.points[kept], self.labels[kept])

    @cached_property
    def least_distance(self) -> float:
        """The distance in shape between the two most alike classes; NaN if there is only one."""
        distances = self.space.distances(self.labels)[np.triu_indices(self.k, 1)]
        return float(min(distances, default=np.nan))

    @property
    def weakest(self) -> Contrast:
        """The pair of classes with the least dip between them."""
        return min(self.contrasts.values(), key=lambda pair: pair.score)

    @cached_property
    def contrasts(self) -> dict[tuple[int, int], Contrast]:
        points, distance = self.space.points, self.space.distances(self.labels)
        # Outliers count with their nearest class, or the end of a long tail would seem a clump.
        kept = self.labels >= 0
        nearest = cdist(points, centroids(points[kept], self.labels[kept])).argmin(axis=1)
        labels = np.where(kept, self.labels, nearest)
        members = [np.flatnonzero(labels == label) for label in range(self.k)]
        return {
            (a, b): self._contrast(points, members[a], members[b], distance[a, b])
            for a, b in combinations(range(self.k), 2)
        }

    def _contrast(self, points: NDArray, one: NDArray, other: NDArray, distance: float) -> Contrast:
        found = measure_dip(points[one], points[other])
        if self.k == 2 and self.space.contour_columns:
            # Taking size out of one long cloud leaves two ends, so the dip must be in the values.
            found = min(found, measure_dip(self.space.values[one], self.space.values[other]))
        contrast = Contrast(distance, *found)
        if self.space.segments is not None and contrast.has_dip:
            both = np.concatenate([one, other])
            if predictable_share(np.arange(len(both)) < len(one), self.space.segments[both]) > 0.5:
                return Contrast(distance, 0.0, 0.0)  # the segments made this dip
        return contrast


def least_class_size(count: int) -> int:
    """Fewer units than this, out of `count`, are outliers and not a class."""
    return max(5, round(0.03 * count))


def without_outliers(
    space: Space, labels: NDArray, level_st: NDArray | None = None
) -> Clustering | None:
    """Set aside classes of a handful of units, and small ones that lie an octave from the rest.

    `labels` and `level_st` are (n,). Gives nothing if over a tenth of the units would go.
    """
    counts = np.bincount(labels)
    outlying = counts < least_class_size(len(labels))
    if level_st is not None:
        offset_st = np.bincount(labels, level_st) / counts - np.median(level_st)
        outlying |= (abs(offset_st) > _OCTAVE_ERROR_ST) & (counts < _MOST_OUTLIERS * len(labels))
    if counts[outlying].sum() > _MOST_OUTLIERS * len(labels):
        return None
    return Clustering(space, np.where(outlying, -1, np.cumsum(~outlying) - 1)[labels])
