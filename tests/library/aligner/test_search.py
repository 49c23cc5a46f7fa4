import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.aligner.adapted import PRIOR_FRAMES, estimate, gather
from trochee.aligner.align import Stretch, align
from trochee.aligner.features import analyse
from trochee.aligner.graph import PAUSE, build_graph
from trochee.aligner.tiers import find_doubts, make_tiers
from trochee.aligner.training import Aligner, Trial, select
from trochee.pronunciation.lexicon import Lexicon
from trochee.structure.phones import PhoneSet


def planted(text, sounds):
    """Align scores that favour each of `sounds`, as (phone, frames), in turn."""
    graph = build_graph(Lexicon("letters").script(text))
    names = np.repeat([name for name, _ in sounds], [frames for _, frames in sounds])
    scores = np.where(names[:, None] == np.array([unit.name for unit in graph.units]), 3.0, -15.0)
    level = np.where(names == PAUSE, 0.0, 60.0)
    return align(Stretch(graph, np.zeros((len(names), 39)), level, scores), None)


def labels(tier):
    return [item.label for item in tier.intervals]


@given(st.lists(st.integers(3, 30), min_size=6, max_size=6))
def test_planted_boundaries_are_found(lengths):
    alignment = planted(
        "ma to", list(zip([PAUSE, "m", "a", PAUSE, "t", "o"], lengths, strict=True))
    )
    edges = np.cumsum(lengths).tolist()
    assert [s.edges for s in alignment.spans if s.word] == [tuple(edges[:3]), tuple(edges[3:])]


def test_too_few_frames_give_no_path():
    assert planted("ma to", [("m", 11)]) is None


def test_other_talk_is_passed_over_and_doubted():
    alignment = planted("ma (ki) to", [("m", 5), ("a", 5), ("x", 40), ("t", 5), ("o", 5)])
    assert [s.word.label for s in alignment.spans if s.word] == ["ma", "to"]
    assert list(find_doubts(alignment, 2.0)) == [(2.1, 2.5, "not transcribed")]
    assert (alignment.fit, alignment.uncovered) == (3.0, pytest.approx(2 / 3))


def test_a_word_that_was_not_said_is_doubted():
    alignment = planted("ma ki to", [("m", 5), ("a", 5), ("x", 6), ("t", 5), ("o", 5)])
    assert list(find_doubts(alignment, 0.0)) == [(0.1, 0.16, "poor fit")]


def test_syllables_take_the_onsets_of_the_language_and_run_across_an_elision():
    sounds = [(name, 5) for name in ["s", "o", "m", "b", "i", "l", "aː"]]
    aligner = Aligner("letters", tonal=True, onsets=("m b",))
    spans = planted("sómba iláa", sounds).spans
    words, syllables, phones, tones = make_tiers(spans, 0.0, PhoneSet("ipa"), aligner)
    assert (labels(words), labels(syllables)) == (["sómba", "iláa"], ["so", "mbi", "laː"])
    assert labels(tones) == ["H", "0", "H0"]
    assert labels(phones) == [name for name, _ in sounds]


def test_a_state_is_shrunk_towards_the_corpus():
    units = build_graph(Lexicon("letters").script("ma")).units
    count = int(PRIOR_FRAMES)
    features = np.repeat([[4.0] * 39, [0.0] * 39, [99.0] * 39], count, axis=0)
    model = estimate(gather(features, units, np.repeat([0, 3, -1], count)))
    assert model.phones == ("a", "m")
    assert model.means[:, 0, 0].tolist() == [1.0, 3.0, 2.0]


def test_the_last_round_learns_only_from_what_fits():
    trials = [Trial(fit, {"a": np.ones(1)}) for fit in (-3.0, -2.0, -1.5, -1.0, 0.5)]
    assert select(trials, "de", last=False)[1]["a"] == 3
    assert select(trials, "de", last=True)[1]["a"] == 1


@pytest.mark.parametrize("rate", [8000, 44100])
def test_a_frame_is_centred_on_its_ten_milliseconds(rate):
    time = np.arange(rate) / rate
    burst = np.sin(2 * np.pi * 900 * time) * np.exp(-(((time - 0.505) / 0.01) ** 2))
    features, level_db = analyse(burst, rate)
    assert features.shape == (100, 39) and level_db.argmax() == 50
    assert level_db[49] == pytest.approx(level_db[51], abs=0.5)
