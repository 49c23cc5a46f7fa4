"""The pronunciation of a text in any language: by the user's dictionary, or else by rule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from trochee.formats.text import fold
from trochee.pronunciation import english, espeak
from trochee.pronunciation.letters import Table, read_letters
from trochee.pronunciation.script import Script, Segment, Slot, Variants, Word
from trochee.pronunciation.segments import ipa_segment, segment_in_set
from trochee.pronunciation.tokens import (
    is_character,
    is_symbol,
    numbered_pinyin,
    spoken_text,
    tokens,
)
from trochee.structure.phones import PhoneSet

ENGLISH = "en"
LETTERS = "letters"
NO_RULES = ""  # only the dictionary's words can be read
_CLAUSE_WORDS = 60  # the most that eSpeak is given at once


@dataclass(frozen=True, eq=False)
class Lexicon:
    """`language` is `ENGLISH`, `LETTERS`, `NO_RULES` or a code in `espeak.voices()`."""

    language: str
    dictionary: Mapping[str, Sequence[tuple[str, ...]]] = field(default_factory=dict)
    phone_set: PhoneSet = PhoneSet("ipa")  # noqa: RUF009
    letters: Table = field(default_factory=dict)

    def script(self, text: str) -> Script:
        """Every way in which a text may have been said. Words in round brackets are optional."""
        if self.language == ENGLISH:
            return english.read_english(text, self._listed)
        slots: list[Slot] = []
        optional, opened = [], []
        signs = "".join(each for each in "".join(self.letters) if not each.isalpha())
        signs += "’" * ("'" in signs)
        found = list(tokens(spoken_text(text), self.dictionary, signs))
        by_rule = iter(self._by_rule([each for each in found if each not in ("(", ")")]))
        for token in found:
            if token == "(":
                opened.append(len(slots))
            elif token == ")":
                if opened and (first := opened.pop()) < len(slots):
                    optional.append((first, len(slots)))
            else:
                word = Word(token, next(by_rule))
                variants = self._listed(token, word) or (word,)
                if (symbol := is_symbol(token) and token not in signs) and not variants[0].segments:
                    continue
                optional += [(len(slots), len(slots) + 1)] * symbol
                slots.append(tuple(dict.fromkeys(self._readings(variants))))
        if self.language == LETTERS:
            slots = [*(_with_elision(*pair) for pair in pairwise(slots)), *slots[-1:]]
        return Script(tuple(slots), tuple(optional))

    @cached_property
    def borrows_stress(self) -> bool:
        """Whether the dictionary marks no stress, as MFA's do not, and the rules can give it."""
        if not self.dictionary or self.language in (LETTERS, NO_RULES):
            return False
        if self.language != ENGLISH and not espeak.gives_stress(self.language):
            return False
        phones = {phone for ways in self.dictionary.values() for way in ways for phone in way}
        return not any(sound and sound.stress for sound in map(self.phone_set.classify, phones))

    def _listed(self, word: str, by_rule: Word | None = None) -> Variants:
        """The dictionary's ways to say a word. In English, `by_rule` is looked up when needed."""
        listed = tuple(
            Word(word, tuple(segment_in_set(phone, self.phone_set) for phone in phones), "user")
            for phones in self.dictionary.get(fold(word).replace("’", "'"), ())
        )
        if listed and self.borrows_stress:
            model = by_rule or english.variants(word)[0]
            return tuple(_stressed_like(each, model.segments) for each in listed)
        return listed

    def _readings(self, variants: Variants) -> list[tuple[Variants, ...]]:
        """A word of several Chinese characters is parted, so that each names its syllable."""
        if not all(map(is_character, variants[0].label)):
            return [(variants,)]
        return [tuple((part,) for part in _by_character(word)) for word in variants]

    def _by_rule(self, words: list[str]) -> list[tuple[Segment, ...]]:
        if self.language == NO_RULES:
            return [()] * len(words)
        if self.language == LETTERS:
            return [
                ()
                if word[0].isdigit() and word[0] not in self.letters
                else read_letters(word, self.letters)
                for word in words
            ]
        toneless = False
        if espeak.voices()[self.language].family == "cmn":
            in_pinyin = not any(is_character(word[0]) for word in words)
            toneless = in_pinyin and all(word.isascii() and word.isalpha() for word in words)
            words = [
                word if is_character(word[0]) else numbered_pinyin(word, unmarked=in_pinyin)
                for word in words
            ]
        found = []
        for first in range(0, len(words), _CLAUSE_WORDS):
            found += espeak.pronounce(words[first : first + _CLAUSE_WORDS], self.language)
        if toneless:
            return [tuple(each._replace(tone="") for each in segments) for segments in found]
        return [
            _one_syllable(segments) if is_character(word) else segments
            for word, segments in zip(words, found, strict=True)
        ]


def _stressed_like(word: Word, model: Sequence[Segment]) -> Word:
    """Copy stress vowel by vowel or, if their numbers differ, to the nearest place in the word."""
    segments = list(word.segments)
    vowels = [at for at, segment in enumerate(segments) if segment.vowel]
    marked = [at for at, segment in enumerate(model) if segment.vowel]
    pairs = list(zip(vowels, marked, strict=False))
    if vowels and len(vowels) != len(marked):
        scale = len(segments) / max(len(model), 1)
        pairs = [(min(vowels, key=lambda v: abs(v + 0.5 - (m + 0.5) * scale)), m) for m in marked]
    # Where two fall on one vowel, the main stress is copied last.
    for at, source in sorted(pairs, key=lambda p: not {"ˈ", "1"}.isdisjoint(model[p[1]].label)):
        label = model[source].label.replace(model[source].name, segments[at].name)
        segments[at] = segments[at]._replace(label=label)
    return word._replace(segments=tuple(segments))


def _with_elision(slot: Slot, following: Slot) -> Slot:
    """Let a short final vowel go unsaid before a vowel, which a spelling seldom shows."""
    word, onset = slot[0][0][0], following[0][0][0].segments[:1]
    if word.origin != "rule" or len(word.segments) < 2 or not (onset and onset[0].vowel):
        return slot
    last = word.segments[-1]
    if not last.vowel or "ː" in last.label:
        return slot
    return (((word, word._replace(segments=word.segments[:-1], elided=True)),),)


def _one_syllable(segments: tuple[Segment, ...]) -> tuple[Segment, ...]:
    """Join the vowels that touch into one."""
    joined: list[Segment] = []
    for segment in segments:
        if joined and joined[-1].vowel and segment.vowel:
            before = joined.pop()
            segment = ipa_segment(before.label + segment.name, before.tone or segment.tone)
        joined.append(segment)
    return tuple(joined)


def _by_character(word: Word) -> list[Word]:
    """A word for each character, if each has a vowel. An onset is a consonant and a glide."""
    segments = word.segments
    vowels = [at for at, segment in enumerate(segments) if segment.vowel]
    if len(vowels) != len(word.label):
        return [word]
    cuts = [0]
    for before, vowel in pairwise(vowels):
        cut = vowel - (segments[vowel - 1].english[0] in ("Y", "W"))
        cut -= segments[cut - 1].english[0] != "NG"
        cuts.append(max(cut, before + 1))
    spans = zip(word.label, cuts, [*cuts[1:], len(segments)], strict=True)
    return [Word(character, segments[first:stop], word.origin) for character, first, stop in spans]
