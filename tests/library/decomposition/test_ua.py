import numpy as np
import pytest

from library.decomposition.planted import rms
from trochee.decomposition.ua import ua_curve, ua_groups
from trochee.decomposition.ua_layer import ua_phrase_curve
from trochee.records import Interval, Phone, Phrase, Speech, Syllable, Tier
from trochee.structure.read import read_speech
from trochee.structure.units import make_units


def morae(*words, phones=()):
    """A phrase of 100 ms morae. In a word, A is the accented mora and u any other."""
    marks = "".join(words)
    syllables = [
        Syllable(i / 10, (i + 1) / 10, i / 10, (i + 1) / 10, head=mark == "A")
        for i, mark in enumerate(marks)
    ]
    ends = np.cumsum([len(word) for word in words])
    tier = [Interval((e - len(w)) / 10, e / 10, w) for w, e in zip(words, ends, strict=True)]
    return Speech(
        phones=phones,
        syllables=tuple(syllables),
        phrases=(Phrase(0, len(marks) / 10, True),),
        tiers=(Tier("accent_phrase", tuple(tier)),),
    )


def test_a_group_ends_with_an_accented_word_or_the_phrase():
    groups = ua_groups(morae("uuu", "uAu", "Auu", "uu", "uu"))
    assert [group[:3] for group in groups] == [(0, 0.6, 0.2), (0.6, 0.9, 0.7), (0.9, 1.3, 1.1)]
    assert [group.accent_end for group in groups] == pytest.approx([0.5, 0.7, np.nan], nan_ok=True)


def test_the_curve_rises_to_the_second_mora_and_falls_after_the_accent():
    (group,) = ua_groups(morae("uuuuAuu"))
    heights = ua_curve(np.array([-0.1, 0, 0.2, 0.5, 0.699, 0.8]), group)
    assert heights == pytest.approx([0, 0, 1, 0.7, 0, 0], abs=0.001)


def test_a_long_first_syllable_starts_higher():
    (group,) = ua_groups(morae("uuuAu", phones=(Phone(0.1, 0.2, "N", "sonorant"),)))
    assert ua_curve(np.zeros(1), group) == [0.5]


def test_the_layer_is_told_from_the_accents():
    speech = morae("uuu", "uuAuu", "uuuAuuu")
    groups, time = ua_groups(speech), np.arange(150) / 100
    layer = 8 - 2 * time + 5 * ua_curve(time, groups[0]) + 1.5 * ua_curve(time, groups[1])
    accents = sum(
        height * np.exp(-0.5 * ((time - group.accent_end - 0.02) / 0.07) ** 2)
        for height, group in zip((2, 4), groups, strict=True)
    )
    weight = 1.0 * (np.arange(150) % 10 > 3)
    fitted = ua_phrase_curve(time, layer + accents, weight, speech.phrases[0], groups, falls=True)
    assert rms(fitted - layer) < 0.3


@pytest.mark.parametrize("word", ["Auuuu", "uAuuu", "uuuAu"])
def test_the_fall_after_an_accent_is_left_in_the_accent(word):
    speech, time = morae(word), np.arange(50) / 100
    (group,) = ua_groups(speech)
    f0_st = 8 - time + 5 * ua_curve(time, group)
    accent_st = f0_st - ua_phrase_curve(time, f0_st, np.ones(50), speech.phrases[0], [group])
    assert accent_st[10 * word.index("A") + 10] - accent_st[-1] > 3


def test_every_mora_of_real_labels_is_in_one_group(corpora):
    paths = sorted((corpora / "formats" / "jsut-labels").rglob("*.lab"))
    assert paths
    for path in paths:
        (speech,) = read_speech(path)
        groups = ua_groups(speech)
        for mora in speech.syllables:
            assert sum(one.start <= mora.start and mora.end <= one.end for one in groups) == 1
        accents = sum(bool(mora.head) for mora in speech.syllables)
        assert sum(np.isfinite(one.accent_end) for one in groups) == accents > 0


def test_a_foot_ends_with_its_accent_phrase():
    feet = make_units(morae("uAu", "uuu", "uuAu"), "foot", duration=1.0)
    assert [(foot.start, foot.end) for foot in feet] == [(0.1, 0.3), (0.8, 1.0)]
    crossing = make_units(morae("uAu", "uuu", "uuAu"), "foot", duration=1.0, accent_phrases=False)
    assert crossing[0].end == 0.8
