"""The family of phrase curves, and F0 summarised for fitting it.

A phrase curve is a weighted sum of a few fixed shapes. Between them they make a declination
line, the two-part curve of the Bell Labs system (4.1) and Fujisaki's phrase response.
"""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.timeline import Timeline, span_frames
from trochee.numerics import select_rows
from trochee.records import FRAME_STEP

# The scale of each shape's weight, in semitones: large enough for Bell Labs and Fujisaki curves,
# and too small for a curve to follow an accent. The priors in `templates` are multiples of these.
SHAPE_LIMITS = {
    "level": 6.0,
    "slope over the phrase": 2.0,
    "slope per second": 1.2,
    "bow": 0.5,
    "fast decay": 1.0,
    "impulse response": 1.2,
    "slow decay": 1.2,
    "slope before the last unit": 1.0,
    "bow before the last unit": 0.4,
    "slope in the last unit": 0.8,
    "bow in the last unit": 0.2,
}

# Bins of a unit. The outer ones are thin, to catch the edges, where most accents are 0.
BIN_EDGES = np.array([0.0, 0.06, 0.16, 0.27, 0.38, 0.5, 0.62, 0.73, 0.84, 0.94, 1.0])
BINS = len(BIN_EDGES) - 1

# Where a stretch stands in its phrase. The lead-in is what comes before the first foot.
INITIAL, MEDIAL, FINAL, LEAD_IN = range(4)


@dataclass(frozen=True, slots=True)
class Bins:
    """Mean F0 in the bins of units and lead-ins, with the rows of a phrase together."""

    f0_st: NDArray  # (rows, BINS); 0 in a bin with no weight
    weight: NDArray  # (rows, BINS), summed over frames
    shapes: NDArray  # (rows, BINS, shapes)
    mean_line_st: NDArray  # (rows, BINS), the wavelet low-pass
    place: NDArray  # (rows,)
    phrase: NDArray  # (rows,), never decreasing


def join_bins(parts: list[Bins]) -> Bins:
    """Put the bins of several timelines together, keeping their phrases apart."""
    firsts = np.cumsum([0] + [part.phrase.max(initial=-1) + 1 for part in parts])
    columns = {f.name: [getattr(part, f.name) for part in parts] for f in fields(Bins)}
    columns["phrase"] = [part.phrase + first for part, first in zip(parts, firsts, strict=False)]
    return Bins(**{name: np.concatenate(column) for name, column in columns.items()})


def phrase_shapes(timeline: Timeline, phrase: NDArray, time: NDArray, *, feet: bool) -> NDArray:
    """Evaluate the shapes of `SHAPE_LIMITS` at `time`; the result has one more axis, last.

    Only feet get a knee. Other units get the curved shapes only in a phrase with enough of them
    that no such shape could follow a tone.

    `phrase` and `time` have the same shape, such as (frames,).
    """
    start, end = timeline.phrases.T
    last_start = start.copy()
    inside = timeline.unit_phrase >= 0
    np.maximum.at(last_start, timeline.unit_phrase[inside], timeline.units[inside, 0])
    duration = np.maximum(end - start, FRAME_STEP)[phrase]
    knee = (last_start - start)[phrase]
    elapsed = np.clip(time - start[phrase], 0, duration)
    share = elapsed / duration
    shapes = np.zeros((len(SHAPE_LIMITS), *share.shape))
    shapes[:3] = np.ones_like(share), share - 0.5, (share - 0.5) * np.minimum(duration, 4.0)
    decay = np.exp(-3 * elapsed)
    shapes[3:7] = 4 * share * (1 - share), decay, 3 * np.e * elapsed * decay, np.exp(-1.2 * elapsed)
    if feet:
        # With little before the last foot, the first part of the curve has no room to fall.
        before = np.minimum(elapsed, knee) / np.maximum(knee, 0.15)
        last = np.maximum(elapsed - knee, 0) / np.maximum(duration - knee, FRAME_STEP)
        shapes[7:] = before, 4 * before * (1 - before), last, 4 * last * (1 - last)
    else:
        counts = np.bincount(timeline.unit_phrase[inside], minlength=len(start))
        shapes[3:7] *= np.interp(counts, (3, 6), (0.0, 1.0))[phrase]
    return np.moveaxis(shapes, 0, -1)


def bin_units(timeline: Timeline, f0_st: NDArray, mean_line_st: NDArray, *, feet: bool) -> Bins:
    """Summarise two curves, given per frame, in every unit that has a trusted frame.

    Both curves are (frames,).
    """
    spans, phrase, place = _stretches(timeline, feet)
    row, frame = span_frames(spans)
    trusted = np.isfinite(f0_st[frame])
    row, frame = row[trusted], frame[trusted]
    time = FRAME_STEP * frame
    share = (time - spans[row, 0]) / (spans[row, 1] - spans[row, 0])
    cell = row * BINS + np.searchsorted(BIN_EDGES[1:-1], share + 1e-6)

    def total(values: NDArray | float) -> NDArray:
        weighted = timeline.weight[frame] * values
        return np.bincount(cell, weighted, len(spans) * BINS).reshape(-1, BINS).astype(float)

    weight = total(1.0)
    divisor = np.where(weight > 0, weight, 1.0)
    bins = Bins(
        f0_st=total(f0_st[frame]) / divisor,
        weight=weight,
        shapes=phrase_shapes(timeline, phrase[:, None], total(time) / divisor, feet=feet),
        mean_line_st=total(mean_line_st[frame]) / divisor,
        place=place,
        phrase=phrase,
    )
    return select_rows(bins, weight.sum(axis=1) > 0)


def _stretches(timeline: Timeline, feet: bool) -> tuple[NDArray, NDArray, NDArray]:
    """The spans of the units and lead-ins, with the phrase and the place of each."""
    inside = timeline.unit_phrase >= 0
    spans, phrase = timeline.units[inside], timeline.unit_phrase[inside]
    first = np.diff(phrase, prepend=-1) != 0
    place = np.where(np.diff(phrase, append=-1) != 0, FINAL, np.where(first, INITIAL, MEDIAL))
    if feet:
        lead_ins = np.column_stack([timeline.phrases[phrase[first], 0], spans[first, 0]])
        spans = np.vstack([lead_ins, spans])
        place = np.concatenate([np.full(len(lead_ins), LEAD_IN), place])
        phrase = np.concatenate([phrase[first], phrase])
    order = np.argsort(phrase, kind="stable")
    return spans[order], phrase[order], place[order]
