"""What a recording lacks, and the advice that gets it without costing another recording.

Advice to add a tier's name to a setting is given once, when the whole corpus has been read, since
the setting has to list the names that every recording needs.
"""

import re
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from trochee.formats.scan import Problem
from trochee.formats.text import Warn, fold
from trochee.records import Seconds, Speech
from trochee.structure.description import NO_TIER, Advice, Hints, SpeakerTiers, quoted, tier_names
from trochee.structure.guess import holds_prose
from trochee.structure.heads import needs_words
from trochee.structure.phones import CONSONANT, SET_NAMES, PhoneSet, detect_phone_set, is_unspelt
from trochee.structure.roles import assign_roles
from trochee.structure.speaker_tier import names_a_tune
from trochee.structure.units import unit_intervals
from trochee.structure.utterances import utterances_of
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus.annotation import Annotation
from trochee_stages.steps.corpus.plan import Plan
from trochee_stages.steps.corpus.sources import Source
from trochee_stages.steps.corpus.tally import Tally

SHORTEST_SPEAKER: Seconds = 10.0  # less speech than this says little of a speaker's range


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


def unknown_phones(speech: Speech, phone_set: PhoneSet) -> list[str]:
    """The labels that the set does not know, apart from stand-ins for a whole word."""
    return [
        phone.label
        for phone in speech.phones
        if phone.kind == "unknown"
        and not is_unspelt(phone.label)
        and phone_set.classify(phone.label) != CONSONANT
    ]


def finish_advice(job: Job, tally: Tally) -> None:
    """Add the problems of the corpus as a whole."""
    for role in dict.fromkeys(role for role, _ in tally.misnamed):
        working = {fold(name) for each, name in tally.tiers if each == role}
        kept = [n for n in tier_names(getattr(job.settings.tiers, role)) if fold(n) in working]
        added = [name.strip() for each, name in tally.misnamed if each == role]
        flag = as_flag(f"tiers.{role}", ",".join(dict.fromkeys([*kept, *added])))
        text = f"tiers.{role} leaves out tiers that seem to hold {role}. To use them, add {flag}"
        tally.problems.append(Problem(job.corpus.name, text))
    if doubt := _doubt_of_folders(tally):
        text = (
            f"each folder counts as a speaker, but {doubt}. Pitch is scaled by speaker, which "
            "would hide a difference in height between the folders. Name the speakers in the "
            "column `speaker` of metadata.csv or, if there is only one, add"
        )
        flag = as_flag("input.speaker_folders", "false")
        tally.problems.append(Problem(job.corpus.name, f"{text} {flag}"))
    if tally.phones["cv"]:
        text = (
            "its segments are labelled only as consonants and vowels, which are not phones. They "
            "give syllables, but no voicing or vowel height, and so no onset, rhyme or rest. If "
            "each label stands for one class of sound, give them with"
        )
        flag = as_flag("input.phone_table", "FILE")
        tally.problems.append(Problem(job.corpus.name, f"{text} {flag}"))


def _doubt_of_folders(tally: Tally) -> str:
    folders = tally.folders
    tunes = [name for name in folders if names_a_tune(name.rpartition("/")[2])]
    if len(tunes) > max(1, len(folders) / 2):
        return f'"{tunes[0]}" and "{tunes[1]}" look like the names of tones or tunes'
    short = tally.seconds < SHORTEST_SPEAKER * len(tally.usable)
    if len(folders) > 2 and folders.total() == len(folders) and short:
        return "each holds only one short recording"
    return ""


def worded(advice: Advice) -> str:
    flag = as_flag(advice.setting, advice.value) if advice.setting else ""
    return f"{advice.text} {flag}".strip()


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
        plan = self.plan
        if plan.kind == "tier":
            return "" if unit_intervals(speech, plan.tier) else self._no_units(speaker)
        silent = not (speech.syllables or speech.words or speech.phrases)
        if len(self.annotation.speakers) > 1 and silent and not self._likely(speaker, "phones"):
            return "their tiers hold no speech. Label it, or remove the tiers."
        if plan.kind == "file" or (plan.kind == "phrase" and speech.phrases):
            return ""
        unknown = unknown_phones(speech, plan.phone_set)
        if len(unknown) > len(speech.phones) / 2:
            examples = ", ".join(list(dict.fromkeys(unknown))[:4])
            advice = unknown_phone_advice(self.job, plan, Counter(unknown))
            return f"most phones are unknown, such as {examples}. {advice}"
        if not speech.syllables and self._awaits_alignment(speaker):
            return ""
        if not speech.syllables and speaker.is_segmented:
            return "its phone or syllable tier holds no syllable. Align it again, or remove it."
        if not speech.syllables and (lack := self._no_phones(speaker)):
            return lack
        heads = self.job.settings.units.heads
        if plan.kind == "foot" and needs_words(heads) and not speech.words:
            return (
                f"units.heads={heads} picks a syllable of each word, but it has no timed words. "
                "Add a word tier or a transcript that aligns, or use --set units.heads=auto"
            )
        return ""

    def warn_of_tiers(self, speakers: Sequence[SpeakerTiers], warn: Warn) -> None:
        """Say which tiers of a usable recording are in doubt, missing or not aligned."""
        for advice in dict.fromkeys(each for speaker in speakers for each in speaker.advice):
            warn(worded(advice))
        for speaker in speakers:
            if self.annotation.tiers and not self._awaits_alignment(speaker):
                self._warn_of_missing(speaker, warn)
        if self.plan.kind == "tier" and self.plan.why:
            self._warn_of_prose(speakers, warn)
        waiting = [each for each in speakers if not self._awaits_alignment(each)]
        cause = self.source.alignment_error
        segmental = self.plan.kind in ("foot", "syllable", "phrase")
        if any(
            utterances_of(each) and (cause or segmental or "utterances" in each.roles)
            for each in waiting
        ):
            warn(
                "its timed text was not aligned, so it has no phones, and no onset, rhyme or rest"
                + (f": {cause}" if cause else f". {self._why_unaligned()}")
            )

    def _why_unaligned(self) -> str:
        if not self.source.audio:
            return "That needs its audio."
        if not self.job.settings.input.align:
            return "To align it, use --set input.align=true"
        return "Give its language with --set input.language=CODE"

    def _awaits_alignment(self, speaker: SpeakerTiers) -> bool:
        """In a check, which aligns nothing, whether a run would align this speaker's text."""
        if not self.source.aligned or self.annotation.is_aligned or speaker.is_segmented:
            return False
        return len(self.annotation.speakers) == 1 or bool(utterances_of(speaker))

    def _warn_of_prose(self, speakers: Sequence[SpeakerTiers], warn: Warn) -> None:
        name = self.plan.tier
        if any(
            tier.name == name and holds_prose(tier) for each in speakers for tier in each.others
        ):
            text = (
                f'the labelled intervals of the tier "{name}" are the units, though they hold '
                "several words each. If they are a transcription to align, name the tier in "
                "tiers.utterances; if they are the units, confirm it with"
            )
            warn(worded(Advice(text, "units.tier", name)))

    def _warn_of_missing(self, speaker: SpeakerTiers, warn: Warn) -> None:
        asked, among = self.job.settings.tiers.roles(), quoted(self.annotation.tiers)
        for role, name in asked.items():
            if name and fold(name) != NO_TIER and role not in speaker.roles:
                remedy = self._likely(speaker, role) or "Add or rename it."
                warn(f'no tier "{name}" for tiers.{role} among {among}. {remedy}')
        bare = "phones" in speaker.roles and "words" not in speaker.roles
        if bare and not asked["words"] and self.plan.kind != "syllable":
            warn(
                f"no word tier among {among}, so syllables may cross words and function words "
                "may head feet. Add one if you can."
            )

    def _no_units(self, speaker: SpeakerTiers) -> str:
        tier, tiers = self.plan.tier, self.annotation.tiers
        if not tiers:
            return f'no annotation with the tier "{tier}". Add a TextGrid of the same name.'
        if any(each.is_points and fold(each.name) == fold(tier) for each in tiers):
            return f'"{tier}" holds points, but units are intervals. Use a tier of intervals.'
        lack = f'no labelled interval on a tier "{tier}"; its tiers are {quoted(tiers)}. '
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
        if called and (likely := self._likely(speaker, "phones")):
            return f"no phone tier{called} among {quoted(tiers)}. {likely}"
        if not self.plan.annotated and source.audio and not (tiers and called):
            return ""
        if source.alignment_error:
            return f"could not be aligned: {source.alignment_error}"
        if self.annotation.is_aligned:
            return "none of their speech could be aligned. Check their transcription."
        if speaker.advice:
            return worded(speaker.advice[0])
        whole = "take whole recordings with --set units.kind=file"
        if not tiers:
            return (
                f"no TextGrid or label file gives its phones, which units of the kind "
                f"{self.plan.kind} need here. Add one, or {whole}"
            )
        return (
            f"no phone tier{called} among {quoted(tiers)}, and none looks like phones of a known "
            f"set. Add one, or {whole}"
        )

    def _likely(self, speaker: SpeakerTiers, role: str) -> str:
        """Advice on the tier that would have a role, were it not for that role's setting."""
        names = self.job.settings.tiers.roles()
        if fold(names[role]) in ("", NO_TIER):
            return ""
        hints = Hints(names | {role: ""}, phone_table=self.plan.phone_set.table)
        tiers = [*speaker.roles.values(), *speaker.others]
        if not (found := assign_roles("", tiers, hints, lambda _: None).roles.get(role)):
            return ""
        self.tally.misnamed[role, found.name] += 1
        return f'The tier "{found.name}" seems to hold the {role}: add its name to tiers.{role}.'
