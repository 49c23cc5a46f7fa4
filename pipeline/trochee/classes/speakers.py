"""Take each speaker's range out of the contours, and measure what is left of the speaker."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.numerics import entropy

_PRIOR_UNITS = (1.0, 50.0)
_ONE_SPEAKER_PRIOR_UNITS = 5.0
_WIDEST_SCALE = 4.0


class RangeStatistics(NamedTuple):
    """What a corpus says about how large its speakers' contours are."""

    usual_size: float
    prior_units: float  # how many units of a speaker's own weigh as much as the usual size


def range_statistics(size: NDArray, speaker: NDArray) -> RangeStatistics:
    """Summarise each unit's `size` (n,), its RMS in semitones; `speaker` (n,) counts from 0.

    The prior is the ratio of the variance within speakers to that between them, so that a
    speaker is scaled only as far as the difference is more than chance.
    """
    counts, means = _speaker_means(size, speaker)
    usual = float(counts @ means / counts.sum())
    present = np.count_nonzero(counts)
    if present < 2 or not usual:
        return RangeStatistics(usual, _ONE_SPEAKER_PRIOR_UNITS)
    within = np.square(_capped(size, speaker) - means[speaker]).sum() / max(len(size) - present, 1)
    between = (counts @ (means - usual) ** 2 - (present - 1) * within) / (
        len(size) - counts @ counts / len(size)
    )
    prior = within / between if between > 0 and len(size) > present else np.inf
    return RangeStatistics(usual, float(np.clip(prior, *_PRIOR_UNITS)))


def range_scales(size: NDArray, speaker: NDArray, corpus: RangeStatistics) -> NDArray:
    """Give the (speakers,) factors that bring contours to the corpus's usual size."""
    counts, means = _speaker_means(size, speaker)
    if not corpus.usual_size:
        return np.ones(len(counts))
    ratio = np.clip(means / corpus.usual_size, 1 / _WIDEST_SCALE, _WIDEST_SCALE)
    return ratio ** -(counts / (counts + corpus.prior_units))


def _speaker_means(size: NDArray, speaker: NDArray) -> tuple[NDArray, NDArray]:
    counts = np.bincount(speaker)
    return counts, np.bincount(speaker, _capped(size, speaker)) / np.maximum(counts, 1)


def _capped(size: NDArray, speaker: NDArray) -> NDArray:
    """Keep a few wild contours from setting a speaker's range."""
    means = np.bincount(speaker, size) / np.maximum(np.bincount(speaker), 1)
    return np.minimum(size, 3 * means[speaker])


def speaker_dependence(labels: NDArray, speaker: NDArray) -> float:
    """The share of the uncertainty about a unit's class that knowing its speaker removes.

    Both arrays are (n,). It is measured against shuffled labels: 0 if all speakers use the classes
    alike, and 1 if each keeps to one class.
    """
    classes = int(labels.max()) + 1
    table = np.bincount(speaker * classes + labels, minlength=classes * (speaker.max() + 1))
    table = table.reshape(-1, classes)
    rng = np.random.default_rng(0)
    shuffled = [
        np.bincount(speaker * classes + rng.permutation(labels), minlength=table.size)
        for _ in range(5)
    ]
    by_chance = np.mean([entropy(each) for each in shuffled]) - entropy(table.sum(axis=1))
    left = entropy(table.ravel()) - entropy(table.sum(axis=1))
    return float(np.clip(1 - left / by_chance, 0, 1)) if by_chance > 1e-9 else 0.0
