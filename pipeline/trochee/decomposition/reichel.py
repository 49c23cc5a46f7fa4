"""Reichel's preprocessing and baselines (Data-driven extraction of contour classes, 3.1 and 5)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.phrase import fit_lines
from trochee.decomposition.timeline import bridge, frame_from, span_frames
from trochee.records import FRAME_STEP, Seconds

LOWEST_VALUES = 8
RESET_ST = 3.0
# The paper gives no least length for a pause. This one ignores slivers between aligned words.
LEAST_PAUSE: Seconds = 0.05


class Baselines(NamedTuple):
    spans: NDArray  # (phrases, 2)
    lines: NDArray  # (phrases, 2): the level at the start, and the change over the phrase
    track: NDArray


def syllable_baselines(f0_st: NDArray, syllables: NDArray) -> NDArray:
    """The mean of the 8 lowest F0 values in each syllable; NaN if it has none (5.1).

    `f0_st` is (frames,), `syllables` is (syllables, 2), and the result is (syllables,).
    """
    row, frame = span_frames(syllables)
    voiced = np.isfinite(f0_st[frame])
    row, values = row[voiced], f0_st[frame[voiced]]
    values = values[np.lexsort((values, row))]
    lowest = np.arange(len(row)) - np.searchsorted(row, row) < LOWEST_VALUES
    counts = np.bincount(row[lowest], minlength=len(syllables))
    totals = np.bincount(row[lowest], values[lowest], len(syllables))
    return totals / np.where(counts > 0, counts, np.nan)


def baseline_phrases(f0_st: NDArray, syllables: NDArray, track: NDArray) -> Baselines:
    """Cut phrases at pauses and at baseline jumps of over 3 semitones, and fit lines (5.1, 5.2).

    `syllables` is (n, 2). One without F0 stays in the phrase of the syllable before it, and a
    stretch between pauses that has no F0 gives no phrase.
    """
    baseline = syllable_baselines(f0_st, syllables)
    voiced = np.flatnonzero(np.isfinite(baseline))
    if not len(voiced):
        return Baselines(np.empty((0, 2)), np.empty((0, 2)), np.empty(0, dtype=int))
    begins = np.diff(track, prepend=-1) != 0
    begins[1:] |= syllables[1:, 0] - syllables[:-1, 1] >= LEAST_PAUSE - 1e-6
    stretch = np.cumsum(begins)[voiced]
    begins[voiced[1:]] |= (np.abs(np.diff(baseline[voiced])) > RESET_ST) & (np.diff(stretch) == 0)
    firsts = np.flatnonzero(begins)
    spans = np.column_stack([syllables[firsts, 0], syllables[np.append(firsts[1:], 0) - 1, 1]])
    phrase = (np.cumsum(begins) - 1)[voiced]
    share = (syllables[voiced].mean(axis=1) - spans[phrase, 0]) / np.diff(spans)[phrase, 0]
    lines = fit_lines(phrase, share, baseline[voiced], len(spans))
    kept = np.isfinite(lines[:, 0])
    return Baselines(spans[kept], lines[kept], track[firsts][kept])


def baseline_curves(baselines: Baselines, frames: int) -> NDArray:
    """The straight baselines per frame; NaN outside the phrases.

    The result is (frames,).
    """
    phrase, frame = span_frames(baselines.spans)
    start, end = baselines.spans[phrase].T
    level, slope = baselines.lines[phrase].T
    curve = np.full(frames, np.nan)
    curve[frame] = level + slope * (FRAME_STEP * frame - start) / (end - start)
    return curve


def spline_fill(f0_st: NDArray, spans: NDArray) -> NDArray:
    """Bridge the NaNs inside each span with a cubic spline, and hold its ends level (3.1.3).

    `f0_st` and the result are (frames,), and `spans` is (spans, 2), in seconds.
    """
    from scipy.interpolate import CubicSpline

    filled = bridge(f0_st, spans)
    for first, stop in frame_from(spans):
        known = first + np.flatnonzero(np.isfinite(f0_st[first:stop]))
        if len(known) > 2:
            between = np.arange(known[0], known[-1])
            filled[between] = CubicSpline(known, f0_st[known], bc_type="natural")(between)
    return filled


def savgol_smooth(f0_st: NDArray) -> NDArray:
    """Smooth one track with a Savitzky-Golay filter of order 3 and length 5 (3.1.1).

    All arrays are (frames,).
    """
    from scipy.signal import savgol_filter

    if len(f0_st) < 5 or not np.isfinite(f0_st).all():
        return f0_st
    return savgol_filter(f0_st, 5, 3)
