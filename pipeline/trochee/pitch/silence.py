"""How loud each frame is beside the speech around it, which is how silence is judged.

Praat compares a frame with the loudest sample, so one knock silences quiet speech. Here the
reference is the loudest *vowel-like* sound: one that is periodic and holds its level. A knock, a
cough or a slammed door is either not periodic, or dies away from the moment that it starts.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from trochee.quantiles import quantile
from trochee.records import FRAME_STEP

CLEAR_STRENGTH = 0.7  # the periodicity of a frame that is plainly voiced

_HELD_FRAMES = 5  # as long as a short vowel
_NEAR_SECONDS = 5
_APART = 3.0  # about 10 dB: sounds whose amplitudes differ by more are of different kinds
_DYING = 0.97  # a frame, or 60 dB in 2.3 s, which is as slowly as a hall rings
_FAINTEST = 1e-6


def voice_like(f0_hz: NDArray, *, stride: int = 1) -> NDArray:
    """Whether each F0, taken every `stride` frames, moves as a voice's does. NaN does not.

    That of noise leaps by over 2 semitones a frame, and that of a beep does not move at all.

    All arrays are (frames,).
    """
    f0_st = np.concatenate([[np.nan], 12 * np.log2(f0_hz), [np.nan]])
    steps = abs(f0_st[1:] - f0_st[:-1])
    least = np.fmin(steps[:-1], steps[1:])
    return (least > 0.001) & (least < 2 * stride)


def relative_loudness(amplitude: NDArray, periodic: NDArray) -> NDArray:
    """Give each frame's amplitude as a share of the loudest speech within a few seconds.

    One loud passage then cannot silence the rest of a long recording. Noise far louder than the
    speech gets 0, since no pitch can be heard through it. All arrays are (frames,).
    """
    held = _held_amplitude(amplitude, periodic)
    if held.max() <= _APART * quantile(amplitude, 0.1):
        # Nothing periodic stands out. The voice has no pauses, or it is a whisper over a hum.
        held = np.minimum(amplitude, max(held.max(), quantile(amplitude, 0.9)))
    second = round(1 / FRAME_STEP)
    peaks = np.maximum.reduceat(held, np.arange(0, len(held), second))
    near = maximum_filter1d(peaks, 2 * _NEAR_SECONDS + 1, mode="constant")
    # The floor keeps the hum in a long pause from counting as loud.
    least = max(0.3 * np.sort(peaks)[math.ceil(0.95 * (len(peaks) - 1))], _FAINTEST)
    loudness = amplitude / np.repeat(np.maximum(near, least), second)[: len(amplitude)]
    return np.where(_drowned(loudness), 0, loudness)


def _held_amplitude(amplitude: NDArray, periodic: NDArray) -> NDArray:
    """The peak of the vowel-like stretch that starts at each frame, or 0 if none does."""
    padded = np.append(amplitude * periodic, np.zeros(_HELD_FRAMES - 1, dtype=amplitude.dtype))
    levels = np.array([padded[lag : lag + len(amplitude)] for lag in range(_HELD_FRAMES)])
    peak = levels.max(axis=0)
    steady = (levels.min(axis=0) >= peak / 2) & (levels[-1] >= 0.9 * levels[0])
    return peak * steady


def _drowned(loudness: NDArray) -> NDArray:
    """The frames of each very loud noise, and of its ringing for as long as that dies away."""
    frame = np.arange(len(loudness))
    last_noise = np.maximum.accumulate(np.where(loudness > _APART, frame, -1))
    dying = loudness < _DYING * np.append(0, loudness[:-1])
    return last_noise >= np.maximum.accumulate(np.where(dying, 0, frame))
