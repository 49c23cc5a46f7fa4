"""Units, the stretches of speech that get a class, with the parts and context of each."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import Any

from trochee.formats.text import fold
from trochee.records import Interval, Seconds, Speech, Syllable, Tier, Unit, UnitKind
from trochee.structure.heads import FOOT_TIER, FROM_FOOT_TIER
from trochee.structure.phones import is_silence, is_unspelt
from trochee.structure.syllables import middles, within
from trochee.structure.turns import Spans
from trochee.structure.words import plain

FOOT_PAUSE: Seconds = 0.25  # a foot does not run across a longer pause inside a phrase
ACCENT_PHRASE_TIER = "accent_phrase"


def make_units(
    speech: Speech,
    kind: UnitKind,
    *,
    duration: Seconds,
    tier: str = "",
    accent_phrases: bool = True,
) -> list[Unit]:
    """Cut speech into units, in time order.

    A foot runs from its head to the next head, or to the end of the phrase or of the (Japanese)
    accent phrase; syllables before a phrase's first head are in no foot. A `file` unit runs from
    the first phrase to the last, or over all `duration` seconds if there are none. `tier` names
    the tier for that kind. Without `accent_phrases`, feet run on across their ends.
    """
    index = _Index(speech)
    if kind == "foot":
        return [index.measured(*foot) for foot in index.feet(accent_phrases)]
    if kind == "syllable":
        return [
            index.measured(range(at, at + 1), syllable.start, syllable.end)
            for at, syllable in enumerate(speech.syllables)
        ]
    if kind == "phrase":
        return [index.stretch(phrase.start, phrase.end) for phrase in speech.phrases]
    if kind == "tier":
        return [
            index.stretch(max(start, 0.0), min(end, duration), label.strip())
            for start, end, label in unit_intervals(speech, tier)
            if start < duration and end > 0
        ]
    if speech.phrases:
        return [index.stretch(speech.phrases[0].start, speech.phrases[-1].end)]
    return [index.stretch(0.0, duration)]


def unit_intervals(speech: Speech, tier: str) -> list[Interval]:
    """The labelled intervals of the tier of that name, in any letter case, without its pauses."""
    found = [each for each in speech.tiers if not each.is_points and fold(each.name) == fold(tier)]
    if not found and fold(tier) in ("word", "words"):
        return list(speech.words)
    exact = [each for each in found if each.name == tier]
    return [
        item
        for each in (exact or found)[:1]
        for item in each.intervals
        if not is_silence(item.label)
    ]


class _Index:
    """A `Speech` with the sorted times that make each look-up logarithmic."""

    def __init__(self, speech: Speech) -> None:
        self.speech = speech
        self.phone_times = middles(speech.phones)
        self.word_times = middles(speech.words)
        self.syllable_times = middles(speech.syllables)
        self.phrase_starts = [phrase.start for phrase in speech.phrases]
        self.phrase_of = [self.phrase_at(time) for time in self.syllable_times]
        # With labels such as C1 and V1, only bare vowels would have parts, which is no fair sample.
        consonants = [phone for phone in speech.phones if phone.kind != "vowel"]
        self.has_parts = not consonants or any(
            phone.kind != "unknown" or is_unspelt(phone.label) for phone in consonants
        )
        self.texts = self.utterance_texts()
        self.tiers = [_Labels(tier) for tier in speech.tiers]

    def phrase_at(self, time: Seconds) -> int:
        at = bisect_right(self.phrase_starts, time) - 1
        return at if at >= 0 and time <= self.speech.phrases[at].end else -1

    def utterance_texts(self) -> list[str]:
        """The text of each phrase's utterance, and then "" for what is in no phrase."""
        speech, texts = self.speech, list[str]()
        written = Spans(speech.utterances)
        for at, phrase in enumerate(speech.phrases):
            if phrase.utterance_final or at + 1 == len(speech.phrases):
                start = speech.phrases[len(texts)].start
                said = [speech.words[i] for i in within(self.word_times, start, phrase.end)]
                said = said or list(written.touching(start, phrase.end))
                texts += [" ".join(item.label for item in said).strip()] * (at + 1 - len(texts))
        return [*texts, ""]

    def feet(self, accent_phrases: bool) -> Iterator[tuple[range, Seconds, Seconds]]:
        """The syllables, start and end of each foot."""
        syllables = self.speech.syllables
        if self.speech.heads_from == FROM_FOOT_TIER:
            given = next(tier for tier in reversed(self.speech.tiers) if tier.name == FOOT_TIER)
            for foot in given.intervals:
                if held := within(self.syllable_times, foot.start, foot.end):
                    yield held, syllables[held[0]].start, syllables[held[-1]].end
            return
        ends = [one.end for one in unit_intervals(self.speech, ACCENT_PHRASE_TIER)]
        accent_phrase = [accent_phrases and bisect_left(ends, time) for time in self.syllable_times]
        for head, syllable in enumerate(syllables):
            if syllable.head:
                stop = head + 1
                while (
                    stop < len(syllables)
                    and not syllables[stop].head
                    and self.phrase_of[stop] == self.phrase_of[head]
                    and accent_phrase[stop] == accent_phrase[head]
                    and syllables[stop].start - syllables[stop - 1].end <= FOOT_PAUSE
                ):
                    stop += 1
                yield range(head, stop), syllable.start, syllables[stop - 1].end

    def measured(self, held: range, start: Seconds, end: Seconds) -> Unit:
        """A foot or a syllable, whose first syllable is its head."""
        head = self.speech.syllables[held[0]]
        words = dict.fromkeys(self.speech.syllables[at].word for at in held)
        return Unit(
            start,
            end,
            " ".join([self.speech.words[word].label for word in words if word >= 0]),
            tags=self.tags(start, end, head.start, head.end),
            **self.context(held, held[0]),
            **self.word_of(held[0]),
            **self.parts(head, end, len(held)),
        )

    def stretch(self, start: Seconds, end: Seconds, label: str = "") -> Unit:
        """Any other unit. Its landmarks are those of its last foot."""
        syllables = self.speech.syllables
        held = within(self.syllable_times, start, end)
        words = within(self.word_times, start, end)
        label = label or " ".join(self.speech.words[word].label for word in words)
        tags = self.tags(start, end, start, end)
        if not held:
            first = self.word_fields(words[0], place=0) if words else {}
            phrase = self.phrase_at((start + end) / 2)
            text = self.texts[phrase]
            return Unit(start, end, label, phrase, utterance_text=text, tags=tags, **first)
        heads = [at for at in held if syllables[at].head]
        heads = heads or [at for at in held if syllables[at].stressed or len(held) == 1]
        fields = self.context(held, heads[-1] if heads else None) | self.word_of(held[0])
        for name in ("nucleus_start", "nucleus_end", "head_start", "head_end") if heads else ():
            fields[name] = min(max(fields[name], start), end)
        phones = [self.speech.phones[at] for at in within(self.phone_times, start, end)]
        sonorant = bool(phones) and all(phone.kind in ("vowel", "sonorant") for phone in phones)
        return Unit(start, end, label, all_sonorant=sonorant, tags=tags, **fields)

    def word_of(self, syllable: int) -> dict[str, Any]:
        """The word that holds a syllable, and the syllable's place in it."""
        syllables, first = self.speech.syllables, syllable
        if (word := syllables[syllable].word) < 0:
            return {}
        while first and syllables[first - 1].word == word:
            first -= 1
        return self.word_fields(word, place=syllable - first + 1)

    def word_fields(self, word: int, place: int) -> dict[str, Any]:
        _, end, label = self.speech.words[word]
        return {"word": plain(label) or label, "word_place": place, "word_end_s": end}

    def context(self, held: range, head: int | None) -> dict[str, Any]:
        syllables, phrase_of = self.speech.syllables, self.phrase_of
        last = phrase_of[held[-1]]
        if last < 0:
            position = ""
        elif held.stop < len(syllables) and phrase_of[held.stop] == last:
            position = "medial"
        else:
            final = self.speech.phrases[last].utterance_final
            position = "utterance-final" if final else "phrase-final"
        fields: dict[str, Any] = {
            "phrase": phrase_of[held[0]],
            "syllables": len(held),
            "position": position,
            "utterance_text": self.texts[phrase_of[held[0]]],
        }
        if head is not None:
            syllable = syllables[head]
            follows = head > 0 and phrase_of[head - 1] == phrase_of[head]
            fields.update(
                clash=bool(follows and syllable.head and syllables[head - 1].head),
                nucleus_start=syllable.nucleus_start,
                nucleus_end=syllable.nucleus_end,
                head_start=syllable.start,
                head_end=syllable.end,
            )
        return fields

    def parts(self, head: Syllable, end: Seconds, syllables: int) -> dict[str, Any]:
        """Onset, s-rhyme and rest (van Santen et al., Bell Labs intonation system, 2.2).

        The rhyme takes in the onset's sonorants, except one that starts the syllable. It ends
        with the syllable, or in a foot of one syllable with the coda's last sonorant.
        """
        span = within(self.phone_times, head.start, end)
        phones = self.speech.phones[span.start : span.stop]
        kinds = [phone.kind for phone in phones]
        nucleus = bisect_left(self.phone_times, head.nucleus_start) - span.start
        stop = bisect_left(self.phone_times, head.end) - span.start
        if not self.has_parts or "unknown" in kinds or not 0 <= nucleus < stop:
            return {}
        first, coda = nucleus, nucleus + 1
        while first > 1 and kinds[first - 1] == "sonorant":
            first -= 1
        while coda < stop and kinds[coda] in ("vowel", "sonorant"):
            coda += 1
        coda_class = kinds[coda] if coda < stop else "sonorant"
        rhyme_start = phones[first].start if first else head.start
        rhyme_end = head.end if syllables > 1 or coda == stop else phones[coda - 1].end
        return {
            "onset": rhyme_start - head.start,
            "rhyme": rhyme_end - rhyme_start,
            "rest": end - rhyme_end,
            "onset_class": kinds[first - 1] if first else "sonorant",
            "coda_class": coda_class,
            "structure": "polysyllabic" if syllables > 1 else coda_class,
            "vowel_height": phones[nucleus].height,
            "all_sonorant": "voiced" not in kinds and "voiceless" not in kinds,
        }

    def tags(
        self, start: Seconds, end: Seconds, head_start: Seconds, head_end: Seconds
    ) -> dict[str, str]:
        """From a point tier, every label in the unit; from any other, the label over its head."""
        return {
            tier.name: tier.points(start, end)
            if tier.is_points
            else tier.over(head_start, head_end)
            for tier in self.tiers
        }


class _Labels:
    """The labelled items of a tier, ready to be searched."""

    def __init__(self, tier: Tier) -> None:
        self.name, self.is_points = tier.name, tier.is_points
        self.items = [item for item in tier.intervals if item.label.strip()]
        self.starts = [item.start for item in self.items]
        self.ends = [item.end for item in self.items]

    def points(self, start: Seconds, end: Seconds) -> str:
        """A point on a boundary, as an edge tone is, belongs to the unit that ends there."""
        held = within(self.starts, start + 1e-6, end + 1e-6)
        return " ".join(self.items[at].label.strip() for at in held)

    def over(self, start: Seconds, end: Seconds) -> str:
        """The label that covers most of a span. One that barely touches it does not count."""
        label, most = "", 0.0
        for item in self.items[bisect_right(self.ends, start) : bisect_left(self.starts, end)]:
            shared = min(end, item.end) - max(start, item.start)
            if shared > most and shared > 0.25 * min(end - start, item.end - item.start):
                label, most = item.label.strip(), shared
        return label
