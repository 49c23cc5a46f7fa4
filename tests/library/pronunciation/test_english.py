import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.aligner.graph import build_graph
from trochee.pronunciation.english import pronunciations, read_english


def sentences(text):
    """Everything that the graph of a text can say."""
    graph = build_graph(read_english(text))
    arcs = {(chain.source, chain.target, chain.word.label) for chain in graph.chains if chain.word}

    def onward(junction):
        here = graph.skips[junction]
        rest = {f"{label} {t}".strip() for s, to, label in arcs if s in here for t in onward(to)}
        return rest | {""} if graph.final in here else rest

    return onward(0)


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("1905", "nineteen oh five"),
        ("1905", "one nine zero five"),
        ("1,250", "one thousand two hundred fifty"),
        ("3.14", "three point one four"),
        ("the 22nd", "the twenty second"),
        ("the 1960s", "the nineteen sixties"),
        ("$5.20", "five dollars and twenty cents"),
        ("3D at 50%", "three D at fifty percent"),
        ("“Don’t,” said Dr. Lee—twice...", "Don't said doctor Lee twice"),
        ("the IAX of the U.S.", "the I A X of the U.S"),
        ("re-zorble [cough] it <beep>", "re zorble it"),
    ],
)
def test_written_forms_are_read_out(written, said):
    assert said in sentences(written)


def test_round_brackets_may_go_unsaid():
    assert sentences("(a) go (on now)") == {"go", "a go", "go on now", "a go on now"}


def test_a_row_of_symbols_is_a_rule_and_not_words():
    assert sentences("go ======== * * * on") == {"go on"}


def test_pronunciations_have_stress_and_regular_endings():
    assert ("K", "AH0", "F", "EY1") in pronunciations("Café")
    assert pronunciations("trellis's")[0][-2:] == ("IH0", "Z")
    assert pronunciations("zorble") == []


def test_a_word_that_the_dictionary_lacks_is_guessed_with_its_stress():
    (word,) = read_english("zorbling").words()
    assert [s.label for s in word.segments] == ["Z", "AO1", "R", "B", "L", "IH0", "NG"]
    assert word.origin == "rule"


@given(st.text("ab 19.,$%()[]'-é中٣²", max_size=14))
def test_any_text_gives_words_that_can_be_placed(text):
    script = read_english(text)
    assert all(reading for readings in script.slots for reading in readings)
    assert all(chain.word.label for chain in build_graph(script).chains if chain.word)
