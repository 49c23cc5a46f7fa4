"""The foot warp's central anchor (van Santen, Klabbers and Mishra, Alignment, 5.2).

A foot is stretched evenly on each side of the point where feet of its length and position
usually peak, whatever its own shape. A monosyllable counts only up to its last sonorant.
"""

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition.timeline import POSITIONS, Timeline, bridge, frame_from, span_frames
from trochee.records import FRAME_STEP

LENGTHS = ("1", "2", "3", "4+")
TAGS = len(LENGTHS) * len(POSITIONS)

EVEN_RATIOS = np.full((len(LENGTHS), len(POSITIONS)), 0.5)
RATIO_LIMITS = (0.2, 0.8)  # so that neither half of a foot is squeezed to nothing
_LEAST_MOVEMENT_ST = 0.5  # more than jitter
# A wider estimate counts as this many feet in a narrower one.
_PRIOR_FEET = 15


def foot_tags(timeline: Timeline) -> NDArray:
    """Number each unit by its length in syllables and its position, from 0 to `TAGS` - 1.

    The result is (units,).
    """
    length = np.clip(timeline.syllables, 1, len(LENGTHS)) - 1
    return length * len(POSITIONS) + timeline.position


def peak_totals(timeline: Timeline, accent_st: NDArray) -> NDArray:
    """Sum over the rise-fall feet of each tag: (3, TAGS), of count, peak time and duration.

    A rise-fall has trusted F0 at least half a semitone below its peak on both sides of it.
    """
    accent_st = np.where(np.isfinite(timeline.f0_st), accent_st, np.nan)
    count = len(timeline.accents)
    row, frame = span_frames(timeline.accents)
    # Three frames of smoothing keep one stray frame from being the peak.
    first, stop = frame_from(timeline.accents).T
    window = np.clip(frame + np.arange(-1, 2)[:, None], first[row], stop[row] - 1)
    trusted = np.isfinite(accent_st[frame])
    height = bridge(accent_st, timeline.accents)[window].mean(axis=0)[trusted]
    row, frame = row[trusted], frame[trusted]
    top, peak = np.full(count, -np.inf), np.zeros(count, dtype=int)
    np.maximum.at(top, row, height)
    peak[row[height == top[row]]] = frame[height == top[row]]
    low = height <= top[row] - _LEAST_MOVEMENT_ST
    rise_fall = np.bincount(row[low & (frame < peak[row])], minlength=count) > 0
    rise_fall &= np.bincount(row[low & (frame > peak[row])], minlength=count) > 0
    first, stop = first[rise_fall], stop[rise_fall]
    values = (
        np.ones(len(first)),
        FRAME_STEP * (peak[rise_fall] - first),
        FRAME_STEP * (stop - first),
    )
    return np.array([np.bincount(foot_tags(timeline)[rise_fall], one, TAGS) for one in values])


def peak_ratios(totals: NDArray) -> NDArray:
    """Mean peak time over mean duration, (LENGTHS, POSITIONS), from summed `peak_totals`.

    A cell with few feet leans on all feet of its length, those on all feet, and those on 0.5.
    """
    cells, ratios = totals.reshape(3, *EVEN_RATIOS.shape), EVEN_RATIOS
    for pooled in ((1, 2), (2,), ()):
        count, peak, duration = cells.sum(axis=pooled, keepdims=True)
        measured = peak / np.where(count > 0, duration, 1.0)
        ratios = ratios + (measured - ratios) * count / (count + _PRIOR_FEET)
    return np.clip(ratios, *RATIO_LIMITS)


def central_anchors(timeline: Timeline, ratios: NDArray) -> NDArray:
    """The time of each unit's central anchor, on the timeline.

    `ratios` is (foot lengths, positions), and the result is (units,).
    """
    start, end = timeline.accents.T
    return start + ratios.ravel()[foot_tags(timeline)] * (end - start)
