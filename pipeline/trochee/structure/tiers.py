"""Which tier holds what, and whose speech it is."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from trochee.formats.text import Warn, fold, ignore
from trochee.records import Interval, Tier
from trochee.structure.guess import holds_pinyin_syllables, holds_words, looks_like_phones
from trochee.structure.heads import has_pitch_accents
from trochee.structure.turns import spoken, take_turns, turn_tiers

# The names that the Montreal Forced Aligner, WebMAUS, FAVE and EMU use, the best first.
# In EMU "Text" holds the words and "Word" their class, and "Phonetic" splits phonemes.
TIER_NAMES = {
    "phones": (
        "phones",
        "phone",
        "mau",
        "phoneme",
        "phonemes",
        "segments",
        "segment",
        "phon",
        "phonetic",
    ),
    "words": ("words", "word", "ort-mau", "ort", "wrd", "tokensalign", "text"),
    "syllables": ("syllables", "syllable", "syll", "syl", "mas", "syllalign"),
    "accents": ("accents", "accent", "pitch accents", "pitch accent", "tones", "tone", "tobi"),
    "feet": ("feet", "foot"),
    "phrases": ("phrases", "phrase", "intonational", "intonation phrase", "ip", "intermediate"),
}
NO_TIER = "none"
BY_TURNS = "turns"  # in place of the names of the tiers that are speakers

_SPEAKER_SEPARATOR = re.compile(r"\s+-\s+")
_SEGMENTS = (*TIER_NAMES["phones"], *TIER_NAMES["words"], *TIER_NAMES["syllables"])
_PLAIN = "words?|phones?|syllables?"
_GLUED = (
    re.compile(rf"(?P<who>.+?)[-_:. ]+(?P<what>{_PLAIN})", re.IGNORECASE),
    re.compile(rf"(?P<what>{_PLAIN})[-_:. ]*(?P<who>(?<![a-z]).+|\d+)", re.IGNORECASE),
)


@dataclass(frozen=True)
class SpeakerTiers:
    """One speaker's tiers, by role. Their names are without the speaker's prefix."""

    speaker: str  # empty if the tiers have no prefix
    roles: Mapping[str, Tier]
    others: tuple[Tier, ...] = ()

    def intervals(self, role: str) -> tuple[Interval, ...]:
        return self.roles[role].intervals if role in self.roles else ()


def tier_names(setting: str) -> list[str]:
    """The names in a setting, with commas between them. One name may hold a comma too."""
    parts = [part.strip() for part in setting.split(",") if part.strip()]
    return parts if len(parts) < 2 else [setting.strip(), *parts]


def assign_tiers(
    tiers: Sequence[Tier],
    names: Mapping[str, str] | None = None,
    *,
    unit_tier: str = "",
    speaker_tiers: str = "",
    warn: Warn = ignore,
) -> list[SpeakerTiers]:
    """Group tiers by speaker and give them their roles.

    `names` gives the tiers for a role in `TIER_NAMES`, the best first, or "none"; other roles go by
    the usual names. "Anna - words" and "words@Anna" are Anna's, and other tiers are everyone's.
    Each of `speaker_tiers` is a speaker by itself. Whichever of the names in `unit_tier` a speaker
    has, that tier is then called by the setting's first.
    """
    named = {role: tier_names(name) for role, name in (names or {}).items() if name.strip()}
    units = tier_names(unit_tier)
    wanted = {fold(name) for each in (*named.values(), units) for name in each}
    alone = _speaker_tiers(tiers, speaker_tiers) if speaker_tiers else _participants(tiers, wanted)
    tiers = [tier for tier in tiers if not any(tier is each for each in alone)]
    split = _unglue(tiers, [_split(tier.name, wanted) for tier in tiers])
    anchors = {*_SEGMENTS, *wanted}
    speakers = dict.fromkeys(who for who, what in split if who and fold(what) in anchors)
    if len({who for who, _ in split}) == 1 and all("@" in tier.name for tier in tiers):
        speakers = dict.fromkeys(who for who, _ in split if who)
    shared = [tier for tier, (who, _) in zip(tiers, split, strict=True) if who not in speakers]
    groups = {}
    for speaker in speakers:
        own = [
            tier if fold(tier.name) in wanted else replace(tier, name=what)
            for tier, (who, what) in zip(tiers, split, strict=True)
            if who == speaker
        ]
        taken = {fold(tier.name) for tier in own}
        groups[speaker] = own + [tier for tier in shared if fold(tier.name) not in taken]
    # Phones with no prefix, beside everybody's own, are one more speaker's.
    phones = set(map(fold, named.get("phones", TIER_NAMES["phones"])))
    with_phones = {who for who, what in split if fold(what) in phones}
    if not (speakers or alone) or with_phones == {"", *speakers}:
        groups[""] = shared
    found = [_assign(who, _one_name(group, units), named, warn) for who, group in groups.items()]
    return found + [_lone_speaker(tier, shared) for tier in alone]


def unit_tier_name(setting: str) -> str:
    """What `assign_tiers` calls the tier of units."""
    names = tier_names(setting)
    return names[1] if len(names) > 1 else setting


def _one_name(tiers: list[Tier], names: Sequence[str]) -> list[Tier]:
    if len(names) < 2:
        return tiers
    first = next((t for name in names for t in tiers if fold(t.name) == fold(name)), None)
    return [replace(tier, name=names[1]) if tier is first else tier for tier in tiers]


def _speaker_tiers(tiers: Sequence[Tier], setting: str) -> list[Tier]:
    if fold(setting) == BY_TURNS:
        return unnamed_speakers(tiers)
    names = set(map(fold, tier_names(setting))) - {NO_TIER}
    return [tier for tier in tiers if fold(tier.name) in names and not tier.is_points]


def _participants(tiers: Sequence[Tier], wanted: set[str]) -> list[Tier]:
    """Where no name says what a tier holds, as with `tx@A` and `tx@B`, each person's wordiest."""
    own: dict[str, list[Tier]] = {}
    for tier in tiers:
        who, what = _split(tier.name, wanted)
        if fold(what) in {*_SEGMENTS, *wanted} or fold(tier.name) in wanted:
            return []
        if who and tier.name.strip().endswith(f"@{who}") and spoken(tier):
            own.setdefault(who, []).append(tier)
    chosen = [
        max(each, key=lambda t: sum(len(i.label.split()) for i in spoken(t)))
        for each in own.values()
    ]
    return chosen if len(chosen) > 1 else []


def unnamed_speakers(tiers: Sequence[Tier]) -> list[Tier]:
    """The tiers that take turns like speakers, in a grid where no name says what a tier holds."""
    split = _unglue(tiers, [_split(tier.name, set()) for tier in tiers])
    return [] if any(fold(what) in _SEGMENTS for _, what in split) else turn_tiers(tiers)


def _lone_speaker(tier: Tier, shared: Sequence[Tier]) -> SpeakerTiers:
    role = "phones" if looks_like_phones(tier) else "words" if holds_words(tier) else "phrases"
    speaker = tier.name.rpartition("@")[2].strip()
    return SpeakerTiers(speaker, {role: replace(tier, name=role)}, _distinct(shared))


def _split(name: str, wanted: set[str]) -> tuple[str, str]:
    """Whose tier it is, and its name without theirs."""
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


def _assign(
    speaker: str, tiers: list[Tier], names: Mapping[str, Sequence[str]], warn: Warn
) -> SpeakerTiers:
    roles: dict[str, Tier] = {}
    free = list(tiers)
    present = {fold(tier.name) for tier in tiers}
    # Tiers that the user named are taken first, so that no usual name claims one of them.
    for role in sorted(TIER_NAMES, key=lambda role: role not in names):
        wanted = tuple(map(fold, names.get(role, TIER_NAMES[role])))
        if role == "words" and role not in names and {"text", "word", "phoneme"} <= present:
            wanted = ("text",)
        for name in (name for name in wanted if name in present and name != NO_TIER):
            found = [t for t in free if fold(t.name) == name and _suits(t, role, role in names)]
            found = [tier for tier in found if tier.name in names.get(role, ())] or found
            if found:
                roles[role] = _first_of(found, role, warn)
                free = [tier for tier in free if tier != roles[role]]  # and any copy of it
                break
    if "syllables" not in roles and "syllables" not in names:
        _find_pinyin_syllables(roles, free)
    return SpeakerTiers(speaker, roles, _distinct(free))


def _find_pinyin_syllables(roles: dict[str, Tier], free: Sequence[Tier]) -> None:
    """`ni3 hao3` are syllables, though their tier be called phones, words or pinyin."""
    if "phones" in roles and holds_pinyin_syllables(roles["phones"], with_initial=True):
        roles["syllables"] = roles.pop("phones")
        return
    for tier in (*(t for t in free if fold(t.name) == "pinyin"), roles.get("words")):
        if tier and holds_pinyin_syllables(tier):
            roles["syllables"] = tier
            return


def _suits(tier: Tier, role: str, named: bool) -> bool:
    if role != "accents":
        sentences = role == "words" and not named and fold(tier.name) == "text" and _is_prose(tier)
        return not tier.is_points and not sentences
    return named or "accent" in fold(tier.name) or has_pitch_accents(tier)  # not lexical tones


def _is_prose(tier: Tier) -> bool:
    labels = [item.label.split() for item in tier.intervals if item.label.strip()]
    return sum(map(len, labels)) > 1.5 * len(labels)


def _first_of(tiers: list[Tier], role: str, warn: Warn) -> Tier:
    """The first tier of a name that has any labels."""
    filled = [tier for tier in tiers if any(item.label.strip() for item in tier.intervals)]
    if any(tier.intervals != filled[0].intervals for tier in filled[1:]):
        name = filled[0].name
        warn(
            f'{len(filled)} different tiers are called "{name}", and the first gave the {role}. '
            f'If they are different speakers, rename them like "Anna - {name}".'
        )
    return (filled or tiers)[0]


def _distinct(tiers: Sequence[Tier]) -> tuple[Tier, ...]:
    """Number the repeats of a name, since each tier becomes a column."""
    seen: Counter[str] = Counter()
    renamed = []
    for tier in tiers:
        name = tier.name.strip() or "unnamed"
        seen[name] += 1
        renamed.append(replace(tier, name=f"{name}_{seen[name]}" if seen[name] > 1 else name))
    return tuple(renamed)
