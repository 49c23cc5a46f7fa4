"""What an aligner is given of a speaker's tiers, and how what it makes joins them."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from trochee.formats.text import fold
from trochee.records import Interval, Seconds, Tier, Utterance
from trochee.structure.description import BY_ALIGNER, SEGMENT_ROLES, SpeakerTiers
from trochee.structure.phones import is_spoken
from trochee.structure.phrases import MIN_PAUSE
from trochee.structure.turns import spoken

LONGEST_RUN: Seconds = 15.0  # of words that are aligned together, where they have no pause


def utterances_of(tiers: SpeakerTiers) -> list[Utterance]:
    """A speaker's timed text, if they have no phones or syllables.

    It is their transcription or, with only a tier of words, each run of words between pauses.
    """
    source = tiers.roles.get("utterances") or tiers.roles.get("words")
    if tiers.is_segmented or not source:
        return []
    words = [word for word in tiers.intervals("words") if is_spoken(word.label)]
    return [
        Utterance(tiers.speaker, start, end, text.strip(), source.language)
        for start, end, text in (spoken(source) if "utterances" in tiers.roles else _runs(words))
    ]


def _runs(words: Sequence[Interval]) -> list[Interval]:
    runs: list[Interval] = []
    for word in words:
        last = runs[-1] if runs else None
        if last and word.start - last.end < MIN_PAUSE and word.end - last.start <= LONGEST_RUN:
            runs[-1] = Interval(last.start, word.end, f"{last.label} {word.label.strip()}")
        else:
            runs.append(word._replace(label=word.label.strip()))
    return runs


def with_alignment(tiers: SpeakerTiers, aligned: Sequence[Tier]) -> SpeakerTiers:
    """Give a speaker the aligner's words, syllables and phones. Its other tiers become columns."""
    roles, reasons, others = dict(tiers.roles), dict(tiers.reasons), list(tiers.others)
    if "words" in roles and "utterances" not in roles:  # they hold the punctuation
        others.append(replace(roles["words"], name="words"))
    for tier in aligned:
        if tier.name in SEGMENT_ROLES:
            roles[tier.name], reasons[tier.name] = tier, BY_ALIGNER
        else:
            taken = [each.name for each in (*others, *tiers.roles.values())]
            others.append(replace(tier, name=_unused(tier.name, taken)))
    return replace(tiers, roles=roles, others=tuple(others), reasons=reasons)


def named_for_export(aligned: Sequence[Tier], speaker: SpeakerTiers) -> list[Tier]:
    """The aligner's tiers under names that give them the same speaker and roles when read again."""
    taken = [tier.name for tier in (*speaker.roles.values(), *speaker.others)]
    prefix = f"{speaker.speaker} - " if speaker.speaker else ""
    return [replace(tier, name=prefix + _unused(tier.name, taken)) for tier in aligned]


def _unused(name: str, taken: Collection[str]) -> str:
    return f"aligned {name}" if fold(name) in map(fold, taken) else name
