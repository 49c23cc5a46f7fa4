import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.records import Frames
from trochee.scales import to_hertz
from trochee.teaching.classifier import fit_classifier
from trochee.teaching.features import Scaling, describe_track
from trochee.teaching.lesson import Lesson, learn_labels, learn_names
from trochee.teaching.queue import worth_labelling
from trochee_stages.runner.serialise import parse, plain

CENTRES = np.array([[-1, 0], [1, 0], [0, 1.5]])
BLOB = np.repeat([0, 1, 2], 40)
POINTS = CENTRES[BLOB] + np.random.default_rng(0).normal(0, 0.1, (120, 2))
FOUND = np.array(["rise", "fall", "flat"], dtype=object)[BLOB]
ALL = np.ones(120, dtype=bool)


def labelled(rows, names=None, found=FOUND, when="asked"):
    labels = np.full(120, "", dtype=object)
    labels[list(rows)] = list(rows.values())
    lesson = learn_names(found, POINTS, names or {})
    lesson = learn_labels(lesson, lesson.rename(found, POINTS), POINTS, labels, when=when)[0]
    return parse(Lesson, json.loads(json.dumps(plain(lesson)))).label(found, POINTS, ALL)


def test_a_few_examples_label_everything_in_their_terms():
    labels = labelled({0: "H*", 1: "H*", 40: "L*", 41: "L*", 80: "L*"})
    assert labels.names.tolist() == ["H*"] * 40 + ["L*"] * 80
    assert set(labels.source) == {"predicted"}
    assert 0.5 < labels.confidence.min() < labels.confidence.max() < 0.99


@pytest.mark.parametrize(
    "rows",
    [
        dict.fromkeys(range(30), "H*"),
        {0: "H*", 40: "L*"},
        dict.fromkeys(range(12), "fall") | dict.fromkeys(range(40, 52), "rise"),
    ],
    ids=["one class", "one example each", "corrections"],
)
def test_labels_that_cannot_teach_leave_the_other_units_alone(rows):
    labels = labelled(rows)
    assert (labels.names == FOUND).all()
    assert set(labels.source) == {"discovered"}


@given(st.sets(st.integers(0, 119)), st.integers(0, 99), st.sampled_from(["auto", "asked"]))
def test_labels_that_agree_with_the_classes_change_nothing(rows, seed, when):
    found = np.random.default_rng(seed).permutation(FOUND)  # which no classifier could reproduce
    labels = labelled({row: found[row] for row in rows}, found=found, when=when)
    assert (labels.names == found).all()


def test_units_move_only_between_the_classes_that_the_labels_dispute():
    found = np.where(BLOB < 2, "moving", "flat").astype(object)
    found[70:80] = "flat"  # wrongly, but no label says so
    labels = labelled({0: "moving", 1: "moving", 40: "down", 41: "down", 80: "flat"}, found=found)
    assert labels.names.tolist() == ["moving"] * 40 + ["down"] * 30 + ["flat"] * 50
    assert labels.source.tolist() == ["predicted"] * 70 + ["discovered"] * 50


def test_unasked_prediction_waits_for_ten_labels_and_a_setting_overrides_it():
    rows = {row: "H*" if row < 40 else "L*" for row in range(35, 45)}
    assert set(labelled(rows, when="auto").names) == {"H*", "L*"}
    assert set(labelled(rows, when="never").source) == {"discovered"}
    del rows[35]
    assert (labelled(rows, when="auto").names == FOUND).all()
    assert set(labelled({0: "rise", 40: "fall"}, when="always").names) == {"rise", "fall"}


def test_classes_are_swapped_merged_and_split():
    swapped = labelled({}, {"rise": ("fall",), "fall": ("rise",), "flat": ("rise",)})
    assert swapped.names.tolist() == ["fall"] * 40 + ["rise"] * 80
    joined = np.where(BLOB < 2, "moving", "flat").astype(object)
    joined[:5] = ""
    split = labelled({}, {"moving": ("large", "small")}, joined)
    assert split.names.tolist() == [""] * 5 + ["small"] * 35 + ["large"] * 40 + ["flat"] * 40


def cross_validate(points, names):
    present = np.full(len(names), "found", dtype=object)
    lesson, agreement = learn_labels(Lesson(), present, points, names)
    return lesson.classifier, agreement


def test_cross_validation_equals_leaving_each_example_out():
    rng = np.random.default_rng(1)
    points = rng.normal(0, 0.7, (30, 2))
    names = np.array(list("abc"), dtype=object)[
        np.digitize(points[:, 0] + rng.normal(0, 0.5, 30), [0, 0.8])
    ]
    agreement = cross_validate(points, names)[1]
    for row in range(30):
        others = np.arange(30) != row
        classifier = fit_classifier(points[others], names[others])[0]
        assert classifier.predict(points[[row]])[0][0] == agreement.held_out[row]


def test_labels_that_mean_nothing_are_predicted_at_chance_and_without_confidence():
    rng = np.random.default_rng(2)
    points, names = rng.normal(0, 0.2, (400, 25)), rng.choice(["a", "b"], 400).astype(object)
    classifier, agreement = cross_validate(points, names)
    assert abs(agreement.summary().kappa) < 0.15
    assert classifier.predict(rng.normal(0, 0.2, (200, 25)))[1].mean() < 0.58


@given(st.integers(0, 1000), st.integers(1, 130))
def test_any_first_part_of_the_queue_covers_the_corpus(seed, count):
    wanted = np.random.default_rng(seed).permutation(120)[:100]
    rows = worth_labelling(POINTS, wanted, wanted[:0], count=count)
    assert len(set(rows)) == len(rows) == min(count, 100)
    assert set(rows) <= set(wanted)
    assert len(set(BLOB[rows[:3]])) == min(count, 3)


def test_the_queue_goes_where_there_is_no_example_yet():
    assert BLOB[worth_labelling(POINTS, np.arange(2, 119), np.array([0, 119]), count=1)] == [1]


def test_features_follow_neither_the_voice_nor_frames_that_were_not_trusted():
    edges, f0_st = np.array([0.1, 0.4, 0.9, 1.2]), 3 * np.sin(np.arange(130) / 9)
    units = {
        "start": edges[:-1],
        "end": edges[1:],
        "nucleus_start": edges[:-1] + 0.05,
        "nucleus_end": edges[:-1] + 0.15,
        "phrase": np.zeros(3),
        "position": np.array(["medial", "medial", "utterance-final"]),
    }
    weight = np.where(np.arange(130) == 50, 0.0, 1.0)

    def described(values, level, scale):
        frames = Frames(0.0, to_hertz(level + values / scale), weight, np.full(130, np.nan))
        return describe_track(units, frames, np.full(130, level), by_vowel=True, scale=scale)

    usual = described(f0_st, 0.0, 1.0)
    np.testing.assert_allclose(described(f0_st + 12 * (1 - weight), 10.0, 0.5), usual, atol=1e-9)
    assert Scaling.fit(usual)(usual).var(axis=0).sum() == pytest.approx(1)
