import pytest

from corpus_files import spell
from trochee.records import Interval, Phrase, Speech, Syllable, Tier
from trochee.structure.revise import add_syllables, move_breaks, move_heads
from trochee.structure.speech import build_speech
from trochee.structure.units import make_units

# Two runs of three syllables with a pause between them, and a cough at the end.
STARTS = (0.0, 0.2, 0.4, 0.9, 1.1, 1.3, 3.0)
FOUND = Speech(
    syllables=tuple(Syllable(t, round(t + 0.2, 6), t + 0.05, t + 0.15) for t in STARTS),
    phrases=(Phrase(0.0, 0.6, False), Phrase(0.9, 1.5, True), Phrase(3.0, 3.2, True)),
)
WORDS = [Interval(0.0, 0.6, "Banana,"), Interval(0.9, 1.1, "the"), Interval(1.1, 1.5, "lemon")]


def feet(speech):
    return [(round(u.start, 6), round(u.end, 6)) for u in make_units(speech, "foot", duration=9)]


def test_a_pause_inside_a_timed_sentence_ends_a_phrase():
    speech = add_syllables(build_speech([], utterances=[Interval(0, 2, "a b c")]), FOUND)
    assert speech.phrases == FOUND.phrases[:2] and len(speech.syllables) == 6
    given = add_syllables(build_speech([], phrases=[Interval(0, 2, "IP")]), FOUND)
    assert given.phrases == (Phrase(0, 2, True),)


@pytest.mark.parametrize(("text", "final"), [("a b c", False), ("", True)])
def test_a_long_pause_ends_an_utterance_inside_a_turn_but_not_inside_a_sentence(text, final):
    speech = add_syllables(build_speech([], utterances=[Interval(0, 4, text)]), FOUND)
    assert [phrase.utterance_final for phrase in speech.phrases] == [False, final, True]


@pytest.mark.parametrize(
    ("texts", "ends"), [(("a b", "c d"), [0.4, 0.6, 1.5]), (("a b", "c d."), [0.6, 1.5])]
)
def test_a_line_of_punctuated_text_runs_on_into_the_next(texts, ends):
    lines = [Interval(0, 0.4, texts[0]), Interval(0.4, 2, texts[1])]
    speech = add_syllables(build_speech([], utterances=lines), FOUND)
    assert [phrase.end for phrase in speech.phrases] == ends


def test_words_without_phones_give_heads_by_rule_and_units_their_words():
    speech = add_syllables(build_speech([], WORDS), FOUND, heads="penultimate")
    units = make_units(speech, "foot", duration=9)
    assert [(u.start, u.label, u.word, u.word_place, u.word_end_s) for u in units] == [
        (0.2, "Banana,", "banana", 2, 0.6),
        (1.1, "lemon", "lemon", 1, 1.5),
    ]
    assert {unit.utterance_text for unit in units} == {"Banana, the lemon"}


def test_an_accent_tier_gives_the_heads_without_phones():
    accents = Tier("accents", (Interval(1.0, 1.0, "H*"),), is_points=True)
    speech = add_syllables(build_speech([], WORDS, accents=accents), FOUND)
    assert (speech.heads_from, feet(speech)) == ("accent tier", [(0.9, 1.5)])


@pytest.fixture(params=["stress", "foot tier"])
def speech(request):
    given = [Interval(0.3, 1.0, "F"), Interval(1.0, 1.4, "F")] * (request.param == "foot tier")
    text = "the:DH AH0 | lemon:L EH1 M AH0 N | is:IH1 Z | green:G R IY1 N"
    return build_speech(*spell(text), feet=given)


def test_heads_are_added_and_removed(speech):
    assert feet(move_heads(speech, add=[0.85, 7.0])) == [(0.3, 0.8), (0.8, 1.0), (1.0, 1.4)]
    assert feet(move_heads(speech, remove=[1.2])) == [(0.3, 1.4)]
    assert feet(move_heads(speech, add=[0.15], remove=[0.35])) == [(0.1, 1.0), (1.0, 1.4)]
    assert move_heads(speech, add=[0.35], remove=[0.15]) is speech


def test_breaks_are_added_and_removed(speech):
    broken = move_breaks(speech, add=[0.78])
    assert broken.phrases == (Phrase(0.1, 0.8, False), Phrase(0.8, 1.4, True))
    assert feet(broken) == [(0.3, 0.8), (1.0, 1.4)]
    assert move_breaks(broken, add=[0.8]) is broken
    assert move_breaks(broken, remove=[0.82]).phrases == speech.phrases
