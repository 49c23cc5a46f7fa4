"""A comparison in plain words."""

import numpy as np
import pandas as pd

from trochee.alignment.comparison import ANCHORS, CURVE, DETAIL, WEIGHTS, Comparison
from trochee.alignment.curves import differing_stretches
from trochee.alignment.design import CONFOUNDED, MIN_PAIRED, WITHIN, Design, Factor
from trochee.alignment.differences import Difference, clearest, joint_p_value
from trochee.alignment.model import PARTS, PEAK
from trochee.resampling import LEVEL
from trochee_stages.commands.compare.findings import (
    COMPONENTS,
    DELAYS,
    EXCURSIONS,
    HEIGHT,
    RISE_START,
    Findings,
)
from trochee_stages.commands.compare.selection import some_of

UNEVEN = 0.7
MOST_STRETCHES = 4
LOWEST_PRINTED = 0.001
TESTS = {
    CURVE: "the whole curve",
    PEAK: "the peak",
    DETAIL: "single anchors and accents",
    WEIGHTS: "the peak's weights",
}


def p_text(p_value: float) -> str:
    return f"p < {LOWEST_PRINTED}" if p_value < LOWEST_PRINTED else f"p = {p_value:.3f}"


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


def _factors(design: Design) -> dict[str, Factor]:
    return {"speaker": design.speakers} | ({"item": design.items} if design.items else {})


def _these(noun: str, factor: Factor) -> str:
    return f"this {noun}" if factor.size == 1 else f"these {factor.size} {noun}s"


def _verdict(what: str, p_value: float, least_p: float, design: Design) -> str:
    """Such as `Height differs (p = 0.012) for these 2 speakers`, without a full stop."""
    if p_value < LEVEL:
        fixed = [_these(noun, each) for noun, each in _factors(design).items() if not each.sampled]
        only = f" for {' and '.join(fixed)}" if fixed else ""
        return f"{what.capitalize()} differs ({p_text(p_value)}){only}"
    if least_p >= LEVEL:
        return f"This design is too small to show a difference in {what} ({p_text(p_value)})"
    return f"No difference in {what} was found ({p_text(p_value)})"


def sentence(findings: Findings) -> str:
    """Whether alignment differs, by which test, and whether peak delay tells the same story."""
    found, delays = findings.timing, findings.pairs(DELAYS["foot"])
    if found is None:
        text = "Alignment could not be compared on feet of the same durations."
        if delays:
            delay = clearest(delays)
            text += " By peak delay, which ignores durations, the peak is "
            text += f"{_shift(delay)} {_between(delay)}."
        return text
    least_p = min(pair.least_p for pair in (*found.pairs, found.clearest))
    text = _verdict("alignment", found.p_value, least_p, findings.design)
    if differs := found.p_value < LEVEL:
        shown = found.clearest
        text += f", by the test of {TESTS[found.driven_by]}"
    else:
        shown = clearest(
            [pair for pair in found.pairs if pair.what == PEAK]
            or [pair for pair in found.pairs if pair.what == CURVE]
            or [found.clearest]
        )
    if shown.what in PARTS:
        text += f". The weight of the {shown.what} is {_amount(shown, 'larger', 'smaller')}"
    else:
        text += f". On feet of the same durations, {_anchor(shown.what)} is {_shift(shown)}"
    text += f" {_between(shown)}."
    for delay in delays:
        if (delay.condition, delay.versus) == (shown.condition, shown.versus):
            text += f" By peak delay, which ignores durations, the peak is {_shift(delay)}"
            explained = not differs and delay.p_value < LEVEL and shown.what not in PARTS
            explained &= not shown.low <= delay.value <= shown.high
            text += ": durations can account for that." if explained else "."
    return text


def _tested(found: Findings, name: str, pairs: list[Difference]) -> tuple[str, Difference | None]:
    """The verdict on some measures, and their clearest difference if they differ."""
    p_value, least_p = joint_p_value(pairs), min(pair.least_p for pair in pairs)
    return _verdict(name, p_value, least_p, found.design), clearest(
        pairs
    ) if p_value < LEVEL else None


def size_sentence(found: Findings) -> str:
    """The same for height and excursion, each of which has a separate test."""
    parts = []
    for name, measures, more, less in (
        ("height", [HEIGHT], "higher", "lower"),
        ("excursion", list(EXCURSIONS.values()), "larger", "smaller"),
    ):
        if pairs := found.pairs(*measures):
            text, shown = _tested(found, name, pairs)
            if shown:
                amount = _amount(shown, more, less, " semitones")
                text += f": the {shown.what.split()[-1]} is {amount} {_between(shown)}"
            parts.append(f"{text}.")
    return " ".join(parts)


def curve_sentence(found: Findings) -> str:
    """Where in the foot each condition's mean F0 differs from the reference's."""
    if not np.isfinite(found.curve_p_value):
        return ""
    least_p = found.design.least_p[0, 1:].min()
    text = _verdict("the course of pitch", found.curve_p_value, least_p, found.design)
    if not (stretches := differing_stretches(found.band, found.names)):
        return f"{text}."
    largest = sorted(stretches, key=lambda each: -abs(each.largest_st))[:MOST_STRETCHES]
    places = [
        f'"{name}" is up to {abs(size_st):.1f} semitones {"higher" if size_st > 0 else "lower"} '
        + (f"from {start:.0%} to {end:.0%}" if end > start else f"at {start:.0%}")
        + " of the foot"
        for name, start, end, size_st in stretches
        if (name, start, end, size_st) in largest
    ]
    more = f"; and {len(stretches) - len(places)} more" if len(stretches) > len(places) else ""
    return f'{text}. Against "{found.names[0]}", {"; ".join(places)}{more}.'


def component_sentence(found: Findings) -> str:
    """Which principal component of the curves tells the conditions apart most clearly."""
    if not (pairs := found.pairs(*COMPONENTS)):
        return ""
    text, shown = _tested(found, "shape", pairs)
    if shown is None:
        return f"{text}, by the first {len(COMPONENTS)} principal components."
    number = COMPONENTS.index(shown.what)
    return (
        f"{text}, most clearly in principal component {number + 1}, which holds "
        f"{found.components.explained[number]:.0%} of the variance. Its score is "
        f"{_amount(shown, 'higher', 'lower')} {_between(shown)}."
    )


def scope_sentence(found: Findings, items_from: str) -> str:
    """What counts as sampled, where the items come from, and how low a p-value can go."""
    factors = _factors(found.design)
    sampled = [f"the {each.size} {noun}s" for noun, each in factors.items() if each.sampled]
    counted = " and ".join(sampled) or f"only the {found.design.over}"
    parts = [f"{counted.capitalize()} count as sampled."]
    parts.append(
        f"Items come from {items_from}."
        if items_from
        else "No sentence or word is repeated, so there are no items; name any with --item."
    )
    first, second = np.triu_indices(len(found.names), 1)
    pair = found.design.least_p[first, second].argmin()
    best = first[pair], second[pair]
    noun, factor = max(factors.items(), key=lambda named: named[1].least_p[best])
    if (least_p := factor.least_p[best]) >= LOWEST_PRINTED:
        a, b = (factor.sizes[each] for each in best)
        few = (
            f"{round(1 - np.log2(least_p))} {noun}s in both conditions"
            if factor.kind == WITHIN
            else f"{a} against {b} {noun}s"
        )
        parts.append(
            f"With {few}, no exact test can go under {p_text(least_p)}, so no p-value here does."
        )
        if least_p >= LEVEL:
            parts.append(f"Report the differences as a description, or record more {noun}s.")
    return " ".join(parts)


def _design_cautions(design: Design) -> list[str]:
    notes = []
    for noun, factor in _factors(design).items():
        if factor.kind == CONFOUNDED:
            rest = "the people" if noun == "speaker" else "anything else in which those differ"
            notes.append(
                f"A condition has only one {noun}, not heard in the others. The result is about "
                f"these {noun}s: it cannot tell the conditions from {rest}."
            )
        elif not factor.sampled:
            notes.append(
                f"The result is about {_these(noun, factor)}. To speak for others it takes "
                f"{MIN_PAIRED} or more {noun}s, each in both conditions."
            )
    if design.items and design.items.size == 1:
        notes.append("If these feet come from several words, name their column with --item.")
    return notes


def cautions(found: Findings, sonorant: pd.Series, feet: int) -> list[str]:
    """What limits the result. `sonorant` is each condition's share of sonorant onsets."""
    notes = _design_cautions(found.design)
    if sonorant.max() - sonorant.min() > 1 - UNEVEN:
        notes.append(
            f'More feet start with an obstruent in "{sonorant.idxmin()}" than in '
            f'"{sonorant.idxmax()}". That hides the start of an early rise, which then seems '
            "smaller and later; match the onsets, as with --where onset_class=sonorant."
        )
    for what in (DELAYS["foot"], RISE_START, HEIGHT, *EXCURSIONS.values()):
        if lacking := found.plain[what].left_out:
            notes.append(
                f"The {what.split(',')[0].split(' from ')[0]} is left out for {some_of(lacking)}: "
                "too few feet have one that is measured and is not just the foot's edge."
            )
    if found.timing is None:
        return [*notes, f"Alignment was not compared, since {found.no_timing}"]
    notes += _timing_cautions(found.timing)
    compared = found.timing.conditions
    if left := feet - sum(compared.values()):
        notes.append(
            f"The APMs leave out {left} of {feet} feet: they are unaccented or level, or too "
            "few feet of their kind and structure are found in two conditions."
        )
    if lost := [name for name in found.names if name not in compared]:
        notes.append(f"For that reason the APMs lack these conditions: {some_of(lost)}.")
    if found.names[0] in lost:
        notes.append(f'The APMs\' differences are therefore from "{next(iter(compared))}".')
    return notes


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
            "Classes that differ only in timing or size, or only restate the conditions, were "
            f"compared together: {'; '.join(joined)}. A move between them counts as a shift."
        )
    if len(found.accents) > 1:
        notes.append(
            f"Peak delay, height, excursion and the curves pool {len(found.accents)} "
            "accents, so another mix of accents changes them. Choose one with "
            "--class or --where class_accent=NAME."
        )
    for lacking in found.left_out:
        anchors = (
            "all anchors" if len(lacking.anchors) == len(ANCHORS) else ", ".join(lacking.anchors)
        )
        accent = f" of {lacking.accent}" if len(found.accents) > 1 else ""
        notes.append(f"Left out, {anchors}{accent}: {lacking.reason}.")
    return notes
