"""From labelled intervals to phones, syllables, foot heads and phrases."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby

from trochee.formats.text import Warn, fold, ignore
from trochee.records import Interval, Phone, Seconds, Speech, Syllable, Tier
from trochee.structure import heads as rules
from trochee.structure.heads import HeadRule
from trochee.structure.phones import (
    PhoneSet,
    Sound,
    detect_phone_set,
    is_silence,
    is_spoken,
    with_tones,
    word_fault,
)
from trochee.structure.phrases import MIN_PAUSE, find_phrases, punctuation
from trochee.structure.syllables import from_tier, middles, syllabify, within
from trochee.structure.tones import TONE_TIER, split_tone
from trochee.structure.words import detect_language
from trochee.structure.words import function_words as listed_words

SHORTEST_PAUSE: Seconds = 0.05  # inside a word; a shorter gap is a closure, or untidiness

# Words that rightly have no vowel: clitics such as l' and 's, and "hmm" or "pst".
_MAY_LACK_A_VOWEL = re.compile(r".*['’].*|.|[^aeiouyà-üа-я]*|[mh-]+", re.IGNORECASE)


def build_speech(
    phones: Sequence[Interval],
    words: Sequence[Interval] = (),
    *,
    syllables: Sequence[Interval] = (),
    accents: Tier | None = None,
    feet: Sequence[Interval] = (),
    phrases: Sequence[Interval] = (),
    tiers: Sequence[Tier] = (),
    transcript: str = "",
    phone_set: PhoneSet | None = None,
    function_words: Collection[str] | None = None,
    heads: HeadRule = "auto",
    pause: Seconds = MIN_PAUSE,
    warn: Warn = ignore,
) -> Speech:
    """Work out the structure of one speaker's speech. Intervals are in time order.

    `syllables`, `accents`, `feet` and `phrases` are the user's own, and replace what would be
    derived. `tiers` are only carried along. The phone set and the function words are detected
    unless given. `Syllable.head` stays None where the heads must be found from the sound.
    """
    if phone_set is None:
        counts = Counter(phone.label for phone in phones)
        phone_set = detect_phone_set(counts, words=spellings(phones, words))
        phone_set = with_tones(phone_set, counts, Counter(s.label for s in _labelled(syllables)))
    spoken, sounds = _classify(phones, phone_set)
    words = _spoken_words(words, spoken)
    _warn_of_odd_words(phones, words, phone_set, warn)
    if function_words is None:
        language = pick_language(Counter(word.label for word in words), phone_set)
        function_words = listed_words(language) if language else ()

    if syllables := _labelled(syllables):
        found, marks = from_tier(syllables, spoken, sounds, words)
    else:
        found, marks = syllabify(spoken, sounds, words, english=phone_set.name == "arpabet")
    if phone_set.tonal:
        tiers = [*tiers, *_tone_tier(found, phones, syllables, phone_set, tiers)]
    marked = 1 in marks or 0 in marks or 2 in marks
    if marked:
        # An unspelt word is most likely a content word. As a foot of its own it spoils no other.
        unspelt = {
            p.start for p, sound in zip(spoken, sounds, strict=True) if sound.symbol == "spn"
        }
        marks = [1 if s.nucleus_start in unspelt else m for s, m in zip(found, marks, strict=True)]

    feet = _labelled(feet)
    chosen: set[int] | None = None
    source = ""
    if heads == "auto" and feet:
        chosen, source = rules.heads_by_feet(found, feet), rules.FROM_FOOT_TIER
        tiers = [*tiers, Tier(rules.FOOT_TIER, feet)]
    elif heads == "auto" and accents and any(item.label.strip() for item in accents.intervals):
        chosen, source = rules.heads_by_accents(found, marks, accents), "accent tier"
    elif heads == "auto" and marked:
        content = rules.content_words(found, words, function_words)
        chosen, source = rules.heads_by_stress(content, marks), "stress"
    elif heads not in ("auto", "sound") and words:
        content = rules.content_words(found, words, function_words)
        chosen, source = rules.heads_by_position(content, heads), f"{heads} syllable"
    elif heads not in ("auto", "sound") and found:
        warn(
            f"units.heads={heads} needs a word tier, so foot heads were found from the sound. "
            "Add one, or use units.heads=auto."
        )

    found = [
        Syllable(*s[:5], bool(mark) if marked else None, None if chosen is None else at in chosen)
        for at, (s, mark) in enumerate(zip(found, marks, strict=True))
    ]
    breaks = punctuation(words, transcript, warn)
    if found:
        last_of_word = {syllable.word: at for at, syllable in enumerate(found)}
        breaks = {last_of_word[word]: ends for word, ends in breaks.items() if word in last_of_word}
    phrases = _labelled(phrases)
    return Speech(
        phones=tuple(spoken),
        words=words,
        syllables=tuple(found),
        phrases=find_phrases(found or words or phrases, breaks, tier=phrases, pause=pause),
        tiers=tuple(tiers),
        heads_from=source if found else "",
    )


def pick_language(words: Counter[str], phone_set: PhoneSet) -> str | None:
    """The language that the words suggest. ARPAbet is English unless they clearly say otherwise."""
    english = phone_set.name == "arpabet"
    if english and len(words) < 50:
        return "en"
    return detect_language(words) or ("en" if english else None)


def spellings(phones: Sequence[Interval], words: Sequence[Interval]) -> list[list[str]]:
    """The phone labels of each word or, with no words, of each stretch between plain pauses."""
    if words:
        times = middles(phones)
        held = (within(times, start, end) for start, end, label in words if is_spoken(label))
        return [[phones[at].label for at in span] for span in held if span]
    pauses = [is_silence(p.label) and len(p.label.strip()) != 1 for p in phones]
    runs = groupby(zip(pauses, phones, strict=True), key=lambda pair: pair[0])
    return [[p.label for _, p in run] for pause, run in runs if not pause] if any(pauses) else []


def _warn_of_odd_words(
    phones: Sequence[Interval], words: Sequence[Interval], phone_set: PhoneSet, warn: Warn
) -> None:
    kept = [p for p in phones if p.end - p.start >= SHORTEST_PAUSE or phone_set.classify(p.label)]
    times = middles(kept)
    odd: dict[str, list[Interval]] = {}
    for word in words if kept else ():
        held = within(times, word.start, word.end)
        fault = word_fault([phone.label for phone in kept[held.start : held.stop]], phone_set)
        if fault and not (
            _MAY_LACK_A_VOWEL.fullmatch(word.label) if fault == "no vowel" else " " in word.label
        ):
            odd.setdefault(fault, []).append(word)
    for fault, found in odd.items():
        warn(
            f'some words have {fault} ({len(found)}, from "{found[0].label}" at '
            f"{found[0].start:.2f} s), so their syllables may be wrong. Check their phones, and "
            "that the phone set is the one you used."
        )


def _tone_tier(
    syllables: Sequence[Syllable],
    phones: Sequence[Interval],
    labelled: Sequence[Interval],
    phone_set: PhoneSet,
    tiers: Sequence[Tier],
) -> list[Tier]:
    """Each syllable's tone, from its phones or else its label, as one more tier of tags."""
    times, label_times = middles(phones), middles(labelled)
    tones = []
    for start, end, *_ in syllables:
        found = [phone_set.split(phones[at].label)[1] for at in within(times, start, end)]
        found += [split_tone(labelled[at].label)[1] for at in within(label_times, start, end)]
        tones.append(Interval(start, end, next(filter(None, found), "")))
    taken = any(fold(tier.name) == TONE_TIER for tier in tiers)
    return [Tier(f"label_{TONE_TIER}" if taken else TONE_TIER, tuple(tones))] if tones else []


def _classify(phones: Sequence[Interval], phone_set: PhoneSet) -> tuple[list[Phone], list[Sound]]:
    spoken, sounds = [], []
    for start, end, label in phones:
        if end > start and (sound := phone_set.classify(label)):
            nasal = sound.manner == "nasal"
            plain = phone_set.split(label)[0]  # no method may see the tone
            spoken.append(Phone(start, end, plain, sound.kind, nasal, sound.height))
            sounds.append(sound)
    return spoken, sounds


def _spoken_words(words: Sequence[Interval], phones: Sequence[Phone]) -> tuple[Interval, ...]:
    times = middles(phones)
    return tuple(
        Interval(start, end, label.strip())
        for start, end, label in words
        if is_spoken(label) and (not phones or within(times, start, end))
    )


def _labelled(intervals: Sequence[Interval]) -> tuple[Interval, ...]:
    return tuple(interval for interval in intervals if not is_silence(interval.label))
