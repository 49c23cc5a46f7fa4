"""Putting the intervals of a tier in order."""

import math
from collections.abc import Sequence
from itertools import pairwise

from trochee.formats.text import Warn
from trochee.records import Interval, Seconds, Tier

MAX_OVERLAP: Seconds = 0.025  # more than this is a mistake, not rounding


# What is wrong with each tier, by its name. A reader that is given this goes on past such a tier.
Faults = dict[str, str]


def tidy_tier(tier: Tier, warn: Warn, faults: Faults | None = None) -> Tier:
    """`tidy` a tier. If that fails, raise ValueError, or note it in `faults` and only sort it."""
    timed = [item for item in tier.intervals if not math.isnan(item[0] + item[1])]
    try:
        if len(timed) < len(tier.intervals):
            raise ValueError(f'in tier "{tier.name}", a time is undefined')
        if not tier.is_points:
            return Tier(tier.name, tidy(timed, tier.name, warn))
    except ValueError as error:
        if faults is None:
            raise
        faults[tier.name] = str(error)
    return Tier(tier.name, tuple(sorted(timed, key=lambda item: item.start)), tier.is_points)


def tidy(intervals: Sequence[Interval], tier: str, warn: Warn) -> tuple[Interval, ...]:
    """Sort intervals, drop those without length, and trim slight overlaps.

    Raises ValueError where labelled intervals run backwards or overlap by more than `MAX_OVERLAP`.
    A blank one that does so says nothing, and gives way.
    """
    if all(start < end for start, end, _ in intervals) and all(
        first[1] <= second[0] for first, second in pairwise(intervals)
    ):
        return tuple(intervals)
    kept: list[Interval] = []
    lost, trimmed, blanks = [], 0, []
    for interval in sorted(intervals, key=lambda interval: interval[:2]):
        start, end, label = interval
        overlap = kept[-1].end - start if kept else 0.0
        if not label.strip() and (
            end < start - MAX_OVERLAP or (overlap > MAX_OVERLAP and kept[-1].label.strip())
        ):
            blanks.append(start)
            continue
        if end < start - MAX_OVERLAP:
            raise ValueError(
                f'in tier "{tier}", {label[:30]!r} at {start:g} s ends before it starts'
            )
        if end <= start:
            lost.append(interval)
            continue
        if overlap > 0:
            if overlap > MAX_OVERLAP and kept[-1].label.strip():
                raise ValueError(
                    f'in tier "{tier}", {kept[-1].label[:30]!r} and {label[:30]!r} overlap by '
                    f"{overlap * 1000:.0f} ms at {start:g} s"
                )
            trimmed += 1e-6 < overlap <= MAX_OVERLAP
            blanks += [start] * (overlap > MAX_OVERLAP)
            previous = kept.pop()
            if previous.start < start:
                kept.append(previous._replace(end=start))
            else:
                lost.append(previous)
        kept.append(interval)
    if labelled := [interval for interval in lost if interval.label.strip()]:
        warn(
            f'tier "{tier}" has labelled intervals of no length, which were left out '
            f'({len(labelled)}, from "{labelled[0].label}" at {labelled[0].start:g} s). '
            "Give them a length if they are spoken."
        )
    if blanks:
        warn(
            f'tier "{tier}" has a blank interval that runs backwards or over another, at '
            f"{blanks[0]:g} s. It was left out, and the labels are used as they are."
        )
    if trimmed:
        warn(f'tier "{tier}" has slightly overlapping intervals; each now ends as the next starts.')
    return tuple(kept)
