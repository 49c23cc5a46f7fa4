"""Tiers that hold everybody's speech, divided among the speakers by their turns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from trochee.formats.speaker_column import SPEAKER_NAMES
from trochee.formats.text import fold
from trochee.records import Interval, Tier
from trochee.structure import guess
from trochee.structure.description import (
    BY_NAME,
    NO_TIER,
    SPEECH_ROLES,
    Advice,
    Hints,
    SpeakerTiers,
    tier_names,
)
from trochee.structure.phones import is_numbering
from trochee.structure.turns import Spans, seconds_shared, seconds_spoken, spoken

MOST_SPEAKERS = 20  # in one recording

_TIER_NAMES = {*SPEAKER_NAMES, "speakers", "participants", "talkers", "who", "diarization"}
_TIER_NAMES -= {"subject", "subj"}  # on a tier, more often that of the sentence
_DIARISED = re.compile(r"(?i:speaker|spkr?|talker)[-_ ]?\w{1,3}")
_NAME = re.compile(r"[^\W\d_][\w.'’-]*( [\w.'’-]+)?")
_SEVERAL = re.compile(r"[+&]|^(?i:both|all|overlap|crosstalk|\?+)$")
_TUNE = re.compile(
    r"[HLM!*%+-]+|T\d|(?i:(.*[-_ ])?(tone?|tune|accent|high|mid|low|level|rise|rising|fall|falling"
    r"|question|statement|declarative|interrogative|focus|target|filler)s?([-_ \d].*)?)"
)


def names_a_tune(name: str) -> bool:
    """Whether a name is more likely that of a tone, a tune or a condition than of a speaker."""
    return bool(_TUNE.fullmatch(name))


def names_speakers(tier: Tier, tiers: Sequence[Tier]) -> bool:
    """Whether the one tier that the user named has the speakers' names, and not somebody's talk."""
    if is_speaker_tier(tier):
        return True
    labels = [item.label.strip() for item in _turns(tier)]
    if not labels or not all(len(label.split()) <= 2 for label in labels):
        return False
    beside = any(
        seconds_shared(tier, other) > seconds_spoken(other) / 2
        for other in tiers
        if other is not tier and len(spoken(other)) >= len(labels)
    )
    long = guess.typical_length(tier) >= guess.LONGEST_WORDS
    return len(set(labels)) <= len(labels) / 2 or (beside and long)


def divide_by_speaker_tier(whole: SpeakerTiers, hints: Hints) -> list[SpeakerTiers]:
    """A speaker for each label on the tier that names the speaker of each turn, if there is one."""
    asked = set(map(fold, tier_names(hints.speaker_tiers)))
    if asked == {NO_TIER}:
        return [whole]
    claimed = {*map(fold, tier_names(hints.unit_tier)), fold(hints.class_tier)}
    tiers = [tier for tier in whole.others if _turns(tier)]
    free = [tier for tier in tiers if fold(tier.name) not in claimed]
    found = [tier for tier in tiers if fold(tier.name) in asked]
    found += (tier for tier in free if is_speaker_tier(tier) and _holds_turns(tier, whole.talk))
    if not found:
        return [replace(whole, advice=(*whole.advice, *_suggest(free, whole.talk)))]
    turns: dict[str, list[Interval]] = {}
    for item in _turns(found[0]):
        turns.setdefault(item.label.strip(), []).append(item)
    if not whole.talk:
        whole = replace(
            whole,
            roles={**whole.roles, "turns": found[0]},
            others=tuple(tier for tier in whole.others if tier is not found[0]),
            reasons={**whole.reasons, "turns": BY_NAME},
        )
    owner, named_by = _Owner(turns, whole.roles.get("words")), f'the tier "{found[0].name}"'
    parts = [
        replace(
            whole,
            speaker=who,
            roles={role: owner.share(tier, who) for role, tier in whole.roles.items()},
            others=tuple(owner.share(tier, who) for tier in whole.others),
            named_by=named_by if who else "",
        )
        for who in (*turns, "")
    ]
    *named, rest = parts
    named = [part for part in named if part.talk and spoken(part.talk)]
    if not rest.talk or not (left := spoken(rest.talk)):
        return named or [whole]
    text = (
        f"{named_by} names no one speaker for {seconds_spoken(rest.talk):.1f} s of speech, from "
        f"{left[0].start:.2f} s, which counts as one more speaker. Label those turns."
    )
    return [*named, replace(rest, advice=(*rest.advice, Advice(text)))]


def divide_shared(speakers: list[SpeakerTiers], shared: Sequence[Tier]) -> list[SpeakerTiers]:
    """Where a tier of speech is everyone's, leave each speaker the part in their own talk."""

    def is_shared(tier: Tier) -> bool:
        return any(tier is each for each in shared)

    turns = {}
    for each in speakers:
        talk = [each.roles[role] for role in SPEECH_ROLES if role in each.roles]
        unshared = [tier for tier in talk if not (each.speaker and is_shared(tier))]
        turns[each.speaker] = spoken(unshared[0]) if unshared else []
    if not all(turns.values()):
        return speakers
    owner = _Owner(turns, None)
    return [
        replace(
            each,
            roles={
                role: owner.share(tier, each.speaker) if each.speaker and is_shared(tier) else tier
                for role, tier in each.roles.items()
            },
        )
        for each in speakers
    ]


class _Owner:
    """Whose an interval is: the speaker of its word, or else of most of its time."""

    def __init__(self, turns: Mapping[str, Sequence[Interval]], words: Tier | None) -> None:
        self.levels = [{who: Spans(items) for who, items in turns.items()}]
        self.known: dict[Interval, str] = {}
        if words:  # so that a turn's edge, placed roughly, never cuts a word in two
            words_by_speaker = {who: Spans(spoken(self.share(words, who))) for who in (*turns, "")}
            self.levels.insert(0, words_by_speaker)

    def of(self, item: Interval) -> str:
        if item not in self.known:
            start, end = item.start, item.end
            if start == end:  # a point on a boundary belongs to what ends there
                start -= 1e-6
            covers = [
                max((spans.overlap(start, end), who) for who, spans in level.items())
                for level in self.levels
            ]
            self.known[item] = next((who for seconds, who in covers if seconds > 0), "")
        return self.known[item]

    def share(self, tier: Tier, who: str) -> Tier:
        return replace(tier, intervals=tuple(i for i in tier.intervals if self.of(i) == who))


def _turns(tier: Tier) -> list[Interval]:
    return [item for item in spoken(tier) if not _SEVERAL.search(item.label.strip())]


def is_speaker_tier(tier: Tier) -> bool:
    """A tier called `speaker` whose labels are names, or one with labels such as `SPEAKER_01`."""
    labels = {item.label.strip() for item in spoken(tier)}
    if fold(tier.name).replace(" ", "_") in _TIER_NAMES:
        return (
            bool(labels)
            and len(labels) <= MOST_SPEAKERS
            and all(len(x.split()) <= 3 for x in labels)
        )
    return bool(labels) and all(map(_DIARISED.fullmatch, labels))


def _holds_turns(tier: Tier, talk: Tier | None) -> bool:
    """A tier called `participant` may hold the words that they read, and not their name."""
    if talk:
        return seconds_shared(tier, talk) > seconds_spoken(talk) / 3
    return guess.typical_length(tier) >= guess.LONGEST_WORDS


def _suggest(tiers: Sequence[Tier], talk: Tier | None) -> list[Advice]:
    """Advise a tier whose few labels look like names, and cover the speech in long stretches.

    It is not taken, since the conditions of an experiment look the same.
    """
    for tier in tiers if talk else ():
        labels = list(dict.fromkeys(item.label.strip() for item in _turns(tier)))
        if is_speaker_tier(tier) or (
            talk
            and 2 <= len(labels) <= MOST_SPEAKERS
            and all(map(_NAME.fullmatch, labels))
            and not all(map(names_a_tune, labels))
            and not (is_numbering(labels) and len(labels) == len(spoken(tier)))  # identifiers
            and seconds_spoken(tier) / len(spoken(tier)) >= guess.LONGEST_WORDS
            and seconds_shared(tier, talk) >= 0.9 * seconds_spoken(talk)
        ):
            text = (
                f'the labels of the tier "{tier.name}" ({", ".join(labels[:4])}) may name '
                "speakers, but all its speech counts as one voice. If they do not, set "
                f"tiers.speakers to {NO_TIER}; if they do, add"
            )
            return [Advice(text, "tiers.speakers", tier.name)]
    return []
