"""ELAN's `.eaf` files, read as tiers."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from trochee.errors import InputError
from trochee.formats.intervals import Faults, tidy_tier
from trochee.formats.praat import number
from trochee.formats.sniff import media_name
from trochee.formats.text import Warn, fold, ignore, read_bytes
from trochee.records import Interval, Seconds, Tier

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_Slots = tuple[str, str]  # the ids of the time slots at an annotation's start and end
_NOBODY = re.compile(r"[\W_]*|unknown|unspecified")


def read_elan(
    path: Path | str, *, audio: str = "", warn: Warn = ignore, faults: Faults | None = None
) -> tuple[Tier, ...]:
    """Read every tier, named `tier@participant` where it has a participant.

    Times are those of the file called `audio`, where the media were synchronised. Annotations
    that only divide their parent have no times of their own. They are joined, and a tier of them
    is renamed, so that it is never taken for timed words or phones.
    """
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(read_bytes(path))
        if root.tag != "ANNOTATION_DOCUMENT":
            raise ValueError("it is XML, but not an ELAN file")
        origin = _origin(root, audio or str(path), warn)
        times = {
            slot.attrib["TIME_SLOT_ID"]: number(value) / 1000 + origin
            for slot in root.iter("TIME_SLOT")
            if (value := slot.get("TIME_VALUE"))
        }
        slots = _slots(root)
        elements = list(root.iter("TIER"))
        by_id = {element.attrib["TIER_ID"]: element for element in elements}
        tiers = [_tier(each, _participant(each, by_id), slots, times, warn) for each in elements]
        names = {each.get("TIER_ID"): tier.name for each, tier in zip(elements, tiers, strict=True)}
        return tuple(
            tidy_tier(replace(tier, parent=names.get(tier.parent, "")), warn, faults)
            for tier in tiers
        )
    except DefusedXmlException as error:
        raise InputError(f"{path}: it defines XML entities. Save it again from ELAN.") from error
    except (ElementTree.ParseError, LookupError) as error:
        raise InputError(
            f"{path}: the ELAN file is truncated or damaged ({error}). Save it again from ELAN."
        ) from error
    except ValueError as error:
        raise InputError(f"{path}: {error}. Mend it in ELAN.") from error


def _origin(root: "Element", audio: str, warn: Warn) -> Seconds:
    """Where in the sound file ELAN's time starts."""
    used = Path(fold(re.split(r"[/\\]", audio)[-1]))
    media = [
        (
            media_name(each.get("MEDIA_URL") or each.get("RELATIVE_MEDIA_URL") or ""),
            "audio" in each.get("MIME_TYPE", ""),
            number(each.get("TIME_ORIGIN") or "0") / 1000,
        )
        for each in root.iter("MEDIA_DESCRIPTOR")
    ]
    if not media:
        return 0.0
    # The audio may have been converted from a linked file, which keeps its stem.
    linked = [each for each in media if Path(fold(each[0])).stem == used.stem]
    name, _, origin = max(linked or media, key=lambda each: (fold(each[0]) == used.name, each[1]))
    if not linked and any(each[2] for each in media):
        warn(
            f'its media have offsets, and the audio is none of them. That of "{name}" was used, '
            f"{origin:g} s. If that is wrong, link the audio in ELAN."
        )
    elif origin:
        warn(f'"{name}" has an offset of {origin:g} s, so times are those of the sound file.')
    return origin


def _slots(root: "Element") -> dict[str, _Slots]:
    """The slots of each annotation, by its id. One that refers to another has that one's."""
    slots = {
        each.attrib["ANNOTATION_ID"]: (each.attrib["TIME_SLOT_REF1"], each.attrib["TIME_SLOT_REF2"])
        for each in root.iter("ALIGNABLE_ANNOTATION")
    }
    waiting = {
        each.attrib["ANNOTATION_ID"]: each.attrib["ANNOTATION_REF"]
        for each in root.iter("REF_ANNOTATION")
    }
    while ready := [name for name, parent in waiting.items() if parent in slots]:
        slots |= {name: slots[waiting.pop(name)] for name in ready}
    return slots | {name: (name, "") for name in waiting}


def _participant(element: "Element", by_id: Mapping[str, "Element"]) -> str:
    """A tier's participant, or else its nearest ancestor's."""
    for _ in by_id:
        who = element.attrib["TIER_ID"].partition("@")[2].rpartition("@")[2].strip()
        who = who or element.get("PARTICIPANT", "").strip()
        if not _NOBODY.fullmatch(fold(who)):
            return who
        element = by_id.get(element.get("PARENT_REF", ""), element)
    return ""


def _tier(
    element: "Element",
    participant: str,
    slots: Mapping[str, _Slots],
    times: Mapping[str, Seconds],
    warn: Warn,
) -> Tier:
    labels: dict[_Slots, list[str]] = {}
    for each in element.iterfind("ANNOTATION/*"):
        span = slots[each.attrib["ANNOTATION_ID"]]
        labels.setdefault(span, []).append(each.findtext("ANNOTATION_VALUE") or "")
    runs = list(_runs(labels, times))
    intervals = tuple(Interval(start, end, " ".join(run)) for start, end, run in runs)
    joined = [item for item, run in zip(intervals, runs, strict=True) if len(run[2]) > 1]
    name, at, speaker = _name(element.attrib["TIER_ID"], participant)
    symbolic = element.find("ANNOTATION/REF_ANNOTATION") is not None
    if joined and (symbolic or len(joined) > max(len(runs) / 5, len(runs) > 2)):
        warn(
            f'the tier "{name}{at}{speaker}" has annotations with no times of their own, so it '
            "gives only labels, not boundaries. To use it for words or phones, align each in ELAN."
        )
        name += " (untimed)"
    elif joined:
        warn(
            f'in tier "{name}{at}{speaker}", annotations that meet at a time slot with no time '
            f'were joined ({len(joined):,}, from "{joined[0].label[:30]}" at {joined[0].start:g} '
            "s). Align that boundary in ELAN."
        )
    return Tier(
        name + at + speaker,
        intervals,
        participant=participant,
        parent=element.get("PARENT_REF", ""),
        linguistic_type=element.get("LINGUISTIC_TYPE_REF", ""),
        language=element.get("LANG_REF", ""),
    )


def _name(name: str, participant: str) -> tuple[str, str, str]:
    if "@" in name:
        return name.rpartition("@")
    if not participant or name == participant:
        return name, "", ""
    who = re.escape(participant)
    return re.sub(rf"^{who}[-_:. ]+|[-_:. ]+{who}$", "", name) or name, "@", participant


def _runs(
    labels: Mapping[_Slots, list[str]], times: Mapping[str, Seconds]
) -> Iterator[tuple[Seconds, Seconds, list[str]]]:
    """Join the annotations that meet at a slot with no time. An end that stays unknown is NaN."""
    ends = {end for _, end in labels}
    following = {start: end for start, end in labels if start not in times and start in ends}
    for start, end in [span for span in labels if span[0] not in following]:
        run = list(labels[start, end])
        while end in following:
            run += labels[end, following[end]]
            end = following.pop(end)
        yield times.get(start, math.nan), times.get(end, math.nan), run
