"""Putting the intervals of a tier in order, so that a fault in one costs only that one."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from trochee.formats.text import Warn
from trochee.records import Interval, Seconds, Tier

MAX_OVERLAP: Seconds = 0.025  # more than this is a mistake, not rounding

# What is wrong with each tier, by its name. A reader that is given this goes on past such a tier.
Faults = dict[str, str]

# What may be wrong with an interval, and what becomes of it.
_UNTIMED = "has an undefined time, and was left out"
_BACKWARD = "ends before it starts, and was left out"
_NO_LENGTH = "has no length, and was left out"
_COVERING = "lies over other labels, and was left out"
_OVERLAPPING = "overlaps the label before it, so the two now meet halfway"
_SLIGHT = "slightly overlaps the label before it, which now ends as it starts"
_BLANK = "runs backwards or over another, so only the labels were used"

_Mends = dict[str, list[Interval]]


def tidy_tier(tier: Tier, warn: Warn, faults: Faults | None = None) -> Tier:
    """`tidy` a tier. If that fails, raise ValueError, or note it in `faults` and only sort it."""
    timed = [item for item in tier.intervals if not math.isnan(item.start + item.end)]
    if tier.is_points:
        if untimed := [item for item in tier.intervals if math.isnan(item.start + item.end)]:
            warn(_describe(tier.name, _UNTIMED, untimed))
    else:
        try:
            return replace(tier, intervals=tidy(tier.intervals, tier.name, warn))
        except ValueError as error:
            if faults is None:
                raise
            faults[tier.name] = str(error)
    return replace(tier, intervals=tuple(sorted(timed, key=lambda item: item.start)))


def tidy(intervals: Sequence[Interval], tier: str, warn: Warn) -> tuple[Interval, ...]:
    """Sort intervals, and mend or leave out those whose times are at fault, with a warning.

    Raises ValueError if that would leave out most of the labels.
    """
    if all(start < end for start, end, _ in intervals) and all(
        first[1] <= second[0] for first, second in pairwise(intervals)
    ):
        return tuple(intervals)
    mends: _Mends = defaultdict(list)
    kept = _without_overlaps(_without_covering(_forward(intervals, mends), mends), mends)
    worst = max((_UNTIMED, _BACKWARD, _COVERING), key=lambda fault: len(mends[fault]))
    if len(mends[worst]) > sum(bool(item.label.strip()) for item in kept):
        raise ValueError(
            f'in tier "{tier}", most times are at fault: {_quote(mends[worst][0])} '
            f"{worst.partition(',')[0]}"
        )
    for fault, items in mends.items():
        if items:
            warn(_describe(tier, fault, items))
    return tuple(kept)


def _quote(item: Interval) -> str:
    what = f'"{item.label[:30]}"' if item.label.strip() else "a blank interval"
    times = [time for time in (item.start, item.end) if not math.isnan(time)]
    return f"{what} at {times[0]:g} s" if times else what


def _describe(tier: str, fault: str, items: Sequence[Interval]) -> str:
    more = f" The same goes for {len(items) - 1:,} more." * (len(items) > 1)
    remedy = " Correct those times." * (fault not in (_SLIGHT, _BLANK))
    return f'in tier "{tier}", {_quote(items[0])} {fault}.{more}{remedy}'


def _forward(intervals: Sequence[Interval], mends: _Mends) -> list[Interval]:
    """The intervals that have a length, in order."""
    forward = []
    for item in intervals:
        backward = item.end < item.start - MAX_OVERLAP
        if item.start < item.end:
            forward.append(item)
        elif not item.label.strip():
            mends[_BLANK] += [item] * backward
        elif math.isnan(item.start + item.end):
            mends[_UNTIMED].append(item)
        else:
            mends[_BACKWARD if backward else _NO_LENGTH].append(item)
    return sorted(forward, key=lambda item: item[:2])


def _without_covering(items: Sequence[Interval], mends: _Mends) -> list[Interval]:
    """Leave out a label that covers the middles of several others, as a mistyped time makes it."""
    middles = sorted((start + end) / 2 for start, end, label in set(items) if label.strip())
    kept: list[Interval] = []
    for item in items:
        first = bisect_right(middles, item.start + MAX_OVERLAP)
        covering = item.label.strip() and bisect_left(middles, item.end - MAX_OVERLAP) - first > 2
        (mends[_COVERING] if covering else kept).append(item)
    return kept


def _without_overlaps(items: Sequence[Interval], mends: _Mends) -> list[Interval]:
    kept: list[Interval] = []
    for item in items:
        if kept and item.start < kept[-1].end:
            kept += _part(kept.pop(), item, mends)
        else:
            kept.append(item)
    return kept


def _part(first: Interval, second: Interval, mends: _Mends) -> list[Interval]:
    """What is left of two intervals that overlap, in order."""
    second = second._replace(start=max(second.start, first.start))
    overlap = first.end - second.start
    shorter, longer = sorted((second, first), key=lambda item: item.end - item.start)
    if overlap <= MAX_OVERLAP:
        mends[_SLIGHT] += [second] * (overlap > 1e-6)
        boundary = second.start
    elif not first.label.strip():
        mends[_BLANK].append(first)
        boundary = second.start
    elif not second.label.strip():
        mends[_BLANK].append(second)
        return [first]
    elif overlap < shorter.end - shorter.start:
        mends[_OVERLAPPING].append(second)
        boundary = round(second.start + overlap / 2, 9)
    else:
        mends[_COVERING].append(shorter)
        return [longer]
    parts = first._replace(end=boundary), second._replace(start=boundary)
    mends[_NO_LENGTH] += [item for item in parts if item.start >= item.end and item.label.strip()]
    return [item for item in parts if item.start < item.end]
