"""Choosing between pronunciations that differ only in stress, as IMport and imPORT do.

The aligner's models know nothing of stress. So each vowel is scored by its length and loudness,
in log odds, and the word before adds what grammar suggests.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from trochee.aligner.align import Span
from trochee.pronunciation.english import pronunciations
from trochee.pronunciation.segments import arpabet_segment
from trochee.records import FRAME_STEP

Phones = tuple[str, ...]

# By logistic regression on the two-syllable words of CMU ARCTIC (slt) that have no schwa.
LENGTH_WEIGHT = 1.2  # for each unit of log duration
LOUDNESS_WEIGHT = 0.4  # for each dB
FINAL_LENGTHENING = 0.35  # taken off the last vowel before a pause
# The mean log duration of stressed vowels there. All others are long, at 0.35.
_OWN_LENGTH = {"IH": -0.3, "UH": -0.3, "EH": 0.0, "AH": 0.0}
# Odds of about 7 to 1, so that only a clear stress in the sound overrules the grammar.
GRAMMAR_WEIGHT = 2.0
_BEFORE_NOUN = "a an the my your his its our their this no any some each every another of in for"
_BEFORE_VERB = "to will would shall should can could may might must not don't didn't i we you they"


def settle_stress(spans: Sequence[Span], level_db: NDArray) -> tuple[list[Span], list[str]]:
    """Stress each word that CMUdict stresses in several ways as it was said, and list them.

    `level_db` is (frames,).
    """
    settled, guessed = list(spans), []
    for at, (word, _, edges, _) in enumerate(spans):
        if not word or word.origin != "cmudict":
            continue
        phones = tuple(segment.label for segment in word.segments)
        if len(rivals := stress_rivals(word.label, phones)) < 2:
            continue
        peaks = [level_db[first : stop + 1].max() for first, stop in pairwise(edges)]
        last = at + 1 == len(spans) or spans[at + 1].word is None
        durations = (np.diff(edges) * FRAME_STEP).tolist()
        prominence = vowel_prominence(phones, durations, peaks, before_pause=last)
        previous = spans[at - 1].word if at else None
        chosen = choose_stress(rivals, prominence, previous.label if previous else "")
        word = word._replace(segments=tuple(map(arpabet_segment, chosen)))
        settled[at] = spans[at]._replace(word=word)
        guessed.append(word.label.lower())
    return settled, guessed


def stress_rivals(label: str, phones: Phones) -> list[Phones]:
    """A word's pronunciations with these sounds, one for each place of the first main stress."""
    by_place: dict[int, Phones] = {}
    for each in pronunciations(label):
        if _sounds(each) == _sounds(phones) and any(_mains(each)):
            by_place.setdefault(_mains(each).index(True), each)
    return [by_place[place] for place in sorted(by_place)]


def vowel_prominence(
    phones: Phones, durations: Sequence[float], peaks_db: Sequence[float], *, before_pause: bool
) -> NDArray:
    """The log odds of stress, as (vowels,), up to a constant. The inputs are for every phone."""
    scores = np.array(
        [
            LENGTH_WEIGHT * (np.log(max(duration, 0.01)) - _OWN_LENGTH.get(phone[:-1], 0.35))
            + LOUDNESS_WEIGHT * peak_db
            for phone, duration, peak_db in zip(phones, durations, peaks_db, strict=True)
            if phone[-1].isdigit()
        ]
    )
    scores[-1] -= FINAL_LENGTHENING * before_pause
    return scores


def choose_stress(rivals: Sequence[Phones], prominence: NDArray, previous: str) -> Phones:
    """The likeliest of `stress_rivals`, given the (vowels,) log odds of `vowel_prominence`.

    Nouns take the earlier stress, and verbs the later.
    """
    scores = [prominence[_mains(each).index(True)] for each in rivals]
    scores[0] += GRAMMAR_WEIGHT * (previous.lower() in _BEFORE_NOUN.split())
    scores[-1] += GRAMMAR_WEIGHT * (previous.lower() in _BEFORE_VERB.split())
    return rivals[int(np.argmax(scores))]


def _sounds(phones: Phones) -> list[str]:
    return [phone.rstrip("012") for phone in phones]


def _mains(phones: Phones) -> list[bool]:
    """Whether each vowel has a main stress."""
    return [phone[-1] == "1" for phone in phones if phone[-1].isdigit()]
