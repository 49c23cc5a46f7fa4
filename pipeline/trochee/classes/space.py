"""The spaces in which contours are clustered: shape, with size taken out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from trochee.classes.kmeans import centroids

# A contour is divided by its RMS movement, softened by these amounts. One token is noisy, so a
# small one stays near the origin and pulls little on any class. A class's mean is not.
TOKEN_SOFTNESS_ST = 3.0
CLASS_SOFTNESS_ST = 0.75
# Height is less sure than shape, since it takes up every drift of register.
CLASS_LEVEL_SOFTNESS_ST = 1.5


@dataclass(frozen=True)
class Space:
    """Units as (n, d) `values`: a level, then orthonormal coefficients, then any other measures.

    The first `contour_columns` are in semitones, and are divided by the size of the movement. So
    an accent spoken large and small lies in one place, while level tones, which hardly move, keep
    their heights. With no such columns the values are arbitrary, and are clustered as they are.
    """

    values: NDArray
    contour_columns: int = 0
    segments: NDArray | None = None  # (n, predictors), from `variants.describe_segments`

    def __len__(self) -> int:
        return len(self.values)

    @property
    def points(self) -> NDArray:
        """(n, d): `c / sqrt(c[1]^2 + c[2]^2 + ... + TOKEN_SOFTNESS_ST^2)` for coefficients `c`."""
        return self._without_size(self.values, TOKEN_SOFTNESS_ST)

    def shapes(self, labels: NDArray) -> NDArray:
        """The (classes, d) means, on the scale on which classes are compared. Ignores label -1.

        Two contours of full size that correlate at r lie sqrt(2 - 2r) apart. Arbitrary values are
        measured against their spread.
        """
        means = centroids(self.values[labels >= 0], labels[labels >= 0])
        if self.contour_columns:
            shapes = self._without_size(means, CLASS_SOFTNESS_ST)
            shapes[:, 0] = self._without_size(means, CLASS_LEVEL_SOFTNESS_ST)[:, 0]
            return shapes
        return means / (np.sqrt(self.values.var(axis=0).sum()) or 1.0)

    def distances(self, labels: NDArray) -> NDArray:
        """The (classes, classes) distances between shapes."""
        shapes = self.shapes(labels)
        return cdist(shapes, shapes)

    def _without_size(self, values: NDArray, softness_st: float) -> NDArray:
        if not self.contour_columns:
            return values
        size = np.linalg.norm(values[:, 1 : self.contour_columns], axis=1, keepdims=True)
        divided = values.copy()
        divided[:, : self.contour_columns] /= np.hypot(size, softness_st)
        return divided


@dataclass(frozen=True)
class DirectionSpace(Space):
    """Points whose size is already out, so that a class's shape is its direction from zero."""

    def shapes(self, labels: NDArray) -> NDArray:
        means = centroids(self.values[labels >= 0], labels[labels >= 0])
        return means / np.maximum(np.linalg.norm(means, axis=1, keepdims=True), 1e-9)
