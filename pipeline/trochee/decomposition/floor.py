"""Laying a phrase curve under the low points of its phrase, as a baseline is drawn by hand.

Templates fix a curve's level by the edges of the feet. In running speech those are seldom low, so
the curve ends up in the middle of the accents.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.phrase_shape import BINS, Bins
from trochee.decomposition.superposition import Superposition, apply, fit_weights

# The share of a phrase that lies under its baseline: enough for the tail of a final fall.
BELOW = 0.15
# Accents that scatter about their templates by less than this share of their size place the curve
# better than low points do. Generated corpora have 0.15 to 0.25, and real ones 0.35 to 0.6.
_IRREGULAR = 0.3
# Low points this many times the accents' scatter under the curve are accents in their own right.
# Generated corpora with valleys have 3.7 or more, and real ones 1.3 to 2.2.
_VALLEY_DEPTH = 3.0


class Floor(NamedTuple):
    """How low a corpus's phrases go, in semitones from their speakers' levels."""

    level_st: float
    doubt: float  # the variance of one foot's low point, over that of phrases' levels


def learn_floor(model: Superposition, bins: Bins) -> Floor | None:
    """Give None where the templates' own level is the better one.

    That is where accents are regular, or include valleys that such a baseline would flatten.
    """
    fit = fit_weights(model, bins)
    accent_st = bins.f0_st - apply(bins.shapes, fit.weights[fit.member])
    size_st = accent_st[bins.weight > 0].std()
    lows = _low_points(bins, fit.weights)
    depth_st = np.sqrt(np.mean((lows - fit.weights[:, 0]) ** 2))
    if model.scatter_st < _IRREGULAR * size_st or depth_st > _VALLEY_DEPTH * model.scatter_st:
        return None
    return Floor(float(np.median(lows)), float(model.scatter_st**2 / model.phrase_covariance[0, 0]))


def floor_levels(floor: Floor, bins: Bins, weights: NDArray) -> NDArray:
    """The level of each phrase's curve, given its other `weights`, (phrases, shapes).

    A short phrase may never come down to its baseline, so it leans on the speaker's usual one.
    """
    rows = np.unique(bins.phrase, return_counts=True)[1]
    excess = _low_points(bins, weights) - floor.level_st
    return floor.level_st + excess * rows / (rows + floor.doubt)


def _low_points(bins: Bins, weights: NDArray) -> NDArray:
    """The level at which each curve has the share `BELOW` of its phrase's weight under it."""
    member = np.unique(bins.phrase, return_inverse=True)[1]
    level_st = (bins.f0_st - apply(bins.shapes[:, :, 1:], weights[member, 1:])).ravel()
    phrase = np.repeat(member, BINS)
    order = np.lexsort((level_st, phrase))
    total = np.bincount(phrase, bins.weight.ravel())
    wanted = np.cumsum(total) - (1 - BELOW) * total
    return level_st[order][np.searchsorted(np.cumsum(bins.weight.ravel()[order]), wanted - 1e-6)]
