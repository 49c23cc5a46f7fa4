"""Tiers that take turns, as speakers' do."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import combinations

from trochee.formats.sounds import is_silence
from trochee.records import Interval, Seconds, Tier

# People overlap in a small part of their talk. Tiers about the same speech overlap in most.
MOST_OVERLAP = 0.3


def spoken(tier: Tier) -> list[Interval]:
    """The intervals that are not pauses."""
    return [] if tier.is_points else [i for i in tier.intervals if not is_silence(i.label)]


def seconds_spoken(tier: Tier) -> Seconds:
    return sum(item.end - item.start for item in spoken(tier))


class Spans:
    """Intervals in time order that do not overlap, ready to be searched."""

    def __init__(self, items: Sequence[Interval]) -> None:
        self.items = items
        self.starts, self.ends = [item.start for item in items], [item.end for item in items]

    def touching(self, start: Seconds, end: Seconds) -> Sequence[Interval]:
        return self.items[bisect_right(self.ends, start) : bisect_left(self.starts, end)]

    def overlap(self, start: Seconds, end: Seconds) -> Seconds:
        """How much of the time from `start` to `end` they cover."""
        return sum(min(end, i.end) - max(start, i.start) for i in self.touching(start, end))


def seconds_shared(first: Tier, second: Tier) -> Seconds:
    """For how long both tiers have a label."""
    spans = Spans(spoken(second))
    return sum(spans.overlap(start, end) for start, end, _ in spoken(first))


def take_turns(first: Tier, second: Tier) -> bool:
    """Whether both tiers have labels, and mostly at different times."""
    return seconds_shared(first, second) < MOST_OVERLAP * min(map(seconds_spoken, (first, second)))


def turn_tiers(tiers: Sequence[Tier]) -> list[Tier]:
    """The tiers that read like speech and take turns with each other: none, or at least two."""
    talk = [tier for tier in tiers if _is_talk(tier)]
    chosen = next((list(pair) for pair in combinations(talk, 2) if take_turns(*pair)), [])
    for tier in talk:
        if chosen and all(tier is not each and take_turns(tier, each) for each in chosen):
            chosen.append(tier)
    return chosen


def join_turns(tiers: Sequence[Tier]) -> Tier:
    """One tier with the labels of several. A label that overlaps another starts as that ends."""
    joined: list[Interval] = []
    for item in sorted(item for tier in tiers for item in spoken(tier)):
        start = max(item.start, joined[-1].end) if joined else item.start
        if start < item.end:
            joined.append(item._replace(start=start))
        else:
            joined[-1] = joined[-1]._replace(label=f"{joined[-1].label} {item.label}")
    return Tier("+".join(tier.name for tier in tiers), tuple(joined))


def _is_talk(tier: Tier) -> bool:
    """A few codes that recur, such as `target` and `filler`, are not a transcription."""
    labels = [item.label.strip() for item in spoken(tier)]
    worded = {label for label in labels if re.search(r"[^\W\d_]", label)}
    return len(worded) >= 8 or len(worded) > len(labels) / 2
