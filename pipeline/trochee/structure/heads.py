"""Which syllables head feet: by the user's tiers, by stress, or by a rule of position."""

import re
from bisect import bisect_right
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import Literal

from trochee.records import HeadCues, Interval, Syllable, Tier
from trochee.structure.phones import is_silence
from trochee.structure.syllables import middles, within
from trochee.structure.words import plain

HeadRule = Literal["auto", "sound", "initial", "penultimate", "final"]

FOOT_TIER = "foot"  # the name under which Speech.tiers holds the user's feet
FROM_FOOT_TIER = "foot tier"

_PLACES = {"initial": 0, "penultimate": -2, "final": -1}
_UNACCENTED = {"w", "0", "n", "no", "none", "false", "unaccented", "deaccented", "na", "ua", "-"}
_PITCH_ACCENT = re.compile(r"[HL]\*|\*[HL]")
_WORD = re.compile("[a-z]{3}")
_EDGE_TONE = re.compile(r"%[!^]?[HL]|[!^]?[HL]*[-%](?:[!^]?[HL]+%)?")


def has_pitch_accents(tier: Tier) -> bool:
    """Whether a tier holds starred tones, as ToBI writes them."""
    return any(_PITCH_ACCENT.search(item.label) for item in tier.intervals)


def count_pitch_accents(tier: Tier) -> int:
    """The labels with a starred tone, or 0 for a tier of notes that only cite one."""
    labels = [item.label for item in tier.intervals if not is_silence(item.label)]
    starred = sum(bool(_PITCH_ACCENT.search(label)) for label in labels)
    if starred and sum(bool(_WORD.search(label)) for label in labels) > len(labels) / 2:
        return 0
    return starred


def choose_heads(
    syllables: Sequence[Syllable],
    marks: Sequence[int | None],
    words: Sequence[Interval],
    cues: HeadCues,
    rule: HeadRule,
) -> tuple[set[int] | None, str]:
    """The syllables that head feet, and what chose them. None leaves them to the sound.

    `marks` has each syllable's stress: 1 primary, 2 secondary, 0 none, or None if not marked.
    """
    if rule == "auto" and cues.feet:
        return heads_by_feet(syllables, cues.feet), FROM_FOOT_TIER
    if rule == "auto" and cues.accents and any(i.label.strip() for i in cues.accents.intervals):
        return heads_by_accents(syllables, marks, cues.accents), "accent tier"
    content = content_words(syllables, words, frozenset(cues.function_words))
    if rule == "auto" and any(mark is not None for mark in marks):
        return heads_by_stress(content, marks), "stress"
    if rule in _PLACES and words:
        return heads_by_position(content, rule), f"{rule} syllable"
    return None, ""


def needs_words(rule: HeadRule) -> bool:
    return rule in _PLACES


def content_words(
    syllables: Sequence[Syllable], words: Sequence[Interval], function_words: Collection[str]
) -> list[list[int]]:
    """The syllables of each word that is not a function word. One outside any word stands alone."""
    groups: list[list[int]] = []
    for word, members in groupby(range(len(syllables)), key=lambda index: syllables[index].word):
        if word < 0:
            groups += ([index] for index in members)
        elif plain(words[word].label) not in function_words:
            groups.append(list(members))
    return groups


def heads_by_stress(content: Sequence[Sequence[int]], marks: Sequence[int | None]) -> set[int]:
    """The primary stresses of content words, or the secondary stress of one that has none."""
    heads = set()
    for word in content:
        primary = [index for index in word if marks[index] == 1]
        secondary = [index for index in word if marks[index] == 2]
        heads.update(primary or secondary[:1])
    return heads


def heads_by_position(content: Sequence[Sequence[int]], rule: HeadRule) -> set[int]:
    """The initial, penultimate or final syllable of each content word."""
    return {word[max(_PLACES[rule], -len(word))] for word in content}


def heads_by_feet(syllables: Sequence[Syllable], feet: Sequence[Interval]) -> set[int]:
    """The first syllable in each foot."""
    times = middles(syllables)
    return {held[0] for foot in feet if (held := within(times, foot.start, foot.end))}


def heads_by_accents(
    syllables: Sequence[Syllable], marks: Sequence[int | None], tier: Tier
) -> set[int]:
    """The syllable that each accent falls on.

    Within an accented interval that is the stressed syllable, or the first. A point is often
    put at a late peak, so it goes to the nearest stressed syllable of its word.
    """
    times, starts = middles(syllables), [syllable.start for syllable in syllables]
    heads = set()
    for start, end, _ in _accents(tier):
        held = list(within(times, start, end))
        if not held:
            time = (start + end) / 2
            at = bisect_right(starts, time) - 1
            if at < 0 or time > syllables[at].end + 0.05:
                continue
            word = syllables[at].word
            near = range(max(at - 2, 0), min(at + 2, len(syllables)))
            same_word = [i for i in near if word >= 0 and syllables[i].word == word and i != at]
            held = [at, *sorted(same_word, key=lambda index: abs(times[index] - time))]
        heads.add(min(held, key=lambda index: {1: 0, 2: 1}.get(marks[index] or 0, 2)))
    return heads


def _accents(tier: Tier) -> list[Interval]:
    items = [item._replace(label=item.label.strip()) for item in tier.intervals]
    if has_pitch_accents(tier):
        return [item for item in items if "*" in item.label]
    if {item.label for item in items} <= {"S", "W", "*", ""} and any(
        item.label in ("S", "W") for item in items
    ):
        return [item for item in items if item.label == "S"]  # EMU: "*" is a filler
    return [
        item
        for item in items
        if not is_silence(item.label)
        and item.label.lower() not in _UNACCENTED
        and not _EDGE_TONE.fullmatch(item.label)
    ]
