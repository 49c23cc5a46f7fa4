"""What discovery knows of each unit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trochee.classes.space import Space

# Another measure, such as duration, that differs by one standard deviation counts for as much as
# this difference in shape. Classes then part on it alone only if they lie far apart in it.
EXTRA_WEIGHT = 0.4


@dataclass(frozen=True)
class Measures:
    """Parallel arrays. Coefficients are in semitones, and scaled to the usual speaker's range."""

    contour: NDArray  # (units, d): the warped accent curve's coefficients, from `to_features`
    movement: NDArray  # (units, d): those of the pitch from the vowel on; see `movement.py`
    level_st: NDArray  # (units,): the mean height, which shows octave errors
    change_st: NDArray  # (units, 2): how far the pitch rises over the unit, by two measures
    prominence: NDArray  # (units,): under 1 for a foot with no accent; infinite for other units
    nuclear: NDArray  # (units,): true for the last accent of a phrase
    segments: NDArray  # (units, predictors): what may make a dip that is no category
    extras: NDArray  # (units, measures): what is clustered beside F0, in standard deviations

    def __len__(self) -> int:
        return len(self.contour)

    @property
    def flat(self) -> NDArray:
        return self.prominence < 1

    def space(self, coefficients: NDArray) -> Space:
        """The space of these (units, d) coefficients, with the extra measures beside them."""
        segments = self.segments if self.segments.shape[1] else None
        return Space(self.with_extras(coefficients), coefficients.shape[1], segments)

    def with_extras(self, values: NDArray) -> NDArray:
        return np.hstack([values, EXTRA_WEIGHT * self.extras])
