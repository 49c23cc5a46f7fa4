"""What a recording lacks, and the advice that gets it without costing another recording.

Advice to name a tier is finished only when the whole corpus has been read, since the setting has to
list the names that every recording needs.
"""

import re
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from trochee.formats.scan import Problem
from trochee.formats.text import Warn, fold
from trochee.records import Speech, Tier
from trochee.structure.guess import likely_words
from trochee.structure.phones import SET_NAMES, detect_phone_set, is_unspelt
from trochee.structure.tiers import (
    BY_TURNS,
    NO_TIER,
    TIER_NAMES,
    SpeakerTiers,
    tier_names,
    unnamed_speakers,
)
from trochee.structure.turns import spoken
from trochee.structure.units import unit_intervals
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus import aligning
from trochee_stages.steps.corpus.annotation import Annotation
from trochee_stages.steps.corpus.plan import Plan, is_segmented, unnamed_phones
from trochee_stages.steps.corpus.sources import Source
from trochee_stages.steps.corpus.tally import Tally

_UNFINISHED = re.compile("\0(\\w+)\0")


def as_flag(key: str, value: str) -> str:
    """A setting as it is typed. Double quotes suit every shell, unless one would expand in them."""
    if re.fullmatch(r"[\w.,@+/-]*", value):
        return f"--set {key}={value}"
    if re.search(r'[$`"\\!]', value):
        return f"--set {shlex.quote(f'{key}={value}')}"
    return f'--set "{key}={value}"'


def unknown_phone_advice(job: Job, plan: Plan, unknown: Counter[str]) -> str:
    asked = job.settings.input.phone_set
    fitting = detect_phone_set(unknown, plan.phone_set.table)
    if (
        asked not in ("auto", fitting.name)
        and len(unknown) > 2
        and not fitting.share(unknown, "unknown")
    ):
        return f"They look like {SET_NAMES[fitting.name]}, not {asked}: --set input.phone_set=auto"
    if table := job.settings.input.phone_table:
        return f"Add them to {table}."
    return "Give their classes in a table, with --set input.phone_table=FILE"


def finish_advice(job: Job, tally: Tally) -> None:
    """Write out each setting that a message advises, with every name that the corpus needs."""

    def flag(found: re.Match) -> str:
        role = found[1]
        usual = [*map(fold, tier_names(getattr(job.settings.tiers, role))), *TIER_NAMES[role]]
        working = [name for each, name in tally.tiers if each == role]
        working.sort(
            key=lambda name: usual.index(fold(name)) if fold(name) in usual else len(usual)
        )
        likely = [name for each, name in tally.likely_tiers if each == role]
        names = {fold(name): name.strip() for name in (*working, *likely)}
        return as_flag(f"tiers.{role}", ",".join(names.values()))

    flags: dict[str, str] = {}

    def finish(text: str) -> str:
        return _UNFINISHED.sub(lambda m: flags.get(m[1]) or flags.setdefault(m[1], flag(m)), text)

    tally.skipped = {name: finish(reason) for name, reason in tally.skipped.items()}
    tally.problems = [Problem(path, finish(message)) for path, message in tally.problems]
    tally.warnings = {name: list(map(finish, texts)) for name, texts in tally.warnings.items()}


@dataclass(frozen=True)
class Adviser:
    """Advice on one recording."""

    job: Job
    plan: Plan
    source: Source
    annotation: Annotation
    tally: Tally

    def lack(self, speaker: SpeakerTiers, speech: Speech) -> str:
        """What the chosen kind of unit needs and this speaker does not have."""
        plan, source = self.plan, self.source
        if plan.kind == "tier":
            return "" if unit_intervals(speech, plan.tier) else self._no_units(speaker)
        silent = not (speech.syllables or speech.words or speech.phrases)
        if len(self.annotation.speakers) > 1 and silent and not self._phones(speaker):
            return "their tiers hold no speech. Label it, or remove the tiers."
        if plan.kind == "file" or (plan.kind == "phrase" and speech.phrases):
            return ""
        unknown = [
            p.label for p in speech.phones if p.kind == "unknown" and not is_unspelt(p.label)
        ]
        if len(unknown) > len(speech.phones) / 2:
            examples = ", ".join(list(dict.fromkeys(unknown))[:4])
            advice = unknown_phone_advice(self.job, plan, Counter(unknown))
            return f"most phones are unknown, such as {examples}. {advice}"
        if speech.syllables or source.aligned:
            return ""
        if is_segmented(speaker):
            return "its phone or syllable tier holds no syllable. Align it again, or remove it."
        return self._no_phones(speaker)

    def warn_of_tiers(self, speakers: Sequence[SpeakerTiers], warn: Warn) -> None:
        """Say which tiers of a usable recording are missing, or seem to go by other names."""
        if not self.annotation.tiers or self.source.aligned:
            return
        for speaker in speakers:
            self._warn_of_missing(speaker, warn)
        asked = self.job.settings
        if len(self.annotation.speakers) == 1 and not asked.units.tier:
            roles = speakers[0].roles.keys() & {"phones", "words", "syllables"}
            if not roles and fold(asked.tiers.speakers) != NO_TIER:
                self._warn_of_turns(warn)

    def _warn_of_turns(self, warn: Warn) -> None:
        if turns := unnamed_speakers(self.annotation.tiers):
            warn(
                f"the tiers {_names(turns)} take turns like speakers, but all its speech counts as "
                f"one voice. If they are speakers, add --set tiers.speakers={BY_TURNS}"
            )

    def _warn_of_missing(self, speaker: SpeakerTiers, warn: Warn) -> None:
        asked, among = self.job.settings.tiers.roles(), _names(self.annotation.tiers)
        told = set()
        if phones := self._phones(speaker):
            told = {"phones", "words"}
            warn(
                f'the tier "{phones.name}" looks like phones. If so, add {self._name_both(speaker)}'
            )
        elif "phones" in speaker.roles and "words" not in speaker.roles:
            told = {"words"}
            if words := self._words(speaker, speaker.roles["phones"]):
                flag = self._name("words", words)
                warn(f'the tier "{words.name}" looks like words. If so, add {flag}')
            elif fold(asked["words"]) != NO_TIER and self.plan.kind != "syllable":
                warn(
                    f"no word tier among {among}, so syllables may cross words and function words "
                    "may head feet. Add one if you can."
                )
        for role, name in asked.items():
            if name and fold(name) != NO_TIER and role not in (*speaker.roles, *told):
                warn(f'no tier "{name}" for tiers.{role} among {among}. Add or rename it.')

    def _no_units(self, speaker: SpeakerTiers) -> str:
        tier, tiers = self.plan.tier, self.annotation.tiers
        if not tiers:
            return f'no annotation with the tier "{tier}". Add a TextGrid of the same name.'
        if any(each.is_points and fold(each.name) == fold(tier) for each in tiers):
            return f'"{tier}" holds points, but units are intervals. Use a tier of intervals.'
        lack = f'no labelled interval on a tier "{tier}"; its tiers are {_names(tiers)}. '
        if any(
            fold(each.name) == fold(tier) for each in (*speaker.others, *speaker.roles.values())
        ):
            return lack + "Label some, or leave it if it has no units."
        both = as_flag("units.tier", f"{self.job.settings.units.tier or tier},NAME")
        return lack + f"If one of them holds the units, add its name: {both}"

    def _no_phones(self, speaker: SpeakerTiers) -> str:
        source, tiers = self.source, self.annotation.tiers
        named = self.job.settings.tiers.phones
        called = f' called "{named}"' if named and fold(named) != NO_TIER else ""
        if unnamed_speakers(tiers) and len(self.annotation.speakers) == 1 and self._phones(speaker):
            return (
                f"the tiers {_names(unnamed_speakers(tiers))} take turns, and hold phones. If they "
                f"are speakers, add --set tiers.speakers={BY_TURNS}"
            )
        if self._phones(speaker):
            flags = self._name_both(speaker)
            return f"no phone tier{called} among {_names(tiers)}. Name it with {flags}"
        if not self.plan.annotated and source.audio and not (tiers and called):
            return ""
        if source.alignment_error:
            return f"could not be aligned: {source.alignment_error}"
        if source.alignment == "waiting":
            return f"a transcript is not an alignment. Add a TextGrid, or {aligning.INSTALL}."
        whole = "take whole recordings with --set units.kind=file"
        if not tiers:
            return (
                f"no TextGrid or label file gives its phones, which units of the kind "
                f"{self.plan.kind} need here. Add one, or {whole}"
            )
        return (
            f"no phone tier{called} among {_names(tiers)}, and none looks like phones of a known "
            f"set. Add one, or {whole}"
        )

    def _phones(self, speaker: SpeakerTiers) -> Tier | None:
        return unnamed_phones(self.job, speaker, self.plan.phone_set.table)

    def _words(self, speaker: SpeakerTiers, phones: Tier) -> Tier | None:
        if "words" in speaker.roles or fold(self.job.settings.tiers.words) == NO_TIER:
            return None
        others = [tier for tier in speaker.others if tier is not phones and spoken(tier)]
        usual = [tier for tier in others if fold(tier.name) in TIER_NAMES["words"]]
        return likely_words(phones, usual or others)

    def _name_both(self, speaker: SpeakerTiers) -> str:
        phones = self._phones(speaker)
        assert phones is not None
        words = self._words(speaker, phones)
        return self._name("phones", phones) + (f" {self._name('words', words)}" if words else "")

    def _name(self, role: str, tier: Tier) -> str:
        self.tally.likely_tiers[role, tier.name] += 1
        return f"\0{role}\0"


def _names(tiers: Sequence[Tier]) -> str:
    return ", ".join(f'"{tier.name}"' for tier in tiers[:12]).replace("\0", "")
