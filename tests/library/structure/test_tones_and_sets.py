from collections import Counter

import pytest

from corpus_files import spell
from trochee.formats.sounds import sound_of_class
from trochee.structure.phones import PhoneSet, detect_phone_set
from trochee.structure.speech import build_speech, pick_language

PINYIN = "_ | nv:n v3 | er:er2 | jia:j ia1 | _:sp1 | chang:ch ang4 | de:d e5 | shi:sh iii2"


def build(text, **options):
    warnings = []
    return build_speech(*spell(text), warn=warnings.append, **options), warnings


def tones(speech):
    return [item.label for tier in speech.tiers for item in tier.intervals]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (PINYIN, "3 2 1 4 5 2"),
        ("a:n ǚ | b:ér | c:j iā | d:ch àng", "3 2 1 4"),
        ("a:b a1 | b:b a3", "1 3"),
        ("a:m a˥˥ | b:ʈʂ a˨˩˦ ŋ | c:ɕ i˥˩", "˥˥ ˨˩˦ ˥˩"),
        ("a:kʰ aː⁵⁵ | b:ŋ ɔ²¹", "55 21"),
        ("a:S a:_H | b:N O_L", "H L"),
        ("a:ɔ̀ | b:ɡ á | c:ʃ ɛ́", "L H H"),
    ],
)
def test_tones_become_tags_and_leave_the_phones(text, expected):
    speech, warnings = build(text)
    assert (tones(speech), warnings) == (expected.split(), [])
    assert {syllable.stressed for syllable in speech.syllables} == {None}
    assert not any(mark in phone.label for phone in speech.phones for mark in "12345˥˩⁵²_áǚ")
    assert "unknown" not in {phone.kind for phone in speech.phones}


def test_pinyin_initials_are_what_they_sound():
    kinds = {phone.label: phone.kind for phone in build(PINYIN)[0].phones}
    assert [kinds[label] for label in ("v", "j", "d", "ang")] == [
        "vowel",
        "voiceless",
        "voiceless",
        "vowel",
    ]


@pytest.mark.parametrize(
    "text",
    [
        "a:AO1 T ER0 | b:ER1 L IY2",
        "a:k a1 s a0 | b:ɲ o1 t e0",
        "a:zh a1 v o0 | b:sh i1 ch a0",
        "a:k á s a | b:ɲ o t e",
        "a:f E6 S t a6 | b:N @",
    ],
)
def test_stress_marks_and_diphthongs_are_not_tones(text):
    assert tones(build(text)[0]) == []


def test_disc_is_told_from_sampa_by_its_words():
    speech, warnings = build("goat:g 5 t | start:s t # t | judge:_ V _ | church:J 3 J")
    assert [(s.start, s.end) for s in speech.syllables] == [w[:2] for w in speech.words]
    assert not warnings
    counts = Counter(["_", "s", "V", "n", "#", "k", "{", "t"])
    assert detect_phone_set(counts, words=[["s", "V", "n"], ["k", "{", "t"]]).name == "sampa"


def test_words_without_a_vowel_or_with_a_pause_are_warned_of():
    text = "start:s t # t | lemon:l E # m @ n | hmm:h m | l':l | cat:k { t"
    _, warnings = build(text, phone_set=PhoneSet("sampa"))
    assert [warning.partition(" at ")[0] for warning in warnings] == [
        'some words have no vowel (1, from "start"',
        'some words have a pause inside (1, from "lemon"',
    ]


def table(**classes):
    return {p: sound_of_class(name, p) for name, phones in classes.items() for p in phones.split()}


def test_a_complete_table_stands_alone():
    own = table(vowel="aa ii", voiceless="s t", liquid="r", nasal="m")
    text = "a:aa s t r ii | in:ii m"
    counts = Counter(phone.label for phone in spell(text)[0])
    phone_set = detect_phone_set(counts, own)
    assert phone_set.name == "table"
    # English would start a syllable with s-t-r, and bring its function words.
    assert build(text, phone_set=phone_set)[0].syllables[1].start == 0.3
    assert pick_language(Counter(["aastri", "iim"]), phone_set) is None


def test_a_table_with_a_gap_is_not_laid_over_arpabet():
    own = table(vowel="A_1 O_1 U_1", voiceless="TS KX")
    assert detect_phone_set(Counter([*own] * 9 + ["m"]), own).name != "arpabet"


def test_tones_on_the_phones_of_a_table():
    own = table(vowel="aa oe", nasal="ng", voiceless="gw")
    text = "a:gw aa1 | b:ng oe6 | c:aa2"
    phone_set = detect_phone_set(Counter(phone.label for phone in spell(text)[0]), own)
    speech, _ = build(text, phone_set=phone_set)
    assert tones(speech) == ["1", "6", "2"] and speech.syllables[0].stressed is None
