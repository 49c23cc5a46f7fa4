"""Adapting to a corpus by Viterbi training, without learning from wrong transcripts.

Each round aligns every stretch, and estimates the Gaussians again from those that fit. A stretch
is always aligned by a model that leaves its own frames out, so that a wrong transcript cannot
vouch for itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trochee.aligner.adapted import AdaptedModel, Statistics, estimate, gather, pool
from trochee.aligner.align import WORST_FIT, Stretch, align
from trochee.pronunciation.lexicon import ENGLISH

ROUNDS = 3
# A transcript is refused if its fit is this far below the corpus's usual fit, within these bounds.
FIT_MARGIN = 2.0
LEAST_FIT_BETWEEN = (-0.75, 0.0)
# The usual fit in clean speech. It counts as two more stretches, lest one be its own yardstick.
ENGLISH_FIT = 3.0
OTHER_FIT = 1.5


class Trial(NamedTuple):
    """One stretch in one round."""

    fit: float
    statistics: Statistics


@dataclass(frozen=True)
class Aligner:
    """What was learned from a corpus. Without a `model`, the English one aligns alone."""

    language: str
    tonal: bool  # the transcripts give tones
    onsets: tuple[str, ...] = ()  # that syllables may have in this language, beside the common ones
    model: AdaptedModel | None = None
    usual_fit: float = 0.0  # the median

    @property
    def least_fit(self) -> float:
        return least_fit(self.usual_fit)


def least_fit(usual_fit: float) -> float:
    """The fit below which a transcript is refused."""
    return float(np.clip(usual_fit - FIT_MARGIN, *LEAST_FIT_BETWEEN))


def try_stretch(stretch: Stretch, total: Statistics, left_out: Statistics) -> Trial:
    """Align a stretch by the model of `total`, less the stretch's own share of it."""
    rest = {name: sums - left_out.get(name, 0.0) for name, sums in total.items()}
    alignment = align(stretch, estimate(rest))
    if alignment is None:
        return Trial(WORST_FIT, {})
    return Trial(alignment.fit, gather(stretch.features, stretch.graph.units, alignment.unit))


def select(
    trials: Sequence[Trial], language: str, *, last: bool
) -> tuple[list[Statistics], Statistics, float]:
    """What each stretch gives to the next model, the sum of that, and the median fit.

    Until the `last` round the better half always counts, so that noisy speech gets a start.
    """
    fits = [trial.fit for trial in trials]
    prior = ENGLISH_FIT if language == ENGLISH else OTHER_FIT
    usual = round(float(np.median([*fits, prior, prior])), 2)
    least = least_fit(usual) if last else min(least_fit(usual), float(np.median(fits)))
    shares = [trial.statistics if trial.fit >= least else {} for trial in trials]
    return shares, pool(shares), usual
