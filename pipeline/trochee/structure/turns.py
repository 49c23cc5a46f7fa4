"""Tiers that take turns, as speakers' do."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import combinations

from trochee.formats.sounds import is_silence
from trochee.records import Interval, Tier

# People overlap in a small part of their talk. Tiers about the same speech overlap in most.
MOST_OVERLAP = 0.3


def spoken(tier: Tier) -> list[Interval]:
    """The intervals that are not pauses."""
    return [] if tier.is_points else [i for i in tier.intervals if not is_silence(i.label)]


def take_turns(first: Tier, second: Tier) -> bool:
    """Whether both tiers have labels, and mostly at different times."""
    ours, theirs = spoken(first), spoken(second)
    starts, ends = [item.start for item in theirs], [item.end for item in theirs]
    shared = sum(
        min(end, other.end) - max(start, other.start)
        for start, end, _ in ours
        for other in theirs[bisect_right(ends, start) : bisect_left(starts, end)]
    )
    least = min(sum(item.end - item.start for item in items) for items in (ours, theirs))
    return shared < MOST_OVERLAP * least


def turn_tiers(tiers: Sequence[Tier]) -> list[Tier]:
    """The tiers that read like speech and take turns with each other: none, or at least two."""
    talk = [tier for tier in tiers if _is_talk(tier)]
    chosen = next((list(pair) for pair in combinations(talk, 2) if take_turns(*pair)), [])
    for tier in talk:
        if chosen and all(tier is not each and take_turns(tier, each) for each in chosen):
            chosen.append(tier)
    return chosen


def _is_talk(tier: Tier) -> bool:
    """A few codes that recur, such as `target` and `filler`, are not a transcription."""
    labels = [item.label.strip() for item in spoken(tier)]
    worded = {label for label in labels if re.search(r"[^\W\d_]", label)}
    return len(worded) >= 8 or len(worded) > len(labels) / 2
