"""What discovery knows of each unit, in two views."""

from dataclasses import dataclass, fields, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from trochee.classes.space import Space

View = Literal["contour", "own"]

# Another measure, such as duration, that differs by one standard deviation counts for as much as
# this difference in shape. Classes then part on it alone only if they lie far apart in it.
EXTRA_WEIGHT = 0.4


@dataclass(frozen=True)
class Measures:
    """Parallel arrays. Coefficients are in semitones, scaled by speaker, and weighted."""

    contour: NDArray  # (units, d): the whole accent curve, on the warp
    own: NDArray  # (units, d): the unit's own movement; see `movement.py`
    level_st: NDArray
    flatness: NDArray  # under 1 for a foot with no accent; infinite where that cannot be
    final: NDArray  # true for the last foot of a phrase
    make_up: NDArray  # (units, predictors); what may make a valley that is no category
    extras: NDArray  # (units, measures): what is clustered beside F0, in standard deviations

    def __len__(self) -> int:
        return len(self.contour)

    def take(self, rows: NDArray) -> "Measures":
        return replace(self, **{each.name: getattr(self, each.name)[rows] for each in fields(self)})

    def space(self, view: View) -> Space:
        coefficients = self.contour if view == "contour" else self.own
        return Space(
            np.hstack([coefficients, EXTRA_WEIGHT * self.extras]),
            coefficients.shape[1],
            self.make_up if self.make_up.shape[1] else None,
        )
