"""Several speakers in one recording: whose channel is whose, and where they overlap."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from trochee.formats.audio import read_channels
from trochee.records import Interval, Seconds, Speech, Tier
from trochee.structure.syllables import middles, within

OVERLAP_TIER = "overlap"
CLEAR_MARGIN_DB = 3.0

_SAMPLES = 20  # stretches of each speaker that are listened to
_Span = tuple[Seconds, Seconds]


def assign_channels(path: Path, speeches: Sequence[Speech], channels: int) -> list[int | None]:
    """Each speaker's channel: the one that is clearly louder when only they speak, else None.

    Levels are relative to each channel's mean over the speakers, so that gain does not matter.
    Speakers who never speak alone go in the order of their tiers, if there is a channel each.
    """
    count = len(speeches)
    if count < 2 or channels < 2:
        return [None] * count
    spans = [_spans(speech) for speech in speeches]
    levels_db = []
    for index, talk in enumerate(spans):
        others = _union([span for at, other in enumerate(spans) if at != index for span in other])
        alone = _intersect(talk, _gaps(others))
        power = np.zeros(channels)
        for start, end in sorted(alone, key=lambda span: span[0] - span[1])[:_SAMPLES]:
            samples, _ = read_channels(path, start=start, end=min(end, start + 2.0))
            power += np.square(samples, dtype=float).sum(axis=0)
        if not power.any() or sum(end - start for start, end in alone) < 0.1:
            return list(range(count)) if count == channels else [None] * count
        levels_db.append(10 * np.log10(power / power.sum() + 1e-6))
    relative = np.array(levels_db) - np.mean(levels_db, axis=0)
    ranked = np.sort(relative, axis=1)
    return [
        int(row.argmax()) if margin >= CLEAR_MARGIN_DB else None
        for row, margin in zip(relative, ranked[:, -1] - ranked[:, -2], strict=True)
    ]


def find_overlaps(speeches: Sequence[Speech], channels: Sequence[int | None]) -> list[Tier | None]:
    """For each speaker, a tier of the times when somebody else is heard on their channel."""
    spans = [_spans(speech) for speech in speeches]
    tiers = []
    for index, talk in enumerate(spans):
        others = [
            span
            for at, other in enumerate(spans)
            if at != index and channels[index] in (None, channels[at])
            for span in other
        ]
        shared = _intersect(talk, _union(others))
        intervals = tuple(Interval(*span, "overlap") for span in shared if span[1] - span[0] > 0.01)
        tiers.append(Tier(OVERLAP_TIER, intervals) if intervals else None)
    return tiers


def _spans(speech: Speech) -> list[_Span]:
    parts = speech.phones or speech.words or speech.syllables or speech.phrases
    # The speaker talks in an utterance that could not be aligned, too.
    times = middles(parts)
    unaligned = [each for each in speech.utterances if not within(times, each.start, each.end)]
    return _union([(part[0], part[1]) for part in (*parts, *unaligned)])


def _union(spans: Sequence[_Span]) -> list[_Span]:
    joined: list[_Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1] + 1e-6:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def _gaps(spans: Sequence[_Span]) -> list[_Span]:
    edges = [0.0, *(time for span in spans for time in span), np.inf]
    return list(zip(edges[::2], edges[1::2], strict=True))


def _intersect(first: Sequence[_Span], second: Sequence[_Span]) -> list[_Span]:
    shared, i, j = [], 0, 0
    while i < len(first) and j < len(second):
        start, end = max(first[i][0], second[j][0]), min(first[i][1], second[j][1])
        if end > start:
            shared.append((start, end))
        if first[i][1] < second[j][1]:
            i += 1
        else:
            j += 1
    return shared
