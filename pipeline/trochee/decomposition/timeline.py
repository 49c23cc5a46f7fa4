"""Tracks laid end to end, so that a method can treat all their units at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.pitch.trust import CLEAR, disturbances
from trochee.records import FRAME_STEP, Frames, Phone, Phrase, Syllable
from trochee.scales import to_semitones

POSITIONS = ("medial", "phrase-final", "utterance-final")
_POSITION_CODES = {name: code for code, name in enumerate(POSITIONS)}


@dataclass(frozen=True, slots=True)
class Timeline:
    """Pitch and structure on one time axis, on which frame `i` is at `i * FRAME_STEP`.

    Spans are (n, 2) arrays of start and end, in time order.
    """

    f0_st: NDArray  # (frames,); NaN where not clear
    weight: NDArray  # (frames,); 0 where not clear
    weak_st: NDArray  # (frames,); NaN but in the frames that have some weight and are not clear
    weak_weight: NDArray  # (frames,); 0 elsewhere
    disturbance: NDArray  # (frames,) places in `trust.DISTURBANCES`
    track_edges: NDArray  # (tracks + 1,) frame numbers
    track_shift: NDArray  # (tracks,) seconds to add to a time in the recording
    phrases: NDArray
    phrase_track: NDArray
    units: NDArray
    accents: NDArray  # the units, less a monosyllable's obstruent coda (Bell Labs 2.2)
    unit_phrase: NDArray  # row of `phrases`, or -1
    unit_track: NDArray
    syllables: NDArray  # per unit
    position: NDArray  # per unit, an index into POSITIONS
    all_sonorant: NDArray  # per unit
    nucleus_delay: NDArray  # per unit, seconds from its start to its head's nucleus, or 0

    @property
    def time(self) -> NDArray:
        return FRAME_STEP * np.arange(len(self.f0_st))

    @property
    def track_spans(self) -> NDArray:
        return FRAME_STEP * np.column_stack([self.track_edges[:-1], self.track_edges[1:]])

    def per_frame(self, track_values: Sequence[float] | NDArray) -> NDArray:
        """Repeat each track's value over its frames."""
        return np.repeat(np.asarray(track_values, dtype=float), np.diff(self.track_edges))

    def place(self, items: Sequence[Sequence[Syllable]]) -> tuple[NDArray, NDArray]:
        """Put each track's syllables on the timeline, as their spans and the track of each."""
        track = np.repeat(np.arange(len(items)), [len(each) for each in items])
        spans = np.array([one[:2] for each in items for one in each]).reshape(-1, 2)
        limits = self.track_spans[track]
        return (spans + self.track_shift[track, None]).clip(limits[:, :1], limits[:, 1:]), track

    def split(self, values: NDArray) -> list[NDArray]:
        """Cut an array of frames back into tracks."""
        edges = self.track_edges
        return [values[edges[track] : edges[track + 1]] for track in range(len(edges) - 1)]


def join_tracks(
    frames: Sequence[Frames],
    phrases: Sequence[Sequence[Phrase]],
    units: pd.DataFrame,
    phones: Sequence[Sequence[Phone]] | None = None,
) -> Timeline:
    """Lay tracks end to end. Spans are cut to the frames of their own track.

    `units` has a `track` column and the fields of `Unit`. A track without phrases is one phrase.
    In a phrase with no clear frame, the weak ones stand in for them.
    """
    edges = np.concatenate([[0], np.cumsum([len(one.f0_hz) for one in frames])]).astype(int)
    shift = FRAME_STEP * edges[:-1] - np.array([one.start for one in frames])
    f0_st = to_semitones(np.concatenate([[], *(one.f0_hz for one in frames)]))
    weight = np.concatenate([[], *(one.weight for one in frames)])
    weight = np.where(np.isfinite(f0_st), weight, 0.0)

    def place(spans: NDArray, track: NDArray) -> NDArray:
        low, high = FRAME_STEP * edges[track, None], FRAME_STEP * edges[track + 1, None]
        return np.clip(spans.reshape(-1, 2) + shift[track, None], low, high)

    listed = [[(p.start, p.end) for p in each] or [(-np.inf, np.inf)] for each in phrases]
    phrase_track = np.repeat(np.arange(len(frames)), [len(each) for each in listed])
    phrase_spans = place(np.array([span for each in listed for span in each]), phrase_track)
    unit_track = units["track"].to_numpy(dtype=int)
    start, end, onset, rhyme, nucleus = (
        units[name].to_numpy(dtype=float)
        for name in ("start", "end", "onset", "rhyme", "nucleus_start")
    )
    unit_spans = place(np.column_stack([start, end]), unit_track)
    unit_phrase = span_at(phrase_spans, unit_spans.mean(axis=1))
    unit_phrase[phrase_track[unit_phrase] != unit_track] = -1
    coda = np.isin(units["structure"].tolist(), ("voiced", "voiceless")) & (rhyme > 0)
    accents = np.column_stack([start, np.where(coda, np.fmin(start + onset + rhyme, end), end)])
    clear = weight >= CLEAR
    row, frame = span_frames(phrase_spans)
    clear[frame] |= (np.bincount(row, clear[frame])[row] == 0) & (weight[frame] > 0)
    disturbed = [
        disturbances(one.time, each)
        for one, each in zip(frames, phones or [()] * len(frames), strict=True)
    ]
    return Timeline(
        f0_st=np.where(clear, f0_st, np.nan),
        weight=weight * clear,
        weak_st=np.where(~clear & (weight > 0), f0_st, np.nan),
        weak_weight=weight * ~clear,
        disturbance=np.concatenate([np.zeros(0, dtype=np.int8), *disturbed]),
        track_edges=edges,
        track_shift=shift,
        phrases=phrase_spans,
        phrase_track=phrase_track,
        units=unit_spans,
        accents=place(accents, unit_track),
        unit_phrase=unit_phrase,
        unit_track=unit_track,
        syllables=units["syllables"].to_numpy(dtype=int),
        position=np.array([_POSITION_CODES.get(one, 0) for one in units["position"].tolist()], int),
        all_sonorant=units["all_sonorant"].to_numpy(dtype=bool),
        nucleus_delay=np.nan_to_num(nucleus - start),
    )


def frame_from(time: NDArray) -> NDArray:
    """The first frame at or after each time, whatever the rounding of that time.

    `time` may have any shape.
    """
    return np.ceil(np.asarray(time) / FRAME_STEP - 1e-5).astype(int)


def span_frames(spans: NDArray) -> tuple[NDArray, NDArray]:
    """List the frames of all spans, as (row of the span, frame number)."""
    first, stop = frame_from(spans).T
    counts = np.maximum(stop - first, 0)
    row = np.repeat(np.arange(len(spans)), counts)
    return row, np.arange(counts.sum()) + (first - np.cumsum(counts) + counts)[row]


def span_at(spans: NDArray, time: NDArray) -> NDArray:
    """The row of the span that holds each time, or -1.

    `spans` is (spans, 2), and `time` is (n,).
    """
    row = np.searchsorted(spans[:, 0], time, side="right") - 1
    return np.where(time < np.append(spans[:, 1], -np.inf)[row], row, -1)


def bridge(values: NDArray, spans: NDArray) -> NDArray:
    """Fill the NaNs in each span with straight lines, and level beyond its outermost values.

    No value crosses from one span to another, and a span that has none stays NaN.

    `values` is (frames,), and `spans` is (spans, 2), in seconds.
    """
    known = np.flatnonzero(np.isfinite(values))
    bridged = values.copy()
    if len(known):
        frame, nearest = _inside_known(known, spans)
        bridged[frame] = np.interp(nearest, known, values[known])
    return bridged


def hold_ends(values: NDArray, known: NDArray, spans: NDArray) -> NDArray:
    """Keep `values` level before the first `known` frame of each span, and after the last.

    `values` and `known` are (frames,), and `spans` is (spans, 2), in seconds.
    """
    frame, nearest = _inside_known(np.flatnonzero(known), spans)
    held = values.copy()
    held[frame] = values[nearest]
    return held


def _inside_known(known: NDArray, spans: NDArray) -> tuple[NDArray, NDArray]:
    """The frames of the spans that hold any of `known`, and each clipped to the outermost such."""
    low, high = np.searchsorted(known, frame_from(spans)).T
    row, frame = span_frames(spans)
    usable = (high > low)[row]
    row, frame = row[usable], frame[usable]
    return frame, np.clip(frame, known[low[row]], known[high[row] - 1])
