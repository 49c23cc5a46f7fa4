"""A comparison in plain words."""

import textwrap
from typing import Any

import pandas as pd

from trochee.alignment.comparison import CURVE, Comparison
from trochee.alignment.model import PEAK

LEVEL = 0.05
UNEVEN = 0.7


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def _shift(row: pd.Series) -> str:
    later = row["difference_ms"] >= 0
    low, high = sorted(bound * (1 if later else -1) for bound in (row["low_ms"], row["high_ms"]))
    size = f"{abs(row['difference_ms']):.0f} ms {'later' if later else 'earlier'}"
    return f"{size} (95% interval {round(low)} to {round(high)})"


def _clearest(table: pd.DataFrame) -> pd.Series:
    return table.loc[table["p_value"].idxmin()]


def sentence(found: Comparison) -> str:
    """What differs, by how much, and whether peak delay tells the same story."""
    reference, differs = next(iter(found.conditions)), found.p_value < LEVEL
    verdict = "Alignment differs" if differs else "No difference in alignment was found"
    text = f"{verdict} ({p_text(found.p_value)})."
    shared = found.shared
    peaks = shared[shared["anchor"] == PEAK]
    if len(peaks) or len(shared):
        row = _clearest(peaks if len(peaks) else shared)
        what = {PEAK: "the peak", CURVE: "the curve"}.get(row["anchor"], row["anchor"])
        text += (
            f' On feet of the same durations, {what} is {_shift(row)} in "{row["condition"]}" '
            f'than in "{reference}".'
        )
        if differs and row["p_value"] >= LEVEL:
            other = _clearest(shared)
            if other["p_value"] < LEVEL:
                text += f" The clearest difference is at {other['anchor']}, which is "
                text += f'{_shift(other)} in "{other["condition"]}".'
            else:
                text += " The difference lies in single accents, weights or pairs of conditions."
    if len(found.peak_delay):
        delays = found.peak_delay[found.peak_delay["from_start_of"] == "foot"]
        if len(peaks) and len(same := delays[delays["condition"] == row["condition"]]):
            delay = same.iloc[0]
            text += f" By peak delay, which ignores durations, it is {_shift(delay)}"
            explained = not differs and delay["p_value"] < LEVEL
            explained &= not row["low_ms"] <= delay["difference_ms"] <= row["high_ms"]
            text += ": durations can account for that." if explained else "."
    return text


def cautions(found: Comparison) -> list[str]:
    """What limits the reading of the result."""
    design, notes = found.design, []
    if design.kind == "confounded with speaker":
        notes.append(
            "A condition has only one speaker, who is not heard in the others. The result is "
            "about these speakers: it cannot tell the conditions from the people."
        )
    elif design.over != "speakers":
        who = "this speaker" if design.speakers == 1 else f"these {design.speakers} speakers"
        notes.append(f"The result is about {who}; five or more are needed to generalise.")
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
            "Classes that are slices of one accent were compared together: "
            f"{'; '.join(joined)}. A move from one slice to the next counts as a shift."
        )
    return notes


def terminal_text(result: dict[str, Any]) -> str:
    """The sentence, the differences at each anchor, and the notes."""

    def cell(row: dict | None) -> str:
        if row is None:
            return "-"
        return f"{row['difference_ms']:+.1f} [{row['low_ms']:+.1f}, {row['high_ms']:+.1f}]"

    lines = [textwrap.fill(result["sentence"], 88)]
    separate = {(r["condition"], r["anchor"]): r for r in result["separate_apms"]["anchors"]}
    reference, counts = result["reference"], result["conditions"]
    for name in list(counts)[1:]:
        rows = [row for row in result["shared_apm"] if row["condition"] == name]
        lines += [
            "",
            f"{name} ({counts[name]} feet) minus {reference} ({counts[reference]}), in ms",
            f"  {'anchor':<13}{'shared APM':<26}separate APMs",
        ]
        for row in rows:
            if len(counts) <= 3 or row["anchor"] in (PEAK, CURVE):
                other = cell(separate.get((name, row["anchor"])))
                lines.append(f"  {row['anchor']:<13}{cell(row):<26}{other}")
        for row in result["peak_delay"]["differences"]:
            if row["condition"] == name:
                start = row["from_start_of"]
                lines.append(f"  peak delay from the start of the {start}: {cell(row)}")
    return "\n".join([*lines, "", *(textwrap.fill(note, 88) for note in result["notes"])])
