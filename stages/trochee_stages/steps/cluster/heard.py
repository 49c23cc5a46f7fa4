"""The pitch as it was measured, phrase curve and all, from which classes are put in words."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.classes.naming import describe_classes
from trochee.classes.stylise import orthonormal_basis, paper_basis, project
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import stylise


class Heard(NamedTuple):
    coefficients: NDArray
    basis: NDArray
    unit: str
    shapes: NDArray | None  # None for Reichel's method, whose classes are its polynomials

    def means(self, groups: Iterable[NDArray]) -> NDArray:
        """The mean contour of each group of rows.

        A polynomial swings at the ends of a sharp peak, which would be worded as a movement. So
        what it misses of the accent curves is put back; the phrase curve is smooth enough for it.
        """
        groups = list(groups)
        fitted = np.array([self.coefficients[rows].mean(axis=0) for rows in groups]) @ self.basis.T
        if self.shapes is None:
            return fitted
        shapes = np.array([self.shapes[rows].mean(axis=0, dtype=float) for rows in groups])
        return fitted + shapes - project(shapes, self.basis.shape[1] - 1, curves=True)

    def describe(self, contours: NDArray) -> list[str]:
        return describe_classes(contours, unit=self.unit, has_level=self.shapes is not None)


def load_heard(job: Job, shapes: NDArray, rows: NDArray | slice = slice(None)) -> Heard:
    """For these `rows` of the units, given their `shapes` as `stylise.load_shapes` gives them."""
    unit = "st" if read_summary(job, "corpus").metrics["in_hz"] else "units"
    if job.settings.stylise.method == "reichel":
        return Heard(stylise.load_features(job)[rows], paper_basis()[:, 1:], unit, None)
    basis = orthonormal_basis(job.settings.stylise.max_order)
    return Heard(stylise.load_arrays(job, "heard")[0][rows], basis, unit, shapes)
