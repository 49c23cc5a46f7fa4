"""What became of each utterance, kept by content since alignments are slow to make."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from trochee.records import Interval, Seconds, Tier
from trochee.structure.description import DOUBT_TIER
from trochee_stages.runner import store
from trochee_stages.runner.job import Job


@dataclass(frozen=True)
class Outcome:
    """One utterance, or one piece of a long one. Times are on the audio's clock."""

    speaker: str
    start: Seconds
    end: Seconds
    text: str
    timed: bool  # false for a transcript of the whole recording
    error: str = ""  # why it was not aligned, with the remedy
    fit: float | None = None
    tiers: tuple[Tier, ...] = ()
    doubts: tuple[Interval, ...] = ()
    guessed_stress: tuple[str, ...] = ()
    guessed_words: tuple[str, ...] = ()  # that the dictionary lacks


def outcomes_path(job: Job, key: str) -> Path:
    return job.cache / "align" / key[:1] / f"{key}.json"


def load_outcomes(job: Job, key: str) -> list[Outcome]:
    return store.read_records(outcomes_path(job, key), Outcome)


def load_tiers(job: Job, keys: Iterable[str]) -> dict[str, tuple[Tier, ...]]:
    """Join the tiers of a recording's utterances, for each speaker who has any aligned."""
    found: dict[str, dict[str, list[Interval]]] = defaultdict(lambda: defaultdict(list))
    doubts: dict[str, list[Interval]] = defaultdict(list)
    for key in keys:
        for outcome in load_outcomes(job, key):
            doubts[outcome.speaker] += outcome.doubts
            for tier in outcome.tiers:
                found[outcome.speaker][tier.name] += tier.intervals
    return {
        speaker: tuple(
            Tier(name, tuple(sorted(intervals)))
            for name, intervals in (*tiers.items(), (DOUBT_TIER, doubts[speaker]))
        )
        for speaker, tiers in found.items()
    }
