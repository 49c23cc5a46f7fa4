"""The `apm` section of metrics.json, and what it says in plain words."""

from collections.abc import Mapping
from dataclasses import dataclass

from trochee.alignment.skill import LEAST_SKILL
from trochee.resampling import ITEMS, SPEAKERS
from trochee_stages.runner.serialise import parse


@dataclass(frozen=True)
class ApmMetrics:
    skill: float | None
    skill_low: float | None
    skill_high: float | None
    alignment_shown: bool
    accents: int
    peaks: int
    peak_r: float | None = None
    peak_error_ms: float | None = None
    intervals_over: str = ""  # what the skill's interval counts as sampled
    items_from: str = ""  # empty if no text is repeated


Stored = ApmMetrics | Mapping[str, object]  # the record, or its section of metrics.json


def _record(metrics: Stored) -> ApmMetrics:
    return metrics if isinstance(metrics, ApmMetrics) else parse(ApmMetrics, metrics, "apm")


def skill_sentence(metrics: Stored) -> str:
    """Whether segmental alignment was shown, with the figures."""
    found = _record(metrics)
    if found.skill is None:
        return (
            "Segmental alignment was not shown: no accent has enough clear peaks inside the foot."
        )
    skill = f"skill {found.skill:.2f}, 95% interval {found.skill_low:.2f} to {found.skill_high:.2f}"
    if found.alignment_shown:
        return (
            "Peaks align with the segments: onset, rhyme and rest predict them better than a "
            f"constant delay and a share of the foot do ({skill})."
        )
    return (
        "Segmental alignment was not shown: onset, rhyme and rest do not predict the peaks "
        f"clearly better than a constant delay and a share of the foot do ({skill})."
    )


def verdict(metrics: Stored) -> str:
    """The same in one line without figures; empty if alignment was not measured."""
    found = _record(metrics)
    if not found.accents:
        return ""
    if found.skill_high is None:
        return (
            "There are too few clear peaks to tell whether they follow the consonants and vowels."
        )
    if found.alignment_shown:
        return "The timing of the peaks follows the consonants and vowels of their syllable."
    if found.skill_high < LEAST_SKILL:
        return (
            "The consonants and vowels say little more about a peak's time than the foot's length."
        )
    return "These recordings do not show whether the peaks follow the consonants and vowels."


def scope_sentence(metrics: Stored) -> str:
    """For whom and for what the intervals speak."""
    found = _record(metrics)
    if not found.intervals_over:
        return ""
    speakers, items = (name in found.intervals_over for name in (SPEAKERS, ITEMS))
    counted = " and ".join(["speakers"] * speakers + [f"items ({found.items_from})"] * items)
    sentences = [f"The intervals count {counted or found.intervals_over} as sampled."]
    if not speakers:
        sentences.append("With under three speakers, they say nothing of other speakers.")
    if found.items_from and not items:
        sentences.append("With under three items, they say nothing of other sentences or words.")
    return " ".join(sentences)
