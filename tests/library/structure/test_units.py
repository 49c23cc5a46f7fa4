import math
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpus_files import SENTENCE, STEP, spell
from trochee.records import Interval, Speech, Tier
from trochee.structure.speech import build_speech
from trochee.structure.units import make_units


def units_of(text, kind="foot", tier="", **options):
    return make_units(build_speech(*spell(text), **options), kind, duration=9.0, tier=tier)


# The examples of van Santen et al. (Bell Labs intonation system, 2.2) and van Santen and
# Hirschberg (segmental effects, II), as onset / s-rhyme / rest.
@pytest.mark.parametrize(
    ("word", "parts", "onset_class", "structure"),
    [
        ("blank", "B / L AE1 NG / K", "voiced", "voiceless"),
        ("seat", "S / IY1 / T", "voiceless", "voiceless"),
        ("see", "S / IY1 /", "voiceless", "sonorant"),
        ("muse", "M / Y UW1 / Z", "sonorant", "voiced"),
        ("seen", "S / IY1 N /", "voiceless", "sonorant"),
        ("off", "/ AO1 / F", "sonorant", "voiceless"),
        ("offset", "/ AO1 F / S EH2 T", "sonorant", "polysyllabic"),
        ("temporal", "T / EH1 M / P ER0 AH0 L", "voiceless", "polysyllabic"),
        ("pin", "P / IH1 N /", "voiceless", "sonorant"),
        ("pit", "P / IH1 / T", "voiceless", "voiceless"),
        ("bet", "B / EH1 / T", "voiced", "voiceless"),
        ("yet_", "Y / EH1 / T", "sonorant", "voiceless"),
    ],
)
def test_the_papers_examples(word, parts, onset_class, structure):
    (foot,) = units_of(f"{word}:{parts.replace('/', ' ')}", function_words=())
    expected = [STEP * len(part.split()) for part in parts.split("/")]
    assert [foot.onset, foot.rhyme, foot.rest] == pytest.approx(expected)
    assert (foot.onset_class, foot.structure) == (onset_class, structure)


def test_only_the_last_two_syllables_of_syllabic_are_a_foot():
    (foot,) = units_of("syllabic:S IH0 L AE1 B IH0 K")
    assert (foot.start, foot.syllables, foot.structure) == (0.3, 2, "polysyllabic")


def test_position_clash_and_label():
    text = "a:AH0 | big:B IH1 G | man:M AE1 N | in:IH1 N | _ | the:DH AH0 | moon:M UW1 N"
    assert [(u.label, u.phrase, u.position, u.clash, u.all_sonorant) for u in units_of(text)] == [
        ("big", 0, "medial", False, False),
        ("man in", 0, "phrase-final", True, True),
        ("moon", 1, "utterance-final", False, True),
    ]
    assert [unit.vowel_height for unit in units_of(text)] == ["high", "low", "high"]


def test_an_unknown_phone_costs_only_its_foot():
    feet = units_of("go:G OW1 | Zyx:spn | see:S IY1 | a:XX AH0 | Lee:L IY1")
    assert [math.isnan(foot.rhyme) for foot in feet] == [False, True, True, False]
    assert [foot.structure for foot in feet] == ["sonorant", "", "", "sonorant"]


def test_the_other_kinds():
    def spans(kind, tier="", **options):
        return [(u.start, u.end, u.label) for u in units_of(SENTENCE, kind, tier, **options)]

    assert spans("foot") == [(0.3, 1.0, "lemon is"), (1.0, 1.4, "green")]
    assert [span[0] for span in spans("syllable")] == [0.1, 0.3, 0.5, 0.8, 1.0]
    assert spans("file") == [(0.1, 1.4, "the lemon is green")]
    assert spans("phrase", transcript="The lemon, is green")[0] == (0.1, 0.8, "the lemon")
    items = (Interval(0, 0.3, "sil"), Interval(0.3, 0.8, "* "), Interval(0.8, 1, ""))
    assert spans("tier", "focus", tiers=[Tier("Focus", items)]) == [(0.3, 0.8, "*")]
    assert len(spans("tier", "words")) == 4
    (whole,) = units_of(SENTENCE, "file")
    assert (whole.head_start, whole.nucleus_start, whole.syllables) == (1.0, 1.2, 5)
    assert [(u.start, u.end) for u in make_units(Speech(), "file", duration=2.0)] == [(0, 2)]


def test_the_users_feet_are_kept_as_they_are():
    feet = units_of(SENTENCE, feet=[Interval(0.1, 0.5, "F"), Interval(0.8, 1.4, "F")])
    assert [(foot.start, foot.end) for foot in feet] == [(0.1, 0.5), (0.8, 1.4)]


def test_tags_from_other_tiers():
    focus = Tier("focus", (Interval(0.29, 0.51, "narrow"), Interval(0.51, 1.01, "given")))
    tones = Tier(
        "tones", tuple(Interval(t, t, x) for t, x in [(1.0, "H-"), (1.2, "L*"), (1.4, "H%")]), True
    )
    assert [unit.tags for unit in units_of(SENTENCE, tiers=[focus, tones])] == [
        {"focus": "narrow", "tones": "H-"},
        {"focus": "", "tones": "L* H%"},
    ]


phones = st.sampled_from(
    ["AA1", "IY1", "AH0", "EH2", "M", "L", "Y", "S", "T", "B", "XX", "spn", "sp"]
)
words = st.lists(phones, min_size=1, max_size=6).map(lambda labels: "w:" + " ".join(labels))


@given(
    st.lists(words | st.just("_"), min_size=1, max_size=8), st.sampled_from(["foot", "syllable"])
)
def test_units_are_ordered_and_their_parts_add_up(sentence, kind):
    speech = build_speech(*spell("|".join(sentence)))
    units = make_units(speech, kind, duration=9.0)
    assert len(units) == sum(kind == "syllable" or bool(s.head) for s in speech.syllables)
    assert all(first.end <= second.start for first, second in pairwise(units))
    for unit in units:
        phrase = speech.phrases[unit.phrase]
        assert phrase.start <= unit.start <= unit.nucleus_start < unit.nucleus_end <= unit.head_end
        assert unit.head_end <= unit.end <= phrase.end
        if unit.structure:
            assert min(unit.onset, unit.rest) >= 0 < unit.rhyme
            assert unit.onset + unit.rhyme + unit.rest == pytest.approx(unit.end - unit.start)
