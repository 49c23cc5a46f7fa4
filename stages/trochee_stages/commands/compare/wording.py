"""A comparison in plain words."""

import textwrap
from collections.abc import Sequence
from typing import Any

import pandas as pd

from trochee.alignment.comparison import ANCHORS, CURVE, DETAIL, WEIGHTS, Comparison
from trochee.alignment.design import Design
from trochee.alignment.differences import Difference, Differences
from trochee.alignment.model import PARTS, PEAK
from trochee.alignment.regression import simes
from trochee_stages.commands.compare.selection import some_of

LEVEL = 0.05
UNEVEN = 0.7
WIDTH = 88

DELAYS = {start: f"peak delay from the start of the {start}" for start in ("foot", "rhyme")}
RISE_START = "start of the rise, from the start of the rhyme"
HEIGHT = "height of the peak"
EXCURSIONS = {limb: f"size of the {limb}" for limb in ("rise", "fall")}
TESTS = {
    CURVE: "the whole curve",
    PEAK: "the peak",
    DETAIL: "single anchors and accents",
    WEIGHTS: "the peak's weights",
}


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def joint_p_value(plain: dict[str, Differences], measures: Sequence[str]) -> float:
    return simes([plain[what].p_value for what in measures])


def _amount(found: Difference, more: str, less: str, unit: str = "") -> str:
    """Such as `20 ms later (95% interval 15 to 25)`."""
    scale, places = (1000, 0) if unit == " ms" else (1, 2)
    sign = 1 if found.value >= 0 else -1
    low, high = sorted(sign * scale * bound for bound in (found.low, found.high))
    while low and not round(low, places):  # which side of zero it lies on is the point
        places += 1
    size = f"{scale * abs(found.value):.{places}f}{unit} {more if sign > 0 else less}"
    return f"{size} (95% interval {low:.{places}f} to {high:.{places}f})"


def _shift(found: Difference) -> str:
    return _amount(found, "later", "earlier", " ms")


def _anchor(name: str) -> str:
    for side, place in (("pre", "before"), ("post", "after")):
        if name.startswith(side):
            return f"the {name.removeprefix(side)}% point {place} the peak ({name})"
    return f"the {name}"


def _between(found: Difference) -> str:
    return f'in "{found.condition}" than in "{found.versus}"'


def _clearest(pairs: Sequence[Difference]) -> Difference:
    return min(pairs, key=lambda pair: pair.p_value)


def sentence(found: Comparison | None, plain: dict[str, Differences]) -> str:
    """Whether alignment differs, by which test, and whether peak delay tells the same story."""
    delays = plain[DELAYS["foot"]].pairs
    if found is None:
        text = "Alignment could not be compared on feet of the same durations."
        if delays:
            delay = _clearest(delays)
            text += " By peak delay, which ignores durations, the peak is "
            text += f"{_shift(delay)} {_between(delay)}."
        return text
    differs = found.p_value < LEVEL
    if differs:
        shown = found.clearest
        text = (
            f"Alignment differs ({p_text(found.p_value)}), by the test of {TESTS[found.driven_by]}."
        )
    else:
        shown = _clearest(
            [pair for pair in found.pairs if pair.what == PEAK]
            or [pair for pair in found.pairs if pair.what == CURVE]
            or [found.clearest]
        )
        text = f"No difference in alignment was found ({p_text(found.p_value)})."
    if shown.what in PARTS:
        text += f" The weight of the {shown.what} is {_amount(shown, 'larger', 'smaller')}"
    else:
        text += f" On feet of the same durations, {_anchor(shown.what)} is {_shift(shown)}"
    text += f" {_between(shown)}."
    for delay in delays:
        if (delay.condition, delay.versus) == (shown.condition, shown.versus):
            text += f" By peak delay, which ignores durations, the peak is {_shift(delay)}"
            explained = not differs and delay.p_value < LEVEL and shown.what not in PARTS
            explained &= not shown.low <= delay.value <= shown.high
            text += ": durations can account for that." if explained else "."
    return text


def size_sentence(plain: dict[str, Differences]) -> str:
    """The same for height and excursion, each of which has a test of its own."""
    parts = []
    for name, measures, more, less in (
        ("height", [HEIGHT], "higher", "lower"),
        ("excursion", list(EXCURSIONS.values()), "larger", "smaller"),
    ):
        if not (pairs := [pair for what in measures for pair in plain[what].pairs]):
            continue
        p_value, shown = joint_p_value(plain, measures), _clearest(pairs)
        if p_value < LEVEL:
            parts.append(
                f"{name.capitalize()} differs ({p_text(p_value)}): the {shown.what.split()[-1]} is "
                f"{_amount(shown, more, less, ' semitones')} {_between(shown)}."
            )
        else:
            parts.append(f"No difference in {name} was found ({p_text(p_value)}).")
    return " ".join(parts)


def cautions(
    design: Design, found: Comparison | None, plain: dict[str, Differences], sonorant: pd.Series
) -> list[str]:
    """What limits the result. `sonorant` is each condition's share of sonorant onsets."""
    notes = []
    if design.kind == "confounded with speaker":
        notes.append(
            "A condition has only one speaker, who is not heard in the others. The result is "
            "about these speakers: it cannot tell the conditions from the people."
        )
    elif design.over != "speakers":
        who = "this speaker" if design.speakers == 1 else f"these {design.speakers} speakers"
        notes.append(f"The result is about {who}; five or more are needed to generalise.")
    if sonorant.max() - sonorant.min() > 1 - UNEVEN:
        notes.append(
            f'More feet start with an obstruent in "{sonorant.idxmin()}" than in '
            f'"{sonorant.idxmax()}". That hides the start of an early rise, which then seems '
            "smaller and later; match the onsets, as with --where onset_class=sonorant."
        )
    for what in (DELAYS["foot"], RISE_START, HEIGHT, *EXCURSIONS.values()):
        if lacking := plain[what].left_out:
            notes.append(
                f"The {what.split(',')[0].split(' from ')[0]} is left out for {some_of(lacking)}: "
                "too few feet have one that is measured and is not just the foot's edge."
            )
    return notes + _timing_cautions(found) if found else notes


def _timing_cautions(found: Comparison) -> list[str]:
    notes = []
    if min(found.seen.values()) < UNEVEN * max(found.seen.values()):
        hidden = min(found.seen, key=lambda name: found.seen[name])
        notes.append(
            f'More of the curve is hidden by obstruents in "{hidden}" '
            "than in another condition. Anchors are measured where they can be seen, which can "
            "itself make a shift; match the segments across conditions."
        )
    joined = [name for name, classes in found.accents[["accent", "classes"]].values if classes[1:]]
    if joined:
        notes.append(
            "Classes that are slices of one accent, or only restate the conditions, were compared "
            f"together: {'; '.join(joined)}. A move from one to the next counts as a shift."
        )
    if len(found.accents) > 1:
        notes.append(
            f"Peak delay, height, excursion and the mean contours pool {len(found.accents)} "
            "accents, so another mix of accents changes them. Choose one with "
            "--class or --where class_accent=NAME."
        )
    for lacking in found.left_out:
        anchors = (
            "all anchors"
            if len(lacking["anchors"]) == len(ANCHORS)
            else ", ".join(lacking["anchors"])
        )
        accent = f" of {lacking['accent']}" if len(found.accents) > 1 else ""
        notes.append(f"Left out, {anchors}{accent}: {lacking['reason']}.")
    return notes


def terminal_text(result: dict[str, Any]) -> str:
    """The headline, the differences at each anchor and in each plain measure, and the notes."""

    def cell(row: dict | None, unit: str = "ms") -> str:
        if row is None:
            return "-"
        places = 1 if unit == "ms" else 2
        value, low, high = (row[f"{name}_{unit}"] for name in ("difference", "low", "high"))
        return f"{value:+.{places}f} [{low:+.{places}f}, {high:+.{places}f}]"

    def versus(row: dict) -> str:
        return "" if row["versus"] == reference else f" (minus {row['versus']})"

    lines = [
        textwrap.fill(result[key], WIDTH) for key in ("sentence", "size_sentence") if result[key]
    ]
    separate = {(r["condition"], r["anchor"]): r for r in result["separate_apms"]["anchors"]}
    reference, counts = result["reference"], result["feet"]
    plain = [
        *((DELAYS[row["from_start_of"]], row, "ms") for row in result["peak_delay"]["differences"]),
        *((RISE_START, row, "ms") for row in result["rise_start"]["differences"]),
        *((HEIGHT, row, "st") for row in result["height"]["differences"]),
        *((EXCURSIONS[row["of"]], row, "st") for row in result["excursion"]["differences"]),
    ]
    for name in list(counts)[1:]:
        lines += ["", f"{name} ({counts[name]} feet) minus {reference} ({counts[reference]})"]
        if rows := [row for row in result["shared_apm"] if row["condition"] == name]:
            lines.append(f"  {'anchor':<13}{'shared APM (ms)':<26}separate APMs{versus(rows[0])}")
        for row in rows:
            if len(counts) <= 3 or row["anchor"] in (PEAK, CURVE):
                other = cell(separate.get((name, row["anchor"])))
                lines.append(f"  {row['anchor']:<13}{cell(row):<26}{other}")
        for what, row, unit in plain:
            if row["condition"] == name:
                lines.append(f"  {what}: {cell(row, unit)} {unit}{versus(row)}")
    return "\n".join([*lines, "", *(textwrap.fill(note, WIDTH) for note in result["notes"])])
