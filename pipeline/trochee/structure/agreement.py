"""Whether an annotation can belong to its audio."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from trochee.formats.audio import read_audio
from trochee.records import Interval, Seconds, Tier
from trochee.structure.phones import is_silence

MAX_OVERHANG: Seconds = 0.25  # of labelled speech past the end of the audio
MAX_SHORTFALL: Seconds = 0.5  # of sound past the end of the annotation

_LISTEN: Seconds = 10.0


def annotation_end(tiers: Sequence[Tier]) -> Seconds:
    """When the last interval or point ends, blank or not."""
    return max((tier.intervals[-1].end for tier in tiers if tier.intervals), default=0.0)


def find_mismatch(tiers: Sequence[Tier], audio: Path, duration: Seconds) -> str | None:
    """Say how the tiers and the audio disagree in length, if they do."""
    end = annotation_end(tiers)
    if end > duration + MAX_OVERHANG:
        spoken = [
            item
            for tier in tiers
            for item in tier.intervals
            # A label over the whole utterance is as long as the grid, however long that is.
            if item.end - duration > max(MAX_OVERHANG, 0.2 * (item.end - item.start))
            and not is_silence(item.label)
        ]
        if spoken:
            last = max(item.end for item in spoken)
            return f"its labels run to {last:.2f} s, but the audio ends at {duration:.2f} s"
    # A TextGrid made for its audio reaches the end of it, if only with a blank interval.
    closed = [
        t for t in tiers if t.intervals and not t.is_points and is_silence(t.intervals[-1].label)
    ]
    if closed and 0 < end < duration - MAX_SHORTFALL:
        inside, _ = read_audio(audio, start=max(end - _LISTEN, 0.0), end=end)
        after, _ = read_audio(audio, start=end, end=end + _LISTEN)
        if len(inside) and len(after) and np.std(after) > 0.3 * np.std(inside):
            return f"it ends at {end:.2f} s, but the sound goes on to {duration:.2f} s"
    return None


def clip(tier: Tier, duration: Seconds) -> Tier:
    """Cut a tier down to the length of its audio."""
    items = tier.intervals
    if tier.is_points or not items or (items[0].start >= 0 and items[-1].end <= duration):
        return tier
    inside = [item for item in items if item.start < duration and item.end > 0]
    for at in {0, len(inside) - 1} if inside else ():
        start, end, label = inside[at]
        inside[at] = Interval(max(start, 0.0), min(end, duration), label)
    return replace(tier, intervals=tuple(inside))
