"""The `_annot.json` files of an emuDB, read as a tier for each attribute of each level."""

from typing import Any

from trochee.formats.text import Warn
from trochee.records import Interval, Seconds, Tier


def parse_emu(content: Any, warn: Warn) -> list[Tier]:
    """Read parsed JSON. An item with no time of its own spans the segments that it dominates."""
    levels = [level for level in content["levels"] if level.get("items")]
    spans: dict[int, tuple[Seconds, Seconds]] = {}
    points: dict[int, tuple[Seconds, Seconds]] = {}
    for item in (item for level in levels for item in level["items"]):
        if "sampleStart" in item:  # EMU puts a boundary halfway between two samples
            first, rate = item["sampleStart"], content["sampleRate"]
            spans[item["id"]] = max(first - 0.5, 0) / rate, (first + item["sampleDur"] + 0.5) / rate
        elif "samplePoint" in item:
            points[item["id"]] = (item["samplePoint"] / content["sampleRate"],) * 2
    links = [(link["fromID"], link["toID"]) for link in content.get("links", ())]
    links = [(parent, child) for parent, child in links if parent not in spans]
    for _ in levels:
        for parent, child in links:
            if child in spans:
                start, end = spans.get(parent, spans[child])
                spans[parent] = min(start, spans[child][0]), max(end, spans[child][1])
    tiers = []
    for level in levels:
        is_points = level.get("type") == "EVENT"
        times = points if is_points else spans
        attributes: dict[str, list[Interval]] = {}
        for item in (item for item in level["items"] if item["id"] in times):
            for label in item["labels"]:
                interval = Interval(*times[item["id"]], str(label["value"]))
                attributes.setdefault(str(label["name"]), []).append(interval)
        if untimed := sum(item["id"] not in times for item in level["items"]):
            warn(
                f'items of the level "{level["name"]}" that dominate no segment were left out '
                f"({untimed:,}). Link them in the EMU-webApp."
            )
        tiers += [Tier(name, tuple(items), is_points) for name, items in attributes.items()]
    if not tiers:
        warn(
            "no labels were read from this emuDB file, since it has no level with times. If you "
            "have labels, export them with emuR's export_TextGridCollection() and use that folder."
        )
    return tiers
