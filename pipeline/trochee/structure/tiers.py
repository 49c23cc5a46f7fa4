"""Whose speech each tier is. Ordered rules find the speakers, and roles.py the tiers' roles."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

from trochee.formats.text import Warn, fold, ignore
from trochee.records import Tier
from trochee.structure import guess
from trochee.structure.description import (
    NO_TIER,
    SEGMENT_ROLES,
    Advice,
    Hints,
    SpeakerTiers,
    quoted,
    tier_names,
)
from trochee.structure.roles import TIER_NAMES as TIER_NAMES
from trochee.structure.roles import assign_roles
from trochee.structure.speaker_tier import divide_by_speaker_tier, divide_shared, names_speakers
from trochee.structure.transcription import is_called_transcription, is_commentary
from trochee.structure.turns import join_turns, spoken, take_turns, turn_tiers

BY_TURNS = "turns"  # in place of the names of the tiers that are speakers

_SPEAKER_SEPARATOR = re.compile(r"\s+-\s+")
_SEGMENTS = frozenset(name for role in SEGMENT_ROLES for name in TIER_NAMES[role])
_PLAIN = "words?|phones?|syllables?"
_GLUED = (
    re.compile(rf"(?P<who>.+?)[-_:. ]+(?P<what>{_PLAIN})", re.IGNORECASE),
    re.compile(rf"(?P<what>{_PLAIN})[-_:. ]*(?P<who>(?<![a-z]).+|\d+)", re.IGNORECASE),
)


def describe_tiers(tiers: Sequence[Tier], hints: Hints, warn: Warn = ignore) -> list[SpeakerTiers]:
    """Group tiers by speaker and give them their roles.

    "Anna - words" and "words@Anna" are Anna's, and tiers that are nobody's are everyone's.
    Whichever of the names in `hints.unit_tier` a speaker has, that tier is then called by the
    setting's first.
    """
    grid = _Grid(tiers, hints)
    if fold(hints.speaker_tiers) == NO_TIER and _are_talk(grid, talk := _taking_turns(grid)):
        rest = [tier for tier in tiers if not any(tier is each for each in talk)]
        grid = _Grid([join_turns(talk), *rest], hints)
    named_by, speakers = next(
        ((source, found) for source, rule in _RULES if (found := rule(grid))), ("", [])
    )
    groups, shared = grid.groups(speakers)
    units = tier_names(hints.unit_tier)
    described = [
        replace(
            assign_roles(who, _with_one_name(group, units), hints, warn, has_owner=bool(who)),
            named_by=named_by if who else "",
        )
        for who, group in groups.items()
    ]
    described[0] = replace(described[0], advice=(*described[0].advice, *grid.advice))
    if len(described) == 1:
        return divide_by_speaker_tier(described[0], hints)
    return divide_shared(described, shared)


def assign_tiers(
    tiers: Sequence[Tier], names: dict[str, str] | None = None, *, warn: Warn = ignore
) -> list[SpeakerTiers]:
    """`describe_tiers` with no more than the `names` of the tiers for some roles."""
    return describe_tiers(tiers, Hints(names or {}), warn)


class _Grid:
    """A recording's tiers, with whose each would be by its name, and its name without theirs."""

    def __init__(self, tiers: Sequence[Tier], hints: Hints) -> None:
        self.tiers, self.hints = list(tiers), hints
        settings = (*hints.names.values(), hints.unit_tier)
        self.wanted = {fold(name) for setting in settings for name in tier_names(setting)}
        self.names = _unglue(tiers, [_split(tier, self.wanted) for tier in tiers])
        self.advice: list[Advice] = []

    def entries(self) -> list[tuple[str, Tier]]:
        return [
            (
                who,
                replace(tier, name=what, participant=who)
                if who and fold(tier.name) not in self.wanted
                else tier,
            )
            for tier, (who, what) in zip(self.tiers, self.names, strict=True)
        ]

    def is_segments_or_wanted(self, tier: Tier) -> bool:
        return fold(tier.name) in _SEGMENTS or fold(tier.name) in self.wanted

    def is_named_speech(self, tier: Tier) -> bool:
        return self.is_segments_or_wanted(tier) or is_called_transcription(tier)

    def make_speakers(self, tiers: Sequence[Tier]) -> list[str]:
        """Take each of these tiers for the talk of a speaker who has its name."""
        made = {id(tier): tier.name.rpartition("@")[2].strip() for tier in tiers}
        self.names = [
            (made[id(tier)],) * 2 if id(tier) in made else name
            for tier, name in zip(self.tiers, self.names, strict=True)
        ]
        return list(made.values())

    def groups(self, speakers: Sequence[str]) -> tuple[dict[str, list[Tier]], list[Tier]]:
        """Each speaker's tiers, those that are everyone's among them, and the latter alone."""
        by_speaker: dict[str, list[Tier]] = {who: [] for who in speakers}
        shared = []
        for whole, (who, tier) in zip(self.tiers, self.entries(), strict=True):
            if who in by_speaker or whole.name.strip() in by_speaker:
                by_speaker[who or whole.name.strip()].append(tier)
            else:
                shared.append(whole)
        taken = {who: {fold(tier.name) for tier in tiers} for who, tiers in by_speaker.items()}
        groups = {
            who: tiers + [tier for tier in shared if fold(tier.name) not in taken[who]]
            for who, tiers in by_speaker.items()
        }
        # Phones or sentences with no name on them, beside everybody's own, are one more speaker's.
        phones = set(
            map(fold, tier_names(self.hints.names.get("phones", "")) or TIER_NAMES["phones"])
        )
        if not by_speaker or any(
            all(names & phones for names in taken.values())
            if fold(tier.name) in phones
            else is_called_transcription(tier)
            and all(fold(tier.name) in names for names in taken.values())
            for tier in shared
        ):
            groups[""] = shared
        return groups, shared


def _by_setting(grid: _Grid) -> list[str]:
    names = set(map(fold, tier_names(grid.hints.speaker_tiers))) - {NO_TIER}
    talk = [tier for tier in grid.tiers if fold(tier.name) in names and not tier.is_points]
    if len(talk) == 1 and names_speakers(talk[0], grid.tiers):
        return []  # its labels are the speakers
    if names == {BY_TURNS} and not talk:
        talk = _taking_turns(grid)
    return list(dict.fromkeys([*grid.make_speakers(talk), *_by_name(grid)])) if talk else []


def _by_name(grid: _Grid) -> list[str]:
    """Those with a tier of speech by its name, and any others whose talk takes turns with it."""
    speech = [(who, tier) for who, tier in grid.entries() if grid.is_named_speech(tier)]
    if fold(grid.hints.speaker_tiers) == NO_TIER:
        speech = [(who, tier) for who, tier in speech if grid.is_segments_or_wanted(tier)]
        return list(dict.fromkeys(who for who, _ in speech if who))
    speakers, nameless = {who for who, _ in speech if who}, []
    segmented = any(who and grid.is_segments_or_wanted(tier) for who, tier in speech)
    if len(speakers) == 1 and not segmented and not any(map(_has_participant, grid.tiers)):
        return []  # "Limbu - transcription" names no speaker
    for whole, (who, tier) in zip(grid.tiers, grid.entries(), strict=True):
        owned = bool(who) and _has_participant(whole)
        if (who or whole.name.strip()) in speakers or not (owned or speakers):
            continue
        turns = (take_turns(tier, other) for _, other in speech if spoken(other))
        if _is_talk(grid, who, tier) and all(turns):
            if owned:
                speakers.add(who)
            elif not grid.is_named_speech(tier):
                nameless.append(whole)
    if nameless and not grid.hints.speaker_tiers:
        grid.advice.append(_confirm_turns(nameless, ",".join(tier.name for tier in nameless)))
    speakers.update(grid.make_speakers(nameless))
    return list(dict.fromkeys(who for who, _ in grid.names if who in speakers))


def _confirm_turns(tiers: Sequence[Tier], value: str) -> Advice:
    text = (
        f"speakers were guessed from tiers that take turns ({quoted(tiers)}), and each one's pitch "
        f"is scaled by itself. If they are one voice, set tiers.speakers to {NO_TIER}; if not, "
        "confirm it with"
    )
    return Advice(text, "tiers.speakers", value)


def _is_talk(grid: _Grid, who: str, tier: Tier) -> bool:
    if not spoken(tier) or tier.name == who:
        return bool(spoken(tier))
    phones = guess.looks_like_phones(tier, grid.hints.phone_table)
    return phones or (guess.holds_prose(tier) and not is_commentary(tier))


def _by_participant(grid: _Grid) -> list[str]:
    """Where no tier seems to be speech, each participant's wordiest tier stands for theirs."""
    if fold(grid.hints.speaker_tiers) == NO_TIER:
        return []
    entries = list(zip(grid.tiers, grid.entries(), strict=True))
    if len({who for _, (who, _) in entries}) == 1 and all(map(_has_participant, grid.tiers)):
        return [who for who, _ in grid.names[:1] if who]
    by_speaker: dict[str, list[Tier]] = {}
    for whole, (who, tier) in entries:
        if grid.is_named_speech(tier):
            return []
        if who and _has_participant(whole) and spoken(tier):
            by_speaker.setdefault(who, []).append(whole)
    if len(by_speaker) > 1:
        for tiers in by_speaker.values():
            if said := [tier for tier in tiers if not is_commentary(tier)]:
                grid.make_speakers(
                    [max(said, key=lambda t: guess.words_per_label(t) * len(spoken(t)))]
                )
    return list(by_speaker) if len(by_speaker) > 1 else []


def _by_taking_turns(grid: _Grid) -> list[str]:
    """Tiers of sentences or phones that take turns, as the input to an aligner has them."""
    if grid.hints.speaker_tiers or not (tiers := _taking_turns(grid)):
        return []
    if _are_talk(grid, tiers):
        grid.advice.append(_confirm_turns(tiers, BY_TURNS))
        return grid.make_speakers(tiers)
    text = (
        f"the tiers {quoted(tiers)} take turns like speakers, but all its speech counts as one "
        "voice. If they are speakers, add"
    )
    grid.advice.append(Advice(text, "tiers.speakers", BY_TURNS))
    return []


def _are_talk(grid: _Grid, tiers: Sequence[Tier]) -> bool:
    phones = [guess.looks_like_phones(tier, grid.hints.phone_table) for tier in tiers]
    return (bool(phones) and all(phones)) or any(map(guess.holds_prose, tiers))


def _taking_turns(grid: _Grid) -> list[Tier]:
    if any(grid.is_segments_or_wanted(tier) for _, tier in grid.entries()):
        return []
    return turn_tiers([tier for tier in grid.tiers if not is_commentary(tier)])


_RULES: tuple[tuple[str, Callable[[_Grid], list[str]]], ...] = (
    ("tiers.speakers", _by_setting),
    ("the tiers' names or participants", _by_name),
    ("the tiers' participants", _by_participant),
    ("the tiers that take turns", _by_taking_turns),
)


def _has_participant(tier: Tier) -> bool:
    return bool(tier.participant) or "@" in tier.name


def _with_one_name(tiers: list[Tier], names: Sequence[str]) -> list[Tier]:
    if len(names) < 2:
        return tiers
    first = next((t for name in names for t in tiers if fold(t.name) == fold(name)), None)
    return [replace(tier, name=names[1]) if tier is first else tier for tier in tiers]


def _split(tier: Tier, wanted: set[str]) -> tuple[str, str]:
    """Whose tier it is, and its name without theirs."""
    if (name := tier.name).strip() == tier.participant:
        return tier.participant, tier.participant
    what, _, who = (part.strip() for part in name.rpartition("@"))
    parts = _SPEAKER_SEPARATOR.split(name.strip())
    if what and who and (len(parts) == 1 or fold(what) in {*_SEGMENTS, *wanted}):
        return who, what
    if len(parts) == 1:
        return "", name
    known = {*TIER_NAMES["phones"], *TIER_NAMES["words"], *wanted}
    if fold(parts[0]) in known and fold(parts[-1]) not in known:  # "words - Anna"
        return " - ".join(parts[1:]), parts[0]
    return " - ".join(parts[:-1]), parts[-1]


def _unglue(tiers: Sequence[Tier], split: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """`A_words` and `B_words` are two speakers' if they take turns, as `old_words` would not."""
    for pattern in _GLUED:
        found = [None if who else pattern.fullmatch(what.strip()) for who, what in split]
        glued = [(each, tier) for each, tier in zip(found, tiers, strict=True) if each]
        rivals = [
            (first, second)
            for (one, first), (other, second) in combinations(glued, 2)
            if fold(one["what"]) == fold(other["what"]) and one["who"] != other["who"]
        ]
        if rivals and sum(take_turns(*pair) for pair in rivals) > len(rivals) / 2:
            people = "|".join(re.escape(each["who"]) for each, _ in glued)
            anything = (
                rf"(?P<who>{people})[-_:. ]+(?P<what>.+)"
                if pattern is _GLUED[0]
                else rf"(?P<what>.+?)[-_:. ]+(?P<who>{people})"
            )
            owned = [
                each or (None if who else re.fullmatch(anything, what.strip()))
                for each, (who, what) in zip(found, split, strict=True)
            ]
            return [
                (m["who"], m["what"]) if m else old for m, old in zip(owned, split, strict=True)
            ]
    return split
