"""The acoustic model that is learned from the corpus: a Gaussian for each state of each phone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trochee.aligner.features import DIMENSIONS
from trochee.aligner.graph import Unit
from trochee.aligner.pretrained import STATES, log_mean_exp

PRIOR_FRAMES = 10.0  # with this many frames, a state lies halfway between its data and the corpus's

# For each phone, (states, 1 + 2 * 39): its frames' count, sum and sum of squares.
Statistics = dict[str, NDArray]


@dataclass(frozen=True)
class AdaptedModel:
    """The arrays are (phones + 1, states, 39). The last row stands for a phone not yet met."""

    phones: tuple[str, ...]
    means: NDArray
    variances: NDArray
    frames: int  # that it was learned from

    def log_likelihoods(self, features: NDArray, units: Sequence[Unit]) -> NDArray:
        """Score (frames, 39) features under each unit, as (frames, units).

        The score is log N(x; mean, variance) - log p(x), where p(x) is the mean over all states.
        """
        means = self.means.reshape(-1, DIMENSIONS)
        variances = self.variances.reshape(-1, DIMENSIONS)
        constant = -0.5 * (means**2 / variances + np.log(variances)).sum(axis=1, keepdims=True)
        scores = (-0.5 / variances) @ (features**2).T + (means / variances) @ features.T + constant
        row = {name: number for number, name in enumerate(self.phones)}
        wanted = [STATES * row.get(unit.name, len(row)) + unit.state for unit in units]
        return (scores[wanted] - log_mean_exp(scores)).T.astype(np.float32)


def gather(features: NDArray, units: Sequence[Unit], unit: NDArray) -> Statistics:
    """Sum (frames, 39) features by the index in `units` of each frame. Index -1 is left out."""
    terms = np.hstack([np.ones((len(features), 1)), features, features.astype(float) ** 2])
    sums = np.zeros((len(units) + 1, terms.shape[1]))
    np.add.at(sums, unit, terms)
    found: Statistics = {}
    for (name, state, _), row in zip(units, sums, strict=False):
        if row[0]:
            found.setdefault(name, np.zeros((STATES, len(row))))[state] += row
    return found


def pool(parts: Iterable[Statistics]) -> Statistics:
    """Add up statistics."""
    total: Statistics = {}
    for part in parts:
        for name, sums in part.items():
            total[name] = total.get(name, 0.0) + sums
    return total


def estimate(statistics: Statistics) -> AdaptedModel | None:
    """The maximum a posteriori Gaussians, or None if there are no frames.

    Each state counts `PRIOR_FRAMES` frames with the whole corpus's moments beside its own n:
    mean = (sum x + prior * corpus mean) / (n + prior), and likewise for the mean square.
    """
    phones = sorted(name for name, sums in statistics.items() if sums[:, 0].any())
    if not phones:
        return None
    sums = np.array([*(statistics[name] for name in phones), 0 * statistics[phones[0]]])
    corpus = sums.sum(axis=(0, 1))
    sums = sums + PRIOR_FRAMES * corpus / corpus[0]
    means, squares = np.split(sums[..., 1:] / sums[..., :1], 2, axis=-1)
    # Rounded, so that a saved model is small and aligns exactly as this one does.
    variances = np.maximum(squares - means**2, 0.01).round(2)
    return AdaptedModel(tuple(phones), means.round(2), variances, int(corpus[0]))
