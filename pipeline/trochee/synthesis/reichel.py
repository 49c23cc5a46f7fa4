"""Resynthesis from local and global classes (Reichel, Data-driven extraction, section 6)."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.reichel import LOWEST_VALUES
from trochee.synthesis.curves import PlacedAccent
from trochee.synthesis.model import Score

FLUTTER = 25.0
_FLUTTER_HZ = np.array([12.7, 7.1, 4.7])


def syllable_registers(level_st: float, slope_st: float, count: int) -> NDArray:
    """Return the register of each of a phrase's `count` syllables.

    The first is at the phrase's own level, and the n-th is n / count of the slope from there. The
    result is (count,).
    """
    position = np.arange(1, count + 1) / count
    position[:1] = 0.0
    return level_st + slope_st * position


def move_to_register(local_st: NDArray, register_st: float) -> NDArray:
    """Shift one syllable's contour so that its baseline, its lowest values, is at the register.

    `local_st` and the result are (frames,).
    """
    return local_st - np.sort(local_st)[:LOWEST_VALUES].mean() + register_st


def resynthesise(
    time: NDArray,
    score: Score,
    contours: Sequence[PlacedAccent],
    slopes_st: Mapping[str, float],
    fallback_st: NDArray,
) -> NDArray:
    """Give each syllable the shape of its local class, at the register of its global class.

    `contours` is parallel to `score.events`. `fallback_st`, a value a frame, is the register
    wherever a phrase has no class among `slopes_st`. `time` and the result are (frames,).
    """
    local_st = np.zeros(len(time))
    for event, contour in zip(score.events, contours, strict=True):
        span = slice(*np.searchsorted(time, (event.unit.start - 1e-6, event.unit.end + 1e-6)))
        local_st[span] = np.interp(time[span], contour.anchors, contour.values_st)
    syllables = score.speech.syllables or [event.unit for event in score.events]
    spans = np.array([(one.start, one.end) for one in syllables]).reshape(-1, 2)
    middles = spans.mean(axis=1)
    registers_st = np.interp(middles, time, fallback_st)
    for line in score.lines:
        first, stop = np.searchsorted(middles, (line.start, line.end))
        if line.phrase_class in slopes_st and stop > first:
            slope_st = slopes_st[line.phrase_class]
            registers_st[first:stop] = syllable_registers(line.level_st, slope_st, stop - first)
    f0_st = np.full(len(time), np.nan)
    frames = np.searchsorted(time, spans - 1e-6)
    for (first, stop), register in zip(frames, registers_st, strict=True):
        if stop > first:
            f0_st[first:stop] = move_to_register(local_st[first:stop], register)
    known = np.isfinite(f0_st)
    if not known.any():
        return fallback_st
    return np.interp(time, time[known], f0_st[known])


def merged_prototype(mean_st: NDArray, order: int) -> NDArray:
    """Fit one polynomial through a merged class's mean contours, (units, points), less its mean."""
    time = np.arange(len(mean_st))[:, None] + np.linspace(0, 1, mean_st.shape[1])
    curve = np.polynomial.Polynomial.fit(time.ravel(), mean_st.ravel(), order)
    return curve(time) - mean_st.mean()


def add_flutter(time: NDArray, f0_hz: NDArray, *, flutter: float = FLUTTER) -> NDArray:
    """Add the three sine waves of Klatt and Klatt (1990), as Reichel does.

    The arrays are (frames,). Each wave is `flutter / 50 * f0_hz / 100 * sin(2 * pi * f * time)`,
    with f of 12.7, 7.1 and 4.7 Hz.
    """
    waves = np.sin(2 * np.pi * time[:, None] * _FLUTTER_HZ).sum(axis=1)
    return f0_hz + flutter / 50 * f0_hz / 100 * waves
