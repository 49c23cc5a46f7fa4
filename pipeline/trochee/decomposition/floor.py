"""Laying a phrase curve under the low points of its phrase, as a baseline is drawn by hand.

Templates fix a curve's level by the edges of the feet. In running speech those are seldom low, so
the curve ends up in the middle of the accents.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.phrase_shape import SLICES, Slices
from trochee.decomposition.superposition import Superposition, apply, fit_weights

# The share of a phrase that lies under its baseline: enough for the tail of a final fall.
BELOW = 0.15
# Accents that scatter less about their templates place the curve better than low points do.
# Generated corpora have 0.3 to 0.55 st, and real ones 0.7 to 1.4.
_IRREGULAR_ST = 0.6
# Low points this many times the accents' scatter under the curve are accents in their own right.
_VALLEY_DEPTH = 3.0


class Floor(NamedTuple):
    """How low a corpus's phrases go, in semitones from their speakers' levels."""

    level_st: float
    doubt: float  # the variance of one foot's low point, over that of phrases' levels


def learn_floor(model: Superposition, slices: Slices) -> Floor | None:
    """Give None where the templates' own level is the better one.

    That is where accents are regular, or include valleys that such a baseline would flatten.
    """
    weights = fit_weights(model, slices).weights
    lows = _low_points(slices, weights)
    depth_st = np.sqrt(np.mean((lows - weights[:, 0]) ** 2))
    if model.scatter_st < _IRREGULAR_ST or depth_st > _VALLEY_DEPTH * model.scatter_st:
        return None
    return Floor(float(np.median(lows)), float(model.scatter_st**2 / model.phrase_covariance[0, 0]))


def floor_levels(floor: Floor, slices: Slices, weights: NDArray) -> NDArray:
    """The level of each phrase's curve, given its other `weights`, (phrases, shapes).

    A short phrase may never come down to its baseline, so it leans on the speaker's usual one.
    """
    rows = np.unique(slices.phrase, return_counts=True)[1]
    own = _low_points(slices, weights) - floor.level_st
    return floor.level_st + own * rows / (rows + floor.doubt)


def _low_points(slices: Slices, weights: NDArray) -> NDArray:
    """The level at which each curve has the share `BELOW` of its phrase's weight under it."""
    member = np.unique(slices.phrase, return_inverse=True)[1]
    level_st = (slices.f0_st - apply(slices.shapes[:, :, 1:], weights[member, 1:])).ravel()
    phrase = np.repeat(member, SLICES)
    order = np.lexsort((level_st, phrase))
    total = np.bincount(phrase, slices.weight.ravel())
    wanted = np.cumsum(total) - (1 - BELOW) * total
    return level_st[order][np.searchsorted(np.cumsum(slices.weight.ravel()[order]), wanted - 1e-6)]
