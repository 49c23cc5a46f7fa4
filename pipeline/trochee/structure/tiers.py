"""Which tier holds what, and whose speech it is."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from trochee.formats.text import Warn, fold, ignore
from trochee.records import Interval, Tier
from trochee.structure.heads import has_pitch_accents

# The names that the Montreal Forced Aligner, WebMAUS, FAVE and EMU use, the best first.
# In EMU "Text" holds the words and "Word" their class, and "Phonetic" splits phonemes.
TIER_NAMES = {
    "phones": ("phones", "phone", "mau", "phoneme", "phonemes", "segments", "segment", "phonetic"),
    "words": ("words", "word", "ort-mau", "ort", "wrd", "tokensalign", "text"),
    "syllables": ("syllables", "syllable", "syll", "syl", "mas", "syllalign"),
    "accents": ("accents", "accent", "pitch accents", "pitch accent", "tones", "tone", "tobi"),
    "feet": ("feet", "foot"),
    "phrases": ("phrases", "phrase", "intonational", "intonation phrase", "ip", "intermediate"),
}
NO_TIER = "none"

_SPEAKER_SEPARATOR = re.compile(r"\s+-\s+")


@dataclass(frozen=True)
class SpeakerTiers:
    """One speaker's tiers, by role. Their names are without the speaker's prefix."""

    speaker: str  # empty if the tiers have no prefix
    roles: Mapping[str, Tier]
    others: tuple[Tier, ...] = ()

    def intervals(self, role: str) -> tuple[Interval, ...]:
        return self.roles[role].intervals if role in self.roles else ()


def assign_tiers(
    tiers: Sequence[Tier],
    names: Mapping[str, str] | None = None,
    *,
    unit_tier: str = "",
    warn: Warn = ignore,
) -> list[SpeakerTiers]:
    """Group tiers by speaker and give them their roles.

    `names` gives the tier for a role in `TIER_NAMES`, or "none"; other roles go by the usual
    names. A tier called "Anna - words" is Anna's. Tiers with no such prefix belong to everyone.
    """
    names = {role: name for role, name in (names or {}).items() if name}
    wanted = {fold(name) for name in (*names.values(), unit_tier) if name}
    anchors = {*TIER_NAMES["phones"], *TIER_NAMES["words"], *TIER_NAMES["syllables"], *wanted}
    split = [_split(tier.name, wanted) for tier in tiers]
    speakers = dict.fromkeys(who for who, what in split if who and fold(what) in anchors)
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
    phones = {fold(names["phones"])} if "phones" in names else set(TIER_NAMES["phones"])
    with_phones = {who for who, what in split if fold(what) in phones}
    if not speakers or with_phones == {"", *speakers}:
        groups[""] = shared
    return [_assign(speaker, group, names, warn) for speaker, group in groups.items()]


def _split(name: str, wanted: set[str]) -> tuple[str, str]:
    parts = _SPEAKER_SEPARATOR.split(name.strip())
    if len(parts) == 1:
        return "", name
    known = {*TIER_NAMES["phones"], *TIER_NAMES["words"], *wanted}
    if fold(parts[0]) in known and fold(parts[-1]) not in known:  # "words - Anna"
        return " - ".join(parts[1:]), parts[0]
    return " - ".join(parts[:-1]), parts[-1]


def _assign(speaker: str, tiers: list[Tier], names: Mapping[str, str], warn: Warn) -> SpeakerTiers:
    roles: dict[str, Tier] = {}
    free = list(tiers)
    present = {fold(tier.name) for tier in tiers}
    # Tiers that the user named are taken first, so that no usual name claims one of them.
    for role in sorted(TIER_NAMES, key=lambda role: role not in names):
        wanted = (fold(names[role]),) if role in names else TIER_NAMES[role]
        if role == "words" and role not in names and {"text", "word", "phoneme"} <= present:
            wanted = ("text",)
        for name in (name for name in wanted if name in present and name != NO_TIER):
            found = [t for t in free if fold(t.name) == name and _suits(t, role, role in names)]
            found = [tier for tier in found if tier.name == names.get(role)] or found
            if found:
                roles[role] = _first_of(found, role, warn)
                free = [tier for tier in free if tier != roles[role]]  # and any copy of it
                break
    return SpeakerTiers(speaker, roles, _distinct(free))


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
