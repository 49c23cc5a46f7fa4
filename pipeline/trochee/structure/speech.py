"""From labelled intervals to phones, syllables, foot heads and phrases."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby

from trochee.formats.text import Warn, fold, ignore
from trochee.records import HeadCues, Interval, Phone, Seconds, Speech, Syllable, Tier
from trochee.structure import heads as rules
from trochee.structure.description import DOUBT_TIER
from trochee.structure.heads import HeadRule
from trochee.structure.phones import (
    UNSPELT,
    PhoneSet,
    Sound,
    detect_phone_set,
    is_silence,
    is_spoken,
    is_unspelt,
    with_tones,
    word_fault,
)
from trochee.structure.phrases import (
    MIN_PAUSE,
    find_phrases,
    punctuation,
    utterance_ends,
    utterance_punctuation,
)
from trochee.structure.syllables import from_tier, middles, syllabify, within
from trochee.structure.tones import TONE_TIER, split_tone
from trochee.structure.turns import Spans
from trochee.structure.words import detect_language, plain
from trochee.structure.words import function_words as listed_words

SHORTEST_PAUSE: Seconds = 0.05  # inside a word; a shorter gap is a closure, or untidiness

# Words that rightly have no vowel: clitics such as l' and 's, and "hmm" or "pst".
_MAY_LACK_A_VOWEL = re.compile(r".*['’].*|.|[^aeiouyà-üа-я]*|[mh-]+", re.IGNORECASE)
_WORD = re.compile(r"['’¿¡\"]?\w")  # not a mark in brackets, or punctuation by itself


def build_speech(
    phones: Sequence[Interval],
    words: Sequence[Interval] = (),
    *,
    syllables: Sequence[Interval] = (),
    accents: Tier | None = None,
    feet: Sequence[Interval] = (),
    phrases: Sequence[Interval] = (),
    utterances: Sequence[Interval] = (),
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
    derived. `utterances` are timed sentences, whose text gives punctuation as `transcript` does.
    `tiers` are only carried along. The phone set and the function words are detected unless given.
    `Syllable.head` stays None where the heads must be found from the sound.
    """
    if phone_set is None:
        counts = Counter(phone.label for phone in phones)
        phone_set = detect_phone_set(counts, words=spellings(phones, words))
        phone_set = with_tones(phone_set, counts, Counter(s.label for s in _labelled(syllables)))
    phones = _with_unspelt_words(phones, words, phone_set, warn)
    spoken, sounds = _classify(phones, phone_set)
    words = _spoken_words(words, spoken)
    if not any(tier.name == DOUBT_TIER for tier in tiers):  # a spelling may rightly elide a vowel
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

    listed = sorted({word for each in words if (word := plain(each.label)) in function_words})
    cues = HeadCues(_labelled(feet), accents, tuple(listed))
    chosen, source = rules.choose_heads(found, marks, words, cues, heads) if found else (None, "")
    if source == rules.FROM_FOOT_TIER:
        tiers = [*tiers, Tier(rules.FOOT_TIER, cues.feet)]
    if found and not words and rules.needs_words(heads):
        warn(
            f"units.heads={heads} needs a word tier, so foot heads were found from the sound. "
            "Add one, or use units.heads=auto."
        )
    found = [
        Syllable(*s[:5], bool(mark) if marked else None, None if chosen is None else at in chosen)
        for at, (s, mark) in enumerate(zip(found, marks, strict=True))
    ]

    breaks = punctuation(words, transcript, warn) | utterance_punctuation(words, utterances)
    if found:
        last_of_word = {syllable.word: at for at, syllable in enumerate(found)}
        breaks = {last_of_word[word]: ends for word, ends in breaks.items() if word in last_of_word}
    phrases = _labelled(phrases)
    spans = found or words or phrases or utterances
    breaks = utterance_ends(spans, utterances) | breaks
    return Speech(
        phones=tuple(spoken),
        words=words,
        syllables=tuple(found),
        phrases=find_phrases(spans, breaks, tier=phrases, utterances=utterances, pause=pause),
        tiers=tuple(tiers),
        heads_from=source,
        utterances=() if phrases else tuple(utterances),
        head_cues=None if found else cues,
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


def _with_unspelt_words(
    phones: Sequence[Interval], words: Sequence[Interval], phone_set: PhoneSet, warn: Warn
) -> Sequence[Interval]:
    """Put `spn` under each word that has no phones, as aligners do, so that it is no pause.

    Where most have none, the user has segmented only those that matter, and the rest stay out.
    """
    is_phone = {label: bool(phone_set.classify(label)) for label in {p.label for p in phones}}
    said = [p for p in phones if p.end > p.start and is_phone[p.label]]
    times, words = middles(said), [word for word in words if is_spoken(word.label)]
    if not said or all(within(times, start, end) for start, end, _ in words):
        return phones
    covered = Spans(said)
    bare = [
        word
        for word in words
        if not within(times, word.start, word.end)
        and (is_unspelt(word.label) or _WORD.match(word.label.strip()))
        and phone_set.classify(word.label)  # not "noise" or "breath" over a pause
        and covered.overlap(word.start, word.end) < (word.end - word.start) / 2
    ]
    if len(bare) > len(words) / 2:
        warn(
            f'most words have no phones ({len(bare)}, from "{bare[0].label}" at '
            f"{bare[0].start:.2f} s), so they are in no unit, and their time counts as a pause. "
            "Add their phones if they matter."
        )
    if not bare or len(bare) > len(words) / 2:
        return phones
    added = []
    for start, end, _ in bare:
        for phone in covered.touching(start, end):  # a neighbour's, reaching a little way in
            start, end = (phone.end, end) if phone.start <= start else (start, phone.start)
        added.append(Interval(start, end, UNSPELT.symbol))
    filled = Spans(added)
    pauses = [p for p in phones if not is_phone[p.label] and not filled.overlap(*p[:2])]
    return sorted([*said, *pauses, *added])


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
    spoken, sounds, before = [], [], ""
    for start, end, label in phones:
        if end > start and (sound := phone_set.classify(label, after=before)):
            nasal = sound.manner == "nasal"
            toneless = phone_set.split(label)[0]  # no method may see the tone
            spoken.append(Phone(start, end, toneless, sound.kind, nasal, sound.height))
            sounds.append(sound)
        before = label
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
