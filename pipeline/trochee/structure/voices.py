"""Whether the recordings that go under one speaker's name are plainly two voices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.quantiles import quantile
from trochee.records import FRAME_STEP, Seconds
from trochee.scales import to_hertz, to_semitones

# Less voicing is a syllable or two, whose pitch may be that of a tone and not of the voice.
LEAST_VOICING: Seconds = 0.5
# Men and women lie 8 to 12 semitones apart; one speaker's sentences, a few.
LEAST_APART_ST = 6.0
OUTLIER_SHARE = 0.05  # of recordings, which may be tracked an octave off or be said oddly


class Voices(NamedTuple):
    """Two groups of recordings, as indices, each with the most typical first."""

    low: list[int]
    high: list[int]
    low_hz: float
    high_hz: float


def pitch_range(f0_hz: NDArray) -> tuple[float, float, float] | None:
    """The 10th, 50th and 90th percentiles of F0 in semitones, or None with too little voicing.

    `f0_hz` is (frames,).
    """
    voiced = f0_hz[np.isfinite(f0_hz)]
    if len(voiced) * FRAME_STEP < LEAST_VOICING:
        return None
    bottom, middle, top = to_semitones(quantile(voiced, [0.1, 0.5, 0.9])).tolist()
    return bottom, middle, top


def two_voices(ranges: Sequence[tuple[float, float, float]]) -> Voices | None:
    """Split recordings by their median pitch (Otsu's threshold), if the split is plain.

    It is plain if the groups lie far apart, with next to nothing in the middle third between
    them, and the usual top of the lower group is below the usual bottom of the higher.
    """
    count = len(ranges)
    if count < 2:
        return None
    bottom, middle, top = np.array(ranges).T
    order = np.argsort(middle, kind="stable")
    below = np.arange(1, count)
    sums = np.cumsum(middle[order] - middle.mean())[:-1]
    cut = 1 + int(np.argmax(sums**2 / (below * (count - below))))
    low, high = order[:cut], order[cut:]
    low_st, high_st = np.median(middle[low]), np.median(middle[high])
    between = np.abs(middle - (low_st + high_st) / 2) < (high_st - low_st) / 6
    if (
        high_st - low_st < LEAST_APART_ST
        or min(cut, count - cut) < max(OUTLIER_SHARE * count, 1 + (count > 4))
        or between.mean() > OUTLIER_SHARE
        or np.median(top[low]) > np.median(bottom[high])
    ):
        return None
    return Voices(
        sorted(low.tolist(), key=lambda at: abs(middle[at] - low_st)),
        sorted(high.tolist(), key=lambda at: abs(middle[at] - high_st)),
        *to_hertz(np.array([low_st, high_st])).tolist(),
    )
