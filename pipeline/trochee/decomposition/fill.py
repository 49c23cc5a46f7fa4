"""Learn what gap filling needs from a corpus, and fill a timeline with it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_cdt, gaussian_filter1d

from trochee.decomposition.donors import Donors, choose_donors, join_vectors, unit_vectors
from trochee.decomposition.prosody_copy import Movement, fill_units, learn_movement
from trochee.decomposition.timeline import POSITIONS, Timeline, bridge, frame_from, span_frames
from trochee.decomposition.warp import central_anchors
from trochee.numerics import select_rows

_MOVEMENT_UNITS = 160  # plenty for choosing among five scales and five carries
_EDGES = ("start after a pause", "start", "end before a pause", "end", "end of an utterance")
_EDGE_FRAMES = 31  # about a syllable and a half
_PAUSE_FRAMES = 5  # a shorter break between phrases does not interrupt the voice
# Together these make a smooth window with a standard deviation of 0.1 s.
_SOFTENING_STEPS = (1, 2, 4, 7, 11)
# A mean at an edge is shrunk towards 0 as if by this many frames.
_EDGE_PRIOR_FRAMES = 10
# Blurring sets in between these distances from a clear frame. The window's standard deviation
# lets through a movement as long as a syllable.
_DEEP_FRAMES, _BLUR_FRAMES = (2, 8), 4


@dataclass(frozen=True, slots=True)
class Filler:
    """What a corpus shows about the F0 that goes missing from it."""

    peak_ratios: NDArray
    # The mean accent, frame by frame, at each of `_EDGES`. These movements keep to the clock, so
    # warping a donor would smear them.
    edges_st: NDArray
    movement: Movement
    donors: Donors | None


def learn_filler(
    samples: Sequence[tuple[Timeline, NDArray]], peak_ratios: NDArray, *, seed: int = 0
) -> Filler:
    """Learn from timelines, each with its phrase curve per frame.

    A curve is (frames,), and `peak_ratios` is (foot lengths, positions).
    """
    accents = [line.f0_st - _soften(line, phrase_st) for line, phrase_st in samples]
    cells = np.hstack([_edge_cells(timeline) for timeline, _ in samples])
    edges_st = _mean_edges(cells, np.concatenate(accents)).round(2)
    vectors = join_vectors(
        [
            unit_vectors(line, accent - _edges(line, edges_st), central_anchors(line, peak_ratios))
            for (line, _), accent in zip(samples, accents, strict=True)
        ]
    )
    drawn = np.random.default_rng(seed).permutation(len(vectors.traits))[:_MOVEMENT_UNITS]
    movement = learn_movement(select_rows(vectors, drawn))
    return Filler(peak_ratios, edges_st, movement, choose_donors(vectors, seed=seed))


def fill_by_copy(timeline: Timeline, phrase_st: NDArray, filler: Filler) -> NDArray:
    """Fill every frame of each track that has F0. Trusted frames keep their values.

    All arrays are (frames,).
    """
    usual_st = _soften(timeline, phrase_st) + _edges(timeline, filler.edges_st)
    accent_st = timeline.f0_st - usual_st
    vectors = unit_vectors(timeline, accent_st, central_anchors(timeline, filler.peak_ratios))
    filled = usual_st + fill_units(timeline, accent_st, vectors, filler.donors, filler.movement)
    filled = np.where(np.isfinite(timeline.f0_st), timeline.f0_st, filled)
    return bridge(filled, timeline.track_spans)


def fill_linearly(timeline: Timeline) -> NDArray:
    """Join trusted frames with straight lines, never across the edge of a phrase that has any.

    The result is (frames,).
    """
    return bridge(bridge(timeline.f0_st, timeline.phrases), timeline.track_spans)


def blur_long_gaps(timeline: Timeline, filled_st: NDArray) -> NDArray:
    """Smooth away the quick turns deep in a gap, for which there is no evidence.

    All arrays are (frames,).
    """
    if not np.isfinite(timeline.f0_st).any():
        return filled_st
    bend_st = np.nan_to_num(filled_st - fill_linearly(timeline))
    share = np.interp(distance_transform_cdt(np.isnan(timeline.f0_st)), _DEEP_FRAMES, (0.0, 1.0))
    return filled_st + share * (gaussian_filter1d(bend_st, _BLUR_FRAMES) - bend_st)


def _soften(timeline: Timeline, phrase_st: NDArray) -> NDArray:
    """Round off the phrase curves' resets, which F0 takes time to follow."""
    frames, edges = np.arange(len(phrase_st)), timeline.track_edges
    first, last = (timeline.per_frame(ends).astype(int) for ends in (edges[:-1], edges[1:] - 1))
    for step in _SOFTENING_STEPS:
        before, after = np.maximum(frames - step, first), np.minimum(frames + step, last)
        phrase_st = (phrase_st[before] + 2 * phrase_st + phrase_st[after]) / 4
    return phrase_st


def _edge_cells(timeline: Timeline) -> NDArray:
    """Each frame's two places in `edges_st`, by the start and the end of its phrase, or -1."""
    phrase, frame = span_frames(timeline.phrases)
    first, stop = frame_from(timeline.phrases).T
    runs_on = (first[1:] - stop[:-1] < _PAUSE_FRAMES) & (np.diff(timeline.phrase_track) == 0)
    closing = timeline.unit_phrase[timeline.position == POSITIONS.index("utterance-final")]
    start_edge = np.append(0, runs_on)
    end_edge = np.where(np.isin(np.arange(len(first)), closing), 4, 2 + np.append(runs_on, 0))
    distances = np.minimum([frame - first[phrase], stop[phrase] - 1 - frame], _EDGE_FRAMES - 1)
    cells = np.full((2, len(timeline.f0_st)), -1)
    cells[:, frame] = _EDGE_FRAMES * np.array([start_edge[phrase], end_edge[phrase]]) + distances
    return cells


def _mean_edges(cells: NDArray, accent_st: NDArray) -> NDArray:
    """Smooth the means, the more the further from the edge, where movements are slower."""
    steps = np.arange(_EDGE_FRAMES)
    kernel = np.exp(-0.5 * ((steps[:, None] - steps) / (0.5 + 0.15 * steps)) ** 2)
    known = np.isfinite(accent_st) & (cells[0] >= 0)
    edges_st, left = np.zeros((len(_EDGES), _EDGE_FRAMES)), accent_st[known]
    for cell in cells[:, known]:
        counts, totals = (
            np.bincount(cell, values, edges_st.size).reshape(edges_st.shape) @ kernel
            for values in (None, left)
        )
        means = totals / (counts + _EDGE_PRIOR_FRAMES)
        edges_st, left = edges_st + means, left - means.ravel()[cell]
    return edges_st


def _edges(timeline: Timeline, edges_st: NDArray) -> NDArray:
    return np.append(edges_st, 0.0)[_edge_cells(timeline)].sum(axis=0)
