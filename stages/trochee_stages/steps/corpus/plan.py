"""What is decided once for the whole corpus: phone set, function words and kind of unit."""

import statistics
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from trochee.errors import InputError, SettingsError
from trochee.formats.phone_table import read_phone_table
from trochee.formats.scan import Problem
from trochee.formats.text import fold, read_text
from trochee.records import Seconds, UnitKind
from trochee.structure.description import (
    BY_ALIGNER,
    DOUBT_TIER,
    SpeakerTiers,
    unit_tier_name,
)
from trochee.structure.guess import holds_prose, holds_sentences
from trochee.structure.phones import (
    PhoneSet,
    Sound,
    detect_phone_set,
    is_silence,
    is_spoken,
    with_tones,
)
from trochee.structure.read import speech_from_tiers
from trochee.structure.speech import pick_language, spellings
from trochee.structure.tones import TONE_TIER, is_tone
from trochee.structure.turns import spoken
from trochee.structure.words import LANGUAGES, function_words, word_list
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus.annotation import Annotation, read_annotation, spoken_language
from trochee_stages.steps.corpus.sources import PhoneTable, Source, warn_into

SHORT_RECORDING: Seconds = 2.0  # a word or a short phrase, with some silence around it
SAMPLE_RECORDINGS = 100
SAMPLE_INTERVALS = 50_000

_ALIGNERS_COLUMNS = (TONE_TIER, DOUBT_TIER)


@dataclass(frozen=True)
class Plan:
    kind: UnitKind
    why: str = ""  # the reason, where the kind was not the user's choice
    tier: str = ""
    annotated: bool = False  # most recordings have phones or syllables, so all need them
    phone_set: PhoneSet = PhoneSet("arpabet")  # noqa: RUF009
    language: str | None = None
    function_words: frozenset[str] = frozenset()
    agreed_roles: Mapping[str, str] = field(default_factory=dict)  # see Hints.agreed
    recordings: int = 1


def make_plan(job: Job, sources: Sequence[Source], problems: list[Problem]) -> Plan:
    """Decide from the annotations of recordings spread evenly over the corpus."""
    table = _phone_table(job, problems)
    sample = list(_sample(job, sources, table, {}))
    agreed, unanimous = _agree_on_roles(sample)
    if not unanimous:
        sample = list(_sample(job, sources, table, agreed))
    speakers = [speaker for _, annotation in sample for speaker in annotation.speakers]
    words = Counter(item.label for each in speakers for item in each.intervals("words"))
    words = Counter({word: count for word, count in words.items() if is_spoken(word)})

    phone_set = _phone_set(job, speakers, table)
    language, listed = _function_words(job, words, phone_set, problems)

    segmented = [
        source.aligned or any(each.is_segmented for each in annotation.speakers)
        for source, annotation in sample
    ]
    annotated = bool(sample) and sum(segmented) >= len(sample) / 2
    kind, why, tier = _pick_kind(job, sample, annotated, phone_set)
    return Plan(kind, why, tier, annotated, phone_set, language, listed, agreed, len(sources))


def _agree_on_roles(sample: Sequence[tuple[Source, Annotation]]) -> tuple[dict[str, str], bool]:
    """The role that content gives to most tiers of each name, and whether it gives it to them all.

    One short recording may show too little, and a tier must mean the same throughout the corpus.
    """
    votes: dict[str, Counter[str]] = {}
    for speaker in (each for _, annotation in sample for each in annotation.speakers):
        guessed = [
            (role, speaker.roles[role])
            for role in ("phones", "words", "accents")
            if role in speaker.guesses()
        ]
        for role, tier in (*guessed, *(("", tier) for tier in speaker.others)):
            if any(item.label.strip() for item in tier.intervals):
                votes.setdefault(fold(tier.name), Counter())[role] += 1
    votes = {name: counts for name, counts in votes.items() if set(counts) != {""}}
    agreed = {name: max(counts, key=lambda r: (counts[r], r)) for name, counts in votes.items()}
    return agreed, all(len(counts) == 1 for counts in votes.values())


def spread_evenly(count: int) -> list[int]:
    """Indices in steps of the golden ratio, which cover a corpus evenly however early they stop."""
    return sorted(range(count), key=lambda index: index * 0.6180339887 % 1)


def _phone_set(job: Job, speakers: Sequence[SpeakerTiers], table: PhoneTable) -> PhoneSet:
    phones, syllables = (
        Counter(
            item.label
            for each in speakers
            for item in each.intervals(role)
            if role == "phones" or not is_silence(item.label)
        )
        for role in ("phones", "syllables")
    )
    asked = job.settings.input.phone_set
    if asked == "table" and not table:
        raise SettingsError("input.phone_set=table needs a table: --set input.phone_table=FILE")
    if asked != "auto":
        return with_tones(PhoneSet(asked, table), phones, syllables)
    words = (
        word
        for each in speakers
        for word in spellings(each.intervals("phones"), each.intervals("words"))
    )
    aligned = [each.reasons["phones"] == BY_ALIGNER for each in speakers if "phones" in each.roles]
    detected = detect_phone_set(phones, table, words, expect_ipa=sum(aligned) > len(aligned) / 2)
    return with_tones(detected, phones, syllables)


def _has_tone_tier(speaker: SpeakerTiers, syllables: int) -> bool:
    """Whether most syllables have a number or tone letters on a tier of tones."""
    return any(
        sum(is_tone(item.label) for item in tier.intervals) > syllables / 2
        for tier in speaker.others
        if fold(tier.name) in (TONE_TIER, "tones", "lexical tone", "aligned tone")
        and not tier.is_points
    )


def _only_tier(speakers: Sequence[SpeakerTiers], *, with_sentences: bool) -> str:
    """The name of the one labelled tier that could hold the units, if most speakers have it."""
    names = Counter[str]()
    for each in speakers:
        made = BY_ALIGNER in each.reasons.values()
        tiers = [tier for tier in each.others if not (made and tier.name in _ALIGNERS_COLUMNS)]
        sentences = each.roles.get("utterances")
        if sentences and (with_sentences or not (made or holds_prose(sentences))):
            tiers.append(sentences)
        elif not with_sentences:
            tiers = [tier for tier in tiers if not holds_sentences(tier)]
        names.update(tier.name for tier in tiers if spoken(tier))
    return next(iter(names)) if len(names) == 1 and names.total() >= len(speakers) / 2 else ""


def _sample(
    job: Job, sources: Sequence[Source], table: PhoneTable, agreed: Mapping[str, str]
) -> Iterator[tuple[Source, Annotation]]:
    usable = [source for source in sources if not source.error]
    usable = [source for source in usable if source.duration] or usable
    taken = intervals = 0
    for index in spread_evenly(len(usable)):
        if taken >= SAMPLE_RECORDINGS or (intervals >= SAMPLE_INTERVALS and taken >= 3):
            return
        try:
            annotation = read_annotation(job, usable[index], [], table, agreed)
        except InputError:
            continue  # it is reported when its turn comes
        taken += 1
        intervals += sum(len(tier.intervals) for tier in annotation.tiers)
        yield usable[index], annotation


def _pick_kind(
    job: Job, sample: Sequence[tuple[Source, Annotation]], annotated: bool, phone_set: PhoneSet
) -> tuple[UnitKind, str, str]:
    """The kind of unit, the reason for it, and the tier that holds the units."""
    asked = job.settings.units
    if asked.tier and asked.kind in ("auto", "tier"):
        return "tier", "", unit_tier_name(asked.tier)
    if asked.kind != "auto" and asked.kind != "tier":
        return asked.kind, "", ""
    if not sample:
        return "file", "", ""
    speakers = [speaker for _, annotation in sample for speaker in annotation.speakers]
    if asked.kind == "tier":
        only = _only_tier(speakers, with_sentences=False)
        if not (only := only or _only_tier(speakers, with_sentences=True)):
            seen = dict.fromkeys(tier.name for _, each in sample for tier in each.tiers)
            raise SettingsError(
                "units.kind=tier needs the name of an interval tier: add --set units.tier=NAME. "
                f"This corpus has {', '.join(seen) or 'no tiers'}."
            )
        return "tier", "it is the only other tier", only
    given = {role for each in speakers for role, why in each.reasons.items() if why != BY_ALIGNER}
    only = _only_tier(speakers, with_sentences=False)
    # The user's own marks are the units. So is a list of words, unless it has been aligned.
    listed = all(each.talk.name == only for each in speakers if each.talk) and not annotated
    if only and (not given or (given == {"utterances"} and listed)):
        return "tier", "it is the only tier", only
    if annotated:
        segmented = [each for each in speakers[:30] if each.is_segmented]
        speeches = [
            speech_from_tiers(each, phone_set=phone_set, function_words=()) for each in segmented
        ]
        counts = [len(speech.syllables) for speech in speeches]
        if phone_set.tonal or sum(map(_has_tone_tier, segmented, counts)) > len(segmented) / 2:
            return "syllable", "the labels carry tones", ""
        lone = [len(speech.syllables) == 1 and not speech.heads_from for speech in speeches]
        if sum(lone) > len(lone) / 2:
            return "syllable", "each recording is one syllable", ""
        # Feet that are only guessed differ from one token of a word to the next.
        marked = given & {"accents", "feet"} or asked.heads != "auto"
        if {"label", "word"} & set(job.settings.cluster.same) and not marked:
            return "syllable", "cluster.same asks for the classes of words", ""
        if sum(source.aligned for source, _ in sample) > len(sample) / 2:
            return "foot", "aligning the text gives syllables", ""
        return "foot", "the speech is segmented", ""
    if sum(source.audio is not None for source, _ in sample) < len(sample) / 2:
        return "file", "there is no audio or phone tier to find feet in", ""
    several = any(len(each.intervals("utterances")) > 1 for each in speakers)
    if (
        not several
        and statistics.median(source.duration for source, _ in sample) <= SHORT_RECORDING
    ):
        return "file", "the recordings are short and have no phone labels", ""
    return "foot", "the recordings are long; with no phone labels, feet come from the signal", ""


def _named_file(job: Job, name: str) -> Path | None:
    """A file that a setting names, from the working folder or else from the corpus."""
    return path if (path := job.locate(name)) and path.is_file() else None


def _phone_table(job: Job, problems: list[Problem]) -> dict[str, Sound | None]:
    name = job.settings.input.phone_table
    if not name:
        return {}
    if (path := _named_file(job, name)) is None:
        raise SettingsError(f"input.phone_table: there is no file {name}, here or in the corpus.")
    return read_phone_table(
        path, encoding=job.settings.input.encoding, warn=warn_into(problems, name)
    )


def _function_words(
    job: Job, words: Counter[str], phone_set: PhoneSet, problems: list[Problem]
) -> tuple[str | None, frozenset[str]]:
    asked = job.settings.input.function_words
    codes = {fold(name): code for code, full in LANGUAGES.items() for name in (code, full)}
    language = codes.get(fold(asked))
    if fold(asked) in ("auto", ""):
        # A few new sentences say less about their language than the model's corpus did.
        saved = (job.model or {}).get("corpus", {})
        language = pick_language(words, phone_set) if words else None
        if spoken_in := spoken_language(job):
            language = codes.get(spoken_in)
        elif saved.get("phone_set") == phone_set.name and words.total() < 200:
            language = saved.get("language")
    elif not language and fold(asked) != "none":
        if (path := _named_file(job, asked)) is None:
            raise SettingsError(
                f"input.function_words: {asked} is not a file, nor one of auto, none, "
                f"{', '.join(LANGUAGES)}. For another language, list the words in a text file."
            )
        text = read_text(
            path, encoding=job.settings.input.encoding, warn=warn_into(problems, asked)
        )
        return None, word_list(text.split("\n"))
    return language, function_words(language) if language else frozenset()
