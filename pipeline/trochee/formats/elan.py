"""ELAN's `.eaf` files, read as tiers."""

import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from trochee.errors import InputError
from trochee.formats.intervals import Faults, tidy_tier
from trochee.formats.praat import number
from trochee.formats.text import Warn, ignore, read_bytes
from trochee.records import Interval, Seconds, Tier

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_Span = tuple[Seconds | None, Seconds | None]


def read_elan(
    path: Path | str, *, warn: Warn = ignore, faults: Faults | None = None
) -> tuple[Tier, ...]:
    """Read every tier, named `tier@participant` where it has a participant.

    Annotations that only divide their parent have no times of their own. They are joined, and
    their tier is renamed, so that it is never taken for timed words or phones.
    """
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(read_bytes(path))
        if root.tag != "ANNOTATION_DOCUMENT":
            raise ValueError("it is XML, but not an ELAN file")
        spans = _spans(root, _origin(root, warn))
        tiers = [_tier(element, spans, warn) for element in root.iter("TIER")]
        return tuple(tidy_tier(tier, warn, faults) for tier in tiers)
    except DefusedXmlException as error:
        raise InputError(f"{path}: it defines XML entities. Save it again from ELAN.") from error
    except (ElementTree.ParseError, LookupError) as error:
        raise InputError(
            f"{path}: the ELAN file is truncated or damaged ({error}). Save it again from ELAN."
        ) from error
    except ValueError as error:
        raise InputError(f"{path}: {error}. Mend it in ELAN.") from error


def _origin(root: "Element", warn: Warn) -> Seconds:
    """Where in the sound file ELAN's time starts, if media were synchronised."""
    media = sorted(
        root.iter("MEDIA_DESCRIPTOR"), key=lambda m: "audio" not in m.get("MIME_TYPE", "")
    )
    origin = number(media[0].get("TIME_ORIGIN") or "0") / 1000 if media else 0.0
    if origin:
        warn(f"its media have an offset of {origin:g} s, so times are those of the sound file.")
    return origin


def _spans(root: "Element", origin: Seconds) -> dict[str, _Span]:
    """The times of each annotation, by its id. One that refers to another has that one's."""
    slots = {
        slot.attrib["TIME_SLOT_ID"]: number(value) / 1000 + origin if value else None
        for slot in root.iter("TIME_SLOT")
        for value in [slot.get("TIME_VALUE")]
    }
    spans: dict[str, _Span] = {
        each.attrib["ANNOTATION_ID"]: (
            slots[each.attrib["TIME_SLOT_REF1"]],
            slots[each.attrib["TIME_SLOT_REF2"]],
        )
        for each in root.iter("ALIGNABLE_ANNOTATION")
    }
    waiting = {
        each.attrib["ANNOTATION_ID"]: each.attrib["ANNOTATION_REF"]
        for each in root.iter("REF_ANNOTATION")
    }
    while ready := [name for name, parent in waiting.items() if parent in spans]:
        spans |= {name: spans[waiting.pop(name)] for name in ready}
    return spans


def _tier(element: "Element", spans: dict[str, _Span], warn: Warn) -> Tier:
    items = [
        (spans[each.attrib["ANNOTATION_ID"]], each.findtext("ANNOTATION_VALUE") or "")
        for each in element.iterfind("ANNOTATION/*")
    ]
    intervals = tuple(_joined(items))
    name, at, speaker = _name(element.attrib["TIER_ID"], element.get("PARTICIPANT", "").strip())
    if len(intervals) < len(items):
        warn(
            f'the tier "{name}{at}{speaker}" has annotations with no times of their own, so it '
            "gives only labels, not boundaries. To use it for words or phones, align each in ELAN."
        )
        name += " (untimed)"
    return Tier(name + at + speaker, intervals)


def _name(name: str, participant: str) -> tuple[str, str, str]:
    if "@" in name:
        return name.rpartition("@")
    if not participant or name == participant:
        return name, "", ""
    who = re.escape(participant)
    return re.sub(rf"^{who}[-_:. ]+|[-_:. ]+{who}$", "", name) or name, "@", participant


def _joined(items: list[tuple[_Span, str]]) -> Iterator[Interval]:
    """Join annotations that share their times, or meet at a slot that has none."""
    start, labels = None, list[str]()
    for (first, end), run in groupby(items, key=lambda item: item[0]):
        if first is not None:
            start, labels = first, []
        labels += [label for _, label in run]
        if start is not None and end is not None:
            yield Interval(start, end, " ".join(labels))
            start = None
