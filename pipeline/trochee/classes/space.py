"""The space in which contours are clustered: shape, with size taken out."""

from dataclasses import dataclass, replace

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
    make_up: NDArray | None = None  # (n, predictors), from `variants.describe_segments`

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: NDArray) -> "Space":
        make_up = None if self.make_up is None else self.make_up[rows]
        return replace(self, values=self.values[rows], make_up=make_up)

    @property
    def points(self) -> NDArray:
        return self._sized(self.values, TOKEN_SOFTNESS_ST)

    def shapes(self, labels: NDArray) -> NDArray:
        """Each class's mean, on the scale on which classes are told apart. Ignores label -1.

        Two contours of full size that correlate at r lie sqrt(2 - 2r) apart. Arbitrary values are
        measured against their own spread.
        """
        means = centroids(self.values[labels >= 0], labels[labels >= 0])
        if self.contour_columns:
            shapes = self._sized(means, CLASS_SOFTNESS_ST)
            shapes[:, 0] = self._sized(means, CLASS_LEVEL_SOFTNESS_ST)[:, 0]
            return shapes
        return means / (np.sqrt(self.values.var(axis=0).sum()) or 1.0)

    def distances(self, labels: NDArray) -> NDArray:
        shapes = self.shapes(labels)
        return cdist(shapes, shapes)

    def _sized(self, values: NDArray, softness_st: float) -> NDArray:
        if not self.contour_columns:
            return values
        size = np.linalg.norm(values[:, 1 : self.contour_columns], axis=1, keepdims=True)
        sized = values.copy()
        sized[:, : self.contour_columns] /= np.hypot(size, softness_st)
        return sized
