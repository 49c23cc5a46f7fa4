"""Putting the intervals of a tier in order."""

from collections.abc import Sequence
from itertools import pairwise

from trochee.formats.text import Warn
from trochee.records import Interval, Seconds

MAX_OVERLAP: Seconds = 0.025  # more than this is a mistake, not rounding


def tidy(intervals: Sequence[Interval], tier: str, warn: Warn) -> tuple[Interval, ...]:
    """Sort intervals, drop those without length, and trim slight overlaps.

    Raises ValueError where intervals run backwards or overlap by more than `MAX_OVERLAP`.
    """
    if all(start < end for start, end, _ in intervals) and all(
        first[1] <= second[0] for first, second in pairwise(intervals)
    ):
        return tuple(intervals)
    kept: list[Interval] = []
    lost, trimmed = [], 0
    for interval in sorted(intervals, key=lambda interval: interval[:2]):
        start, end, label = interval
        if end < start - MAX_OVERLAP:
            raise ValueError(
                f'in tier "{tier}", {label[:30]!r} at {start:g} s ends before it starts'
            )
        if end <= start:
            lost.append(interval)
            continue
        if kept and (overlap := kept[-1].end - start) > 0:
            if overlap > MAX_OVERLAP:
                raise ValueError(
                    f'in tier "{tier}", {kept[-1].label[:30]!r} and {label[:30]!r} overlap by '
                    f"{overlap * 1000:.0f} ms at {start:g} s"
                )
            trimmed += overlap > 1e-6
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
    if trimmed:
        warn(f'tier "{tier}" has slightly overlapping intervals; each now ends as the next starts.')
    return tuple(kept)
