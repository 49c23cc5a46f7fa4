"""Praat TextGrids: long, short, chronological and binary in; long out."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from trochee.errors import InputError
from trochee.formats.intervals import Faults, tidy_tier
from trochee.formats.praat import (
    BINARY_MARK,
    BinaryReader,
    number,
    numbers,
    quote,
    string,
    tokenise,
)
from trochee.formats.text import Warn, decode, ignore, read_bytes
from trochee.records import Interval, Seconds, Tier

_IS_POINTS = {"IntervalTier": False, "TextTier": True, "PointTier": True}
_LABEL_LINE = re.compile(r'^([ \t]*(?:text|mark|name) *= *)"(.*)"[ \t]*$', re.MULTILINE)


def read_textgrid(
    path: Path | str, *, encoding: str = "", warn: Warn = ignore, faults: Faults | None = None
) -> tuple[Tier, ...]:
    """Read every tier, blank intervals included, in time order and without overlaps.

    A tier whose times make no sense is an error, unless there are `faults` to note it in.
    """
    data = read_bytes(path)
    try:
        if data.startswith(BINARY_MARK):
            tiers = _parse_binary(BinaryReader(data))
        else:
            tiers = _parse_text(decode(data, path, encoding=encoding, warn=warn), warn)
        return tuple(tidy_tier(tier, warn, faults) for tier in tiers)
    except (EOFError, IndexError) as error:
        raise InputError(f"{path}: the TextGrid is truncated. Copy or save it again.") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}. Mend it, or save it again from Praat.") from error


def _parse_text(text: str, warn: Warn) -> list[Tier]:
    if not text.strip():
        raise ValueError("the TextGrid is empty")
    tokens = tokenise(text)
    if tokens and "chronological" in tokens[0]:
        return _parse_chronological(tokens)
    if len(tokens) < 2 or "ooTextFile" not in tokens[0] or not tokens[1].startswith('"TextGrid'):
        raise ValueError("not a TextGrid, by its first two lines")
    if len(tokens) == 4 and "<absent>" in text:
        return []
    try:
        return _parse_tiers(tokens, warn)
    except (ValueError, IndexError, EOFError) as error:
        # Scripts often write labels without doubling the quotes in them.
        escaped = _LABEL_LINE.sub(lambda line: line[1] + quote(line[2].replace('""', '"')), text)
        if escaped != text:
            return _parse_tiers(tokenise(escaped), warn)
        if tokens.count('"') == 1:
            raise EOFError from error
        raise


def _parse_tiers(tokens: list[str], warn: Warn) -> list[Tier]:
    """Go by the tokens, not the counts: an item starts with a number, a tier with a string."""
    tiers, at, total = [], 5, len(tokens)
    warnings = []
    while at < total:
        is_points = _tier_class(string(tokens[at]))
        name, end, count = string(tokens[at + 1]), number(tokens[at + 3]), number(tokens[at + 4])
        at += 5
        try:
            items = _items(tokens, at, is_points)
        except ValueError as error:
            raise ValueError(f'in tier "{name}", {error}') from error
        at += len(items) * (2 if is_points else 3)
        if len(items) != count:
            reached = items[-1].end if items else -math.inf
            if at == total and len(items) < count and reached < end - 1e-3 and not is_points:
                raise EOFError
            warnings.append(
                f'tier "{name}" says it has {count:g} items but has {len(items)}, which were read.'
            )
        tiers.append(Tier(name, tuple(items), is_points))
    if len(tiers) < number(tokens[4]):
        raise EOFError
    for warning in warnings:
        warn(warning)
    return tiers


def _items(tokens: list[str], first: int, is_points: bool) -> list[Interval]:
    """The items from `first` up to the next tier, converted a column at a time for speed."""
    size = 2 if is_points else 3
    stop = first
    while stop < len(tokens) and tokens[stop][0] != '"':
        stop += size
    if stop > len(tokens):
        raise EOFError
    starts = _times(tokens[first:stop:size])
    ends = starts if is_points else _times(tokens[first + 1 : stop : size])
    labels = map(string, tokens[first + size - 1 : stop : size])
    return list(map(Interval, starts, ends, labels))


def _times(tokens: list[str]) -> list[float]:
    if "--undefined--" not in tokens:
        return numbers(tokens)
    return [math.nan if token == "--undefined--" else number(token) for token in tokens]


def _parse_chronological(tokens: list[str]) -> list[Tier]:
    heads, ends, at = [], [], 4
    for _ in range(int(number(tokens[3]))):
        heads.append((string(tokens[at + 1]), _tier_class(string(tokens[at]))))
        ends.append(number(tokens[at + 3]))
        at += 4
    items: list[list[Interval]] = [[] for _ in heads]
    while at < len(tokens):
        tier = int(number(tokens[at])) - 1
        if not 0 <= tier < len(heads):
            raise ValueError(f"an item belongs to tier {tier + 1}, but there are {len(heads)}")
        size = 3 if heads[tier][1] else 4
        start, end, label = tokens[at + 1], tokens[at + size - 2], tokens[at + size - 1]
        items[tier].append(Interval(number(start), number(end), string(label)))
        at += size
    # This form has no counts, so only a tier that stops early shows that the file was cut.
    for (_, is_points), found, tier_end in zip(heads, items, ends, strict=True):
        if not is_points and max((item.end for item in found), default=-1.0) < tier_end - 1e-3:
            raise EOFError
    return [
        Tier(name, tuple(found), is_points)
        for (name, is_points), found in zip(heads, items, strict=True)
    ]


def _parse_binary(reader: BinaryReader) -> list[Tier]:
    if not reader.class_name().startswith("TextGrid"):
        raise ValueError("a Praat file, but not a TextGrid")
    *_, has_tiers = reader.fields("ddB")
    tiers = []
    for _ in range(reader.fields("i")[0] if has_tiers else 0):
        is_points, name = _tier_class(reader.class_name()), reader.text()
        items = []
        for _ in range(reader.fields("ddi")[2]):
            times = reader.fields("d" if is_points else "dd")
            if not all(map(math.isfinite, times)):
                raise ValueError(f'tier "{name}" has a time that is not a number')
            items.append(Interval(times[0] + 0.0, times[-1] + 0.0, reader.text()))
        tiers.append(Tier(name, tuple(items), is_points))
    return tiers


def _tier_class(name: str) -> bool:
    """Whether a tier of this class holds points."""
    if name not in _IS_POINTS:
        raise ValueError(f"expected IntervalTier or TextTier, found {name[:30]!r}")
    return _IS_POINTS[name]


def extent(tiers: Sequence[Tier]) -> tuple[Seconds, Seconds]:
    """When the first interval or point starts and the last ends, blank or not."""
    filled = [tier.intervals for tier in tiers if tier.intervals]
    return (
        min((items[0].start for items in filled), default=0.0),
        max((items[-1].end for items in filled), default=0.0),
    )


def write_textgrid(
    path: Path | str, tiers: Sequence[Tier], duration: Seconds, *, start: Seconds = 0.0
) -> None:
    """Write the long form in UTF-8, from `start` to the time `duration`, with blanks in the gaps.

    Where intervals overlap, the later one starts as the earlier ends. Points at one time are
    joined, as Praat keeps only one.
    """
    tiers = tiers or [Tier("empty", ())]  # Praat cannot open a grid without tiers
    first = float(min([start, *(item[0] for tier in tiers for item in tier.intervals)]))
    last = float(max([duration, *(item[1] for tier in tiers for item in tier.intervals)]))
    last = last if last > first else first + 1e-3
    head = (
        f'File type = "ooTextFile"\nObject class = "TextGrid"\n\nxmin = {first}\n'
        f"xmax = {last}\ntiers? <exists>\nsize = {len(tiers)}\nitem []:\n"
    )
    items = (
        f"    item [{place}]:\n{_tier_text(tier, first, last)}"
        for place, tier in enumerate(tiers, 1)
    )
    Path(path).write_bytes("".join((head, *items)).encode("utf-8", errors="replace"))


def _tier_text(tier: Tier, first: Seconds, last: Seconds) -> str:
    if tier.is_points:
        kind, noun = "TextTier", "points"
        items = [
            f"        points [{index}]:\n            number = {time}\n"
            f"            mark = {quote(label)}\n"
            for index, (time, label) in enumerate(_distinct_points(tier.intervals), 1)
        ]
    else:
        kind, noun = "IntervalTier", "intervals"
        items = [
            f"        intervals [{index}]:\n            xmin = {start}\n"
            f"            xmax = {end}\n            text = {quote(label)}\n"
            for index, (start, end, label) in enumerate(_tile(tier.intervals, first, last), 1)
        ]
    return (
        f'        class = "{kind}"\n        name = {quote(tier.name)}\n'
        f"        xmin = {first}\n        xmax = {last}\n        {noun}: size = {len(items)}\n"
    ) + "".join(items)


def _distinct_points(points: Iterable[Interval]) -> list[tuple[Seconds, str]]:
    labels: dict[Seconds, list[str]] = {}
    for time, _, label in points:
        labels.setdefault(float(time), []).append(label)
    return sorted((time, " ".join(found)) for time, found in labels.items())


def _tile(
    intervals: Iterable[Interval], first: Seconds, last: Seconds
) -> list[tuple[Seconds, Seconds, str]]:
    tiles, reached = [], first
    for start, end, label in sorted(intervals):
        if end <= max(start, reached):
            continue
        if start > reached + 1e-9:
            tiles.append((reached, float(start), ""))
            reached = float(start)
        tiles.append((reached, float(end), label))
        reached = float(end)
    if reached < last:
        tiles.append((reached, last, ""))
    return tiles
