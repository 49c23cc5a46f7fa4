"""Random utterances of pronounceable nonsense words, with ARPAbet phones and their durations."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from trochee.records import Interval, Phone, PhoneKind, Phrase, Seconds, Speech, Syllable, Unit

Item = TypeVar("Item")


class Sound(NamedTuple):
    """A phone of the inventory."""

    spelling: str
    kind: PhoneKind
    duration: Seconds  # in a stressed syllable inside a phrase
    height: str = ""


SOUNDS = {
    "IY": Sound("ee", "vowel", 0.125, "high"),
    "UW": Sound("ou", "vowel", 0.135, "high"),
    "IH": Sound("i", "vowel", 0.095, "high"),
    "EH": Sound("e", "vowel", 0.105, "mid"),
    "AH": Sound("u", "vowel", 0.105, "mid"),
    "OW": Sound("oa", "vowel", 0.155, "mid"),
    "EY": Sound("ei", "vowel", 0.15, "mid"),
    "AE": Sound("a", "vowel", 0.14, "low"),
    "AA": Sound("ah", "vowel", 0.15, "low"),
    "M": Sound("m", "sonorant", 0.075),
    "N": Sound("n", "sonorant", 0.065),
    "L": Sound("l", "sonorant", 0.068),
    "R": Sound("r", "sonorant", 0.065),
    "W": Sound("w", "sonorant", 0.07),
    "B": Sound("b", "voiced", 0.075),
    "D": Sound("d", "voiced", 0.065),
    "G": Sound("g", "voiced", 0.075),
    "V": Sound("v", "voiced", 0.065),
    "Z": Sound("z", "voiced", 0.085),
    "DH": Sound("th", "voiced", 0.05),
    "P": Sound("p", "voiceless", 0.1),
    "T": Sound("t", "voiceless", 0.09),
    "K": Sound("k", "voiceless", 0.1),
    "F": Sound("f", "voiceless", 0.1),
    "S": Sound("s", "voiceless", 0.115),
    "SH": Sound("sh", "voiceless", 0.12),
}
_VOWELS = [label for label, sound in SOUNDS.items() if sound.kind == "vowel"]
_SONORANT_ONSETS = ["M", "N", "L", "R", "W"]
_ONSETS = [*_SONORANT_ONSETS, "M", "N", "B", "D", "G", "V", "Z", "P", "T", "K", "F", "S", "SH"]
_CLUSTERS = ["B L", "G R", "D R", "P L", "K R", "S T", "S N", "F L"]
_SONORANT_CODAS = ["", "M", "N", "L"]
_CODAS = [*_SONORANT_CODAS, "D", "Z", "G", "N D", "L Z", "T", "K", "S", "N T", "M P"]
_FUNCTION_WORDS = {
    "the": "DH AH0",
    "a": "AH0",
    "in": "IH0 N",
    "an": "AH0 N",
    "to": "T AH0",
    "of": "AH0 V",
    "and": "AH0 N D",
}
_SONORANT_FUNCTION_WORDS = ["a", "in", "an"]
_RANK = ("sonorant", "voiced", "voiceless")


class _Word(NamedTuple):
    spelling: str
    syllables: list[list[str]]  # a content word is stressed on the first


@dataclass
class _Timeline:
    now: Seconds
    phones: list[Phone] = field(default_factory=list)
    words: list[Interval] = field(default_factory=list)
    syllables: list[Syllable] = field(default_factory=list)
    phrases: list[Phrase] = field(default_factory=list)


def draw_speech(
    rng: np.random.Generator, feet: Sequence[int], *, rate: float = 1.0, sonorant: float = 0.15
) -> tuple[Speech, list[Unit]]:
    """Make up an utterance with `feet[i]` feet in phrase `i`, and return it with its feet.

    Durations are divided by `rate`. At least the share `sonorant` of feet have no obstruent.
    """
    line = _Timeline(now=round(rng.uniform(0.15, 0.25), 3))
    units: list[Unit] = []
    for number, count in enumerate(feet):
        words = [_function_word(rng, False)] if rng.random() < 0.5 else []
        for foot in range(count):
            only_sonorants = rng.random() < sonorant
            words.append(_content_word(rng, only_sonorants))
            if foot < count - 1 and rng.random() < 0.35:
                words.append(_function_word(rng, only_sonorants))
        start, first = line.now, len(line.syllables)
        _say(line, words, rng, rate * rng.lognormal(0, 0.06))
        line.phrases.append(Phrase(start, line.now, number == len(feet) - 1))
        units += _feet(line, first)
        line.now = round(line.now + rng.uniform(0.28, 0.42), 3)
    speech = Speech(
        tuple(line.phones),
        tuple(line.words),
        tuple(line.syllables),
        tuple(line.phrases),
        heads_from="stress",
    )
    return speech, units


def _pick(rng: np.random.Generator, items: Sequence[Item]) -> Item:
    return items[int(rng.random() * len(items))]


def _function_word(rng: np.random.Generator, only_sonorants: bool) -> _Word:
    word = _pick(rng, _SONORANT_FUNCTION_WORDS if only_sonorants else list(_FUNCTION_WORDS))
    return _Word(word, [_FUNCTION_WORDS[word].split()])


def _content_word(rng: np.random.Generator, only_sonorants: bool) -> _Word:
    onsets = _SONORANT_ONSETS if only_sonorants else _ONSETS
    codas = _SONORANT_CODAS if only_sonorants else _CODAS
    clustered = not only_sonorants and rng.random() < 0.2
    vowel = _pick(rng, _VOWELS)
    syllables = [[*_pick(rng, _CLUSTERS if clustered else onsets).split(), vowel + "1"]]
    for _ in range(_pick(rng, (0, 0, 0, 0, 0, 1, 1, 1, 1, 2))):
        syllables.append([_pick(rng, onsets), _pick(rng, ("AH0", "AH0", "IH0", "IY0"))])
    # Only one way of dividing the word is possible: N begins no cluster, and a short stressed
    # vowel, which some analyses close with the next consonant, gets a coda of its own.
    if len(syllables) > 1 and (vowel in ("IH", "EH", "AH", "AE") or rng.random() < 0.15):
        syllables[0].append("M" if syllables[1][0] in ("N", "P", "B") else "N")
    syllables[-1] += _pick(rng, codas[1:] if len(syllables) == 1 else codas).split()
    spelling = "".join(SOUNDS[label.rstrip("01")].spelling for part in syllables for label in part)
    # The doubled letter keeps a short word from spelling a function word, such as "but".
    return _Word(
        spelling + spelling[-1] * (len(syllables) == 1) + "e" * (len(spelling) < 5), syllables
    )


def _say(line: _Timeline, words: list[_Word], rng: np.random.Generator, rate: float) -> None:
    for word in words:
        word_start = line.now
        for labels in word.syllables:
            start, stressed = line.now, any(label.endswith("1") for label in labels)
            final = word is words[-1] and labels is word.syllables[-1]
            stretch = rng.lognormal(0, 0.12) / rate * (1.2 if len(word.syllables) == 1 else 1.0)
            nucleus = None
            for label in labels:
                sound = SOUNDS[label.rstrip("01")]
                duration = sound.duration * stretch * rng.lognormal(0, 0.16)
                duration *= 1.0 if stressed else 0.6 if sound.kind == "vowel" else 0.78
                duration *= 0.8 if sound.kind != "vowel" and len(labels) > 3 else 1.0
                duration *= 1.35 if final and (nucleus or sound.kind == "vowel") else 1.0
                end = round(line.now + max(duration, 0.02), 3)
                phone = Phone(line.now, end, label, sound.kind, label in ("M", "N"), sound.height)
                line.phones.append(phone)
                nucleus = phone if sound.kind == "vowel" else nucleus
                line.now = end
            assert nucleus is not None
            index = len(line.words)
            line.syllables.append(
                Syllable(start, line.now, nucleus.start, nucleus.end, index, stressed, stressed)
            )
        line.words.append(Interval(word_start, line.now, word.spelling))


def _feet(line: _Timeline, first: int) -> list[Unit]:
    """Measure the feet of the last phrase, whose syllables start at `first` (Bell Labs 2.2).

    This is kept apart from the corpus reader, so that the truth does not depend on it.
    """
    heads = [i for i in range(first, len(line.syllables)) if line.syllables[i].head]
    last_position = "utterance-final" if line.phrases[-1].utterance_final else "phrase-final"
    feet = []
    for index, following in pairwise([*heads, len(line.syllables)]):
        head, last = line.syllables[index], line.syllables[following - 1]
        phones = [phone for phone in line.phones if head.start <= phone.start < last.end]
        onset = [phone for phone in phones if phone.end <= head.nucleus_start]
        coda = [phone for phone in phones if head.nucleus_end <= phone.start < head.end]
        glide = len(onset) > 1 and onset[-1].kind == "sonorant"
        rhyme_start = onset[-1].start if glide else head.nucleus_start
        sonorant_end = max([head.nucleus_end, *(p.end for p in coda if p.kind == "sonorant")])
        rhyme_end = sonorant_end if last is head else head.end
        feet.append(
            Unit(
                head.start,
                last.end,
                " ".join(word.label for word in line.words[head.word : last.word + 1]),
                phrase=len(line.phrases) - 1,
                syllables=following - index,
                position=last_position if following == len(line.syllables) else "medial",
                clash=index - 1 in heads,
                onset=rhyme_start - head.start,
                rhyme=rhyme_end - rhyme_start,
                rest=last.end - rhyme_end,
                onset_class=_least_sonorous(onset),
                coda_class=_least_sonorous(coda),
                structure=_least_sonorous(coda) if last is head else "polysyllabic",
                vowel_height=phones[len(onset)].height,
                all_sonorant=all(phone.kind in ("vowel", "sonorant") for phone in phones),
                nucleus_start=head.nucleus_start,
                nucleus_end=head.nucleus_end,
                head_start=head.start,
                head_end=head.end,
            )
        )
    return feet


def _least_sonorous(consonants: list[Phone]) -> str:
    return max((phone.kind for phone in consonants), key=_RANK.index, default="sonorant")
