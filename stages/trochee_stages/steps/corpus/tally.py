"""What reading has found, in a form that adds up over partitions."""

from collections import Counter
from dataclasses import dataclass, field, fields

from trochee.formats.scan import Problem
from trochee.records import Seconds, Track
from trochee_stages.steps.corpus.plan import Plan


@dataclass
class Tally:
    usable: list[str] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)  # the reason, by recording
    problems: list[Problem] = field(default_factory=list)  # those that did not cost a recording
    warnings: dict[str, list[str]] = field(default_factory=dict)  # the same, by usable recording
    offsets: dict[str, Seconds] = field(default_factory=dict)  # the labels' time at the audio's 0
    seconds: Seconds = 0.0
    speakers: Counter[str] = field(default_factory=Counter)
    # Recordings with each of: audio, pitch, textgrid, labels, transcript, aligned, signal.
    sources: Counter[str] = field(default_factory=Counter)
    tiers: Counter[tuple[str, str]] = field(default_factory=Counter)  # by role ("" if none), name
    guesses: Counter[tuple[str, str, str]] = field(default_factory=Counter)  # role, name, reason
    misnamed: Counter[tuple[str, str]] = field(default_factory=Counter)  # that a setting leaves out
    named_by: Counter[str] = field(default_factory=Counter)  # tracks, by what gave their speaker
    folders: Counter[str] = field(default_factory=Counter)  # tracks that only a folder gave one
    clocks: Counter[str] = field(default_factory=Counter)  # recordings, by Clock.cause
    unread: list[str] = field(default_factory=list)  # files that are part of no result
    sample: list[Track] = field(default_factory=list)  # for a check to listen to
    heads: Counter[str] = field(default_factory=Counter)  # tracks, by where their heads come from
    phones: Counter[str] = field(default_factory=Counter)  # tracks, by phone set
    unknown_phones: Counter[str] = field(default_factory=Counter)
    unspelt_words: Counter[str] = field(default_factory=Counter)
    counts: Counter[str] = field(default_factory=Counter)  # words, syllables, phrases, units

    def add(self, other: "Tally") -> None:
        for each in fields(self):
            mine, theirs = getattr(self, each.name), getattr(other, each.name)
            if isinstance(mine, dict):
                mine.update(theirs)  # a Counter adds
            else:
                mine += theirs
                setattr(self, each.name, mine)


@dataclass(frozen=True)
class Findings:
    plan: Plan
    tally: Tally
    parts: list[int]  # the numbers of the partitions that hold any track
    notes: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  # carried from metadata or a table
    in_hz: bool = True
