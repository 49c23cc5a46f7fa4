"""Each speaker's level and range, from histograms that add up across recordings."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trochee.records import FRAME_STEP
from trochee.scales import to_hertz, to_semitones

_LOWEST_ST, _BIN_ST, _BINS = -24.0, 0.1, 720
_SURE_SECONDS = 8.0
_EDGES_ST = _LOWEST_ST + _BIN_ST * np.arange(_BINS + 1)


@dataclass(frozen=True, slots=True)
class Register:
    """Where a speaker's voice lies."""

    level_st: float  # the mean of the middle 80%, in semitones above 100 Hz
    range_st: float  # from the 10th to the 90th percentile
    seconds: float = 0.0  # of voicing behind the estimate

    @property
    def is_sure(self) -> bool:
        """Whether enough was heard for the estimate to describe the voice, not just a few tunes."""
        return self.seconds >= _SURE_SECONDS


def f0_histogram(f0_hz: NDArray) -> NDArray:
    """Count voiced frames by pitch, in bins that are the same for every recording.

    `f0_hz` is (frames,), and the result is (bins,).
    """
    voiced = np.isfinite(f0_hz)
    bins = np.clip((to_semitones(f0_hz[voiced]) - _LOWEST_ST) / _BIN_ST, 0, _BINS - 1).astype(int)
    return np.bincount(bins, minlength=_BINS).astype(np.int32)


def _quantiles_st(histogram: NDArray, shares: list[float]) -> NDArray:
    return np.interp(shares, np.append(0, np.cumsum(histogram)) / histogram.sum(), _EDGES_ST)


def estimate_register(histogram: NDArray) -> Register:
    """Summarise a speaker's `f0_histogram`. With no voicing, level and range are 0.

    `histogram` is (bins,).
    """
    if not histogram.any():
        return Register(0.0, 0.0)
    middle = _quantiles_st(histogram, np.linspace(0.1, 0.9, 33).tolist())
    seconds = float(histogram.sum() * FRAME_STEP)
    return Register(float(middle.mean()), float(middle[-1] - middle[0]), seconds)


def usual_range_hz(histogram: NDArray) -> tuple[float, float]:
    """Give the range outside which a speaker's F0 is more likely an error.

    It rests on the quartiles of a first pass, which that pass's octave errors hardly move.

    `histogram` is (bins,).
    """
    if not histogram.any():
        return 75.0, 500.0
    lower, upper = to_hertz(_quantiles_st(histogram, [0.25, 0.75]))
    return float(0.7 * lower), float(1.7 * upper)


def recognise_speaker(name: str, voice: Register, saved: Mapping[str, Register]) -> str | None:
    """Give the saved speaker whose register should stand for a voice, or None to use its own.

    A few recordings, perhaps all of one tune, say little about a register. So a known name keeps
    its saved one unless the pitch rules that out. A new name borrows that of a model's only
    speaker if it could be the same voice and shows too little of its own.
    """
    if name not in saved and len(saved) != 1:
        return None
    match = name if name in saved else next(iter(saved))
    known = saved[match]
    apart_st = abs(voice.level_st - known.level_st)
    if voice.seconds and apart_st > 0.5 * known.range_st + 1.5:
        return None
    if not voice.is_sure or voice.range_st < 0.5 * known.range_st:
        return match
    whole_range = voice.range_st >= 0.85 * known.range_st
    return match if name == match and not (whole_range and apart_st > 1.5) else None
