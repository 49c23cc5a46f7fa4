import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from trochee.classes.collocation import find_collocations, log_likelihood_ratio
from trochee.classes.merging import Merger, Round
from trochee.records import CONTOUR_POINTS
from trochee_stages.runner.serialise import parse, plain

TIME = np.linspace(0, 1, CONTOUR_POINTS)
SHAPES = {
    "rise": 4 * TIME,
    "fall": 4 - 4 * TIME,
    "peak": 4 * np.sin(np.pi * TIME),
    "valley": -4 * np.sin(np.pi * TIME),
}


def merger(phrases, speakers=None, rule="attraction"):
    classes = np.array([name for phrase in phrases for name in phrase], dtype=object)
    joined = np.array([at < len(p) - 1 for p in phrases for at in range(len(p))])
    speaker = np.repeat(speakers or [0] * len(phrases), [len(phrase) for phrase in phrases])
    contours = np.array([SHAPES.get(name, TIME) for name in classes])
    contours = contours + np.random.default_rng(0).normal(0, 0.3, contours.shape)
    return Merger(classes, joined, speaker, contours.__getitem__, rule)


def draw(pieces, count=400, seed=0, p=None):
    rng = np.random.default_rng(seed)
    return [
        [name for at in rng.choice(len(pieces), 5, p=p) for name in pieces[at].split()]
        for _ in range(count)
    ]


def compounds(segments):
    return {segments.names[label] for label in segments.label[segments.size > 1]}


@given(*[st.integers(1, 200)] * 4)
def test_the_ratio_is_the_papers_ratio_of_binomials(both, left_only, right_only, neither):
    n_i, n_j = both + left_only, both + right_only
    total = both + left_only + right_only + neither

    def log_likelihood(p1, p2):
        return binom.logpmf(both, n_j, p1) + binom.logpmf(left_only, total - n_j, p2)

    null = log_likelihood(n_i / total, n_i / total)
    free = log_likelihood(both / n_j, left_only / (total - n_j))
    assert log_likelihood_ratio(both, n_i, n_j, total) == pytest.approx(
        -2 * (null - free), abs=1e-8
    )


def test_attraction_worked_by_hand():
    left, right = (
        np.repeat([0, 0, 1, 1], [30, 10, 20, 40]),
        np.repeat([0, 1, 0, 1], [30, 10, 20, 40]),
    )
    tests = find_collocations(left, right, 2)
    assert tests.expected[0, 0] == pytest.approx(20)
    assert tests.attraction[0, 0] == pytest.approx((30 - 20) / (40 - 20))
    assert tests.attraction[0, 1] < 0


@pytest.mark.parametrize("seed", range(5))
def test_independent_neighbours_stay_apart(seed):
    segments, rounds = merger(draw(list(SHAPES), seed=seed)).learn()
    assert not rounds and (segments.size == 1).all()


@pytest.mark.parametrize("others", [["peak", "valley"], list(SHAPES), ["rise", "fall"]])
def test_a_planted_pattern_is_the_only_compound(others):
    segments, _ = merger(draw(["rise fall", *others], count=1500)).learn()
    assert compounds(segments) == {"rise+fall"}


def test_a_pattern_of_three_takes_two_rounds():
    phrases = draw(["rise peak fall", "valley", "valley", "valley"])
    segments, rounds = merger(phrases).learn()
    assert compounds(segments) == {"rise+peak+fall"} and len(rounds) == 2
    assert merger(phrases).learn(max_units=2)[0].size.max() == 2


def test_speakers_who_favour_classes_make_no_pattern():
    phrases = draw(["rise", "peak"], 200) + draw(["fall", "valley"], 200, seed=1)
    assert not merger(phrases, [0] * 200 + [1] * 200).learn()[1]
    assert merger(phrases).learn()[1]


def test_a_compound_with_two_shapes_is_clustered_again():
    units = merger(draw(["rise fall", "peak", "valley"]))
    rises = np.flatnonzero(units.classes == "rise")
    contours = units.read_contours(np.arange(len(units.classes)))
    contours[rises[::2]] += 6 * TIME
    segments, _ = replace(units, read_contours=contours.__getitem__).learn()
    assert compounds(segments) == {"rise+fall.1", "rise+fall.2"}


def test_the_papers_rule_merges_a_weak_dependence_that_the_default_leaves():
    phrases = draw(["rise fall", *SHAPES], count=700, p=[0.04, 0.24, 0.24, 0.24, 0.24])
    assert not merger(phrases).learn()[1]
    assert (merger(phrases, rule="significance").learn()[0].size > 1).any()


@pytest.mark.parametrize("rule", ["attraction", "significance"])
def test_saved_rounds_merge_the_same_units_again(rule):
    units = merger(draw(["rise fall", "peak", "valley"], count=60), rule=rule)
    segments, rounds = units.learn()
    saved = json.loads(json.dumps(plain(rounds)))
    again = units.replay(parse(list[Round], saved))
    assert rounds and again.names == segments.names
    assert all((a == b).all() for a, b in zip(again[:3], segments[:3], strict=True))


@given(st.lists(st.lists(st.sampled_from(["rise", "fall", ""]), min_size=1), min_size=1))
def test_segments_tile_the_units_and_respect_breaks(phrases):
    units = merger(phrases)
    segments, _ = units.learn(alpha=0.99, min_attraction=0, min_count=2)
    assert (np.cumsum(segments.size) - segments.size == segments.first).all()
    assert segments.size.sum() == len(units.classes)
    for first, size in zip(segments.first, segments.size, strict=True):
        assert units.joined[first : first + size - 1].all()
        assert size == 1 or "" not in units.classes[first : first + size]
