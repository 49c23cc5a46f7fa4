"""The labels that aligners and their dictionaries write."""

from collections import Counter

import pytest

from corpus_files import spell
from trochee.structure.phones import PhoneSet, detect_phone_set
from trochee.structure.speech import build_speech
from trochee.structure.units import make_units


@pytest.mark.parametrize(
    ("kind", "labels"),
    [
        ("vowel", "ɨə aːˀ z̩ ʐ̩ ŋ̍ r̩ː ɐ̃w̃ aj əw ʉː ʔa ε ə- onɡ aɪʊɹ"),
        ("sonorant", "ŋm ŋ͡m ɰ̃ j̃ ɾʲ ɭː mʲː ɴː ʔj ʲ"),
        ("voiced", "ɡb d̪z̪ dʑʷ ɟʝ ᵐb ⁿdʒ mv ŋmɡb ɓ βʷ ɖɽ"),
        ("voiceless", "kp t̪s̪ tɕ͈ː ʈʂʰ k̚ cç pf qʲʼ ɧ ʃtʃ sx kh tɕh l# t["),
        ("unknown", "sh ch gn rz ng"),
    ],
)
def test_ipa(kind, labels):
    assert {label: PhoneSet("ipa").classify(label).kind for label in labels.split()} == (
        dict.fromkeys(labels.split(), kind)
    )


@pytest.mark.parametrize(
    ("name", "labels", "vowels"),
    [
        ("pinyin", "q va2 n zh ii4 sh a3 ng", 3),
        ("disc", "g )1 = @0 n + W1 N |0 J zwei1 m", 5),
        ("lexique", "b to Z u R cinq huit i deux ^ G", 6),
        ("cv", "C1 V1 C2 V2 burst", 2),
    ],
)
def test_sets(name, labels, vowels):
    found = detect_phone_set(Counter(labels.split()))
    kinds = [found.classify(label).kind for label in labels.split()]
    assert (found.name, kinds.count("vowel")) == (name, vowels)
    assert name == "cv" or "unknown" not in kinds


def syllables(text):
    return make_units(build_speech(*spell(text)), "syllable", duration=9)


@pytest.mark.parametrize("tones", ["˨˩ ˨˩ˀ ˨ˀ˥ ˨˦", "21 21ʔ 3ʔ5 24"])
def test_a_glottal_mark_stays_in_its_tone(tones):
    units = syllables(" | ".join(f"w:ɓ aː{tone} ŋm" for tone in tones.split()))
    assert [unit.tags["tone"] for unit in units] == tones.split()
    assert {unit.coda_class for unit in units} == {"sonorant"}


def test_nothing_is_invented_about_consonants_and_vowels():
    units = syllables("a:C1 V1 C2 V2 | b:C3 V3 C4 | c:V4")
    assert [(u.start, u.end) for u in units] == [(0.1, 0.3), (0.3, 0.5), (0.5, 0.8), (0.8, 0.9)]
    assert {(u.onset_class, u.vowel_height, len(u.tags)) for u in units} == {("", "", 0)}


def test_numbered_syllables_are_not_stressed():
    phones, words = spell("1:m a | 2:m a | 3:m a")
    assert {s.stressed for s in build_speech(phones, syllables=words).syllables} == {None}


@pytest.mark.parametrize(
    "text", ["a:ii iang2 | b:uu uo3 | c:s ii4 | d:ii i1", "a:ii iang | b:uu uo | c:s ii | d:ii i"]
)
def test_pinyins_empty_initials_are_onsets(text):
    assert [unit.label for unit in syllables(text)] == ["a", "b", "c", "d"]


@pytest.mark.parametrize("blank", ["", "sp"])
def test_a_word_with_no_phones_is_no_pause(blank):
    text = "red:R EH1 D | danger:{} | trail:T R EY1 L | <noise>: | ends:EH1 N D Z"
    speech = build_speech(*spell(text.format(blank)))
    assert speech == build_speech(*spell(text.format("spn")))
    assert (len(speech.words), len(speech.phrases)) == (4, 2)


def test_words_are_left_out_with_a_warning_where_only_a_few_are_segmented():
    warnings = []
    speech = build_speech(*spell("say: | red:R EH1 D | again:"), warn=warnings.append)
    assert [word.label for word in speech.words] == ["red"]
    assert 'most words have no phones (2, from "say"' in warnings[0]


def test_a_transcript_with_tone_marks_punctuates_words_that_lack_them():
    speech = build_speech(*spell("wa:w a | ngo:ŋ o | ya:j a"), transcript="Wá ngó, yà.")
    assert [phrase.end for phrase in speech.phrases] == [0.5, 0.7]
