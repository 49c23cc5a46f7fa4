"""Phrase curves: a wavelet low-pass, refined with the units and their accent templates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.floor import Floor, floor_levels
from trochee.decomposition.phrase_shape import Bins, bin_units, phrase_shapes
from trochee.decomposition.superposition import Superposition, fit_weights
from trochee.decomposition.timeline import Timeline, bridge, span_frames
from trochee.decomposition.wavelet import mean_lines, read_lines, without_polynomial
from trochee.pitch.register import Register
from trochee.records import FRAME_STEP, Seconds

# A lone unit needs this much other speech in its phrase before a curve can be told from it.
_LEAST_CONTEXT: Seconds = 0.3
# Phrases longer than the first of these start to keep the slow wander of their wavelet curve.
_LONG_PHRASE: tuple[Seconds, Seconds] = (6.0, 12.0)
_WANDER_SCALE: Seconds = 3.5  # several feet, so that no accent gets through
# A speaker's range counts half once it rests on this much voicing: a few sentences.
_RANGE_SECONDS = 5.0


class Registers(NamedTuple):
    """Per frame, the speaker's level, and their range as a multiple of the corpus's usual one."""

    level_st: NDArray
    stretch: NDArray


def spread_registers(
    timeline: Timeline, registers: Sequence[Register], usual_st: float
) -> Registers:
    """Give each frame its track's register. A range counts as half to twice `usual_st` at most."""
    stretch = [
        np.clip(one.range_st / usual_st, 0.5, 2.0) ** (one.seconds / (one.seconds + _RANGE_SECONDS))
        for one in registers
    ]
    return Registers(
        timeline.per_frame([one.level_st for one in registers]), timeline.per_frame(stretch)
    )


def isolated_units(timeline: Timeline, *, feet: bool) -> NDArray:
    """Mark the units that are all their phrase has to go on. Only feet can use a lead-in.

    The result is (units,).
    """
    phrase = timeline.unit_phrase
    alone = np.bincount(phrase + 1)[phrase + 1] == 1
    if feet:
        lead_in = timeline.units[:, 0] - timeline.phrases[phrase, 0]
        alone &= lead_in < _LEAST_CONTEXT
    return alone | (phrase < 0)


def wavelet_curves(timeline: Timeline) -> NDArray:
    """The wavelet low-pass alone, per frame; NaN outside the phrases that have F0.

    The result is (frames,).
    """
    return _on_frames(timeline, mean_lines(timeline))


def phrase_bins(timeline: Timeline, registers: Registers, *, feet: bool) -> Bins:
    """Summarise the units, relative to their speakers, for learning and for fitting."""
    offset = registers.level_st + _wander(timeline)
    mean_line_st = wavelet_curves(timeline)
    mean_line_st = np.where(np.isfinite(mean_line_st), mean_line_st, timeline.f0_st)
    return bin_units(
        timeline,
        (timeline.f0_st - offset) / registers.stretch,
        (mean_line_st - offset) / registers.stretch,
        feet=feet,
    )


def refined_curves(
    timeline: Timeline,
    registers: Registers,
    model: Superposition,
    *,
    feet: bool,
    floor: Floor | None = None,
) -> NDArray:
    """The phrase curves, per frame; NaN outside the phrases.

    A phrase with nothing to go on gets the corpus's mean curve. With a `floor`, each curve is
    lowered to run under its phrase.

    The result is (frames,).
    """
    bins = phrase_bins(timeline, registers, feet=feet)
    weights = np.tile(model.phrase_mean, (len(timeline.phrases), 1))
    if floor:
        weights[:, 0] = floor.level_st
    if len(bins.phrase):
        fitted = fit_weights(model, bins).weights
        if floor:
            fitted[:, 0] = floor_levels(floor, bins, fitted)
        weights[np.unique(bins.phrase)] = fitted
    phrase, frame = span_frames(timeline.phrases)
    shapes = phrase_shapes(timeline, phrase, FRAME_STEP * frame, feet=feet)
    curve = np.full(len(timeline.f0_st), np.nan)
    curve[frame] = np.einsum("fs,fs->f", shapes, weights[phrase])
    return registers.level_st + _wander(timeline) + registers.stretch * curve


def span_pauses(timeline: Timeline, curve_st: NDArray, level_st: NDArray) -> NDArray:
    """Carry curves across the pauses. A track with no curve at all gets `level_st`.

    All arrays are (frames,).
    """
    bridged = bridge(curve_st, timeline.track_spans)
    return np.where(np.isfinite(bridged), bridged, level_st)


def straight_lines(spans: NDArray, curve_st: NDArray) -> NDArray:
    """Fit a line to the curve in each span: (spans, 2), its start and its change over the span."""
    row, frame = span_frames(spans)
    share = (FRAME_STEP * frame - spans[row, 0]) / (spans[row, 1] - spans[row, 0])
    return fit_lines(row, share, curve_st[frame], len(spans))


def fit_lines(row: NDArray, x: NDArray, y: NDArray, count: int) -> NDArray:
    """Least-squares intercept and slope for each of `count` groups; NaN for an empty one.

    `row`, `x` and `y` are (points,), where `row` names the group. The result is (count, 2).
    """
    sizes = np.bincount(row, minlength=count)

    def mean(values: NDArray) -> NDArray:
        return np.bincount(row, values, count) / np.where(sizes > 0, sizes, np.nan)

    off = x - mean(x)[row]
    slope = mean(off * y) / np.maximum(mean(off**2), 1e-12)
    return np.column_stack([mean(y) - slope * mean(x), slope])


def _wander(timeline: Timeline) -> NDArray | float:
    """The slow movement of long phrases, which a few fixed shapes cannot follow."""
    share = np.interp(np.diff(timeline.phrases)[:, 0], _LONG_PHRASE, (0.0, 1.0))
    if not share.any():
        return 0.0
    lines = without_polynomial(mean_lines(timeline, scale=_WANDER_SCALE), 1)
    return np.nan_to_num(_on_frames(timeline, share[:, None] * lines))


def _on_frames(timeline: Timeline, lines: NDArray) -> NDArray:
    phrase, frame = span_frames(timeline.phrases)
    start, end = timeline.phrases[phrase].T
    curve = np.full(len(timeline.f0_st), np.nan)
    curve[frame] = read_lines(lines, phrase, (FRAME_STEP * frame - start) / (end - start))
    return curve
