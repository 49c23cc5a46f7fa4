import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from trochee.classes.dunn import NO_DIP, classic_dunn, measure_dip
from trochee.classes.estimator import ContourClusterer
from trochee.classes.partition import Partition
from trochee.classes.selection import find_classes
from trochee.errors import TooLittleDataError
from trochee_stages.runner.serialise import parse, plain


def clouds(sizes, *, apart=8.0, seed=0):
    """Round clouds in four dimensions, on a ring with neighbours `apart`."""
    labels = np.repeat(np.arange(len(sizes)), sizes)
    angle = 2 * np.pi * labels / len(sizes)
    points = np.random.default_rng(seed).normal(size=(len(labels), 4))
    radius = apart / 2 / np.sin(np.pi / len(sizes))
    points[:, :2] += radius * np.column_stack([np.cos(angle), np.sin(angle)])
    return points, labels


def test_classic_dunn_by_hand():
    assert classic_dunn(np.array([[0.0], [1], [4], [6]]), np.array([0, 0, 1, 1])) == 3 / 2


@pytest.mark.parametrize("cut", [300, 1000, 1500])
def test_an_even_spread_has_no_dip_wherever_it_is_cut(cut):
    line = np.linspace(0, 1, 2000)[:, None]
    assert measure_dip(line[:cut], line[cut:]).dunn == pytest.approx(NO_DIP, rel=0.01)


def test_the_robust_index_counts_standard_deviations_and_ignores_an_outlier():
    first, second = np.random.default_rng(0).normal(size=(2, 1000, 1))
    clean = measure_dip(first, second + 8).dunn
    first[0] = -500
    assert 8 < clean < 9.5
    assert measure_dip(first, second + 8).dunn == pytest.approx(clean, rel=0.02)


@pytest.mark.parametrize("sizes", [(200, 25), (40,) * 3, (300, 150, 60, 30), (30,) * 8])
def test_finds_planted_classes(sizes):
    points, labels = clouds(sizes)
    choice = find_classes(points)
    assert len(choice.partition.centres) == len(sizes)
    assert adjusted_rand_score(labels, choice.partition.predict(points)) > 0.97
    assert choice.separation == "separated"


def test_long_classes_side_by_side_are_not_cut_across():
    labels = np.arange(600) % 2
    points = np.random.default_rng(0).normal(size=(600, 2)) * [5, 1] + np.outer(labels, [0, 7])
    found = find_classes(points).partition.predict(points)
    assert adjusted_rand_score(labels, found) > 0.97


def test_close_classes_are_called_overlapping():
    choice = find_classes(clouds((1000,) * 3, apart=3.7)[0])
    assert (len(choice.partition.centres), choice.separation) == (3, "overlapping")


@pytest.mark.parametrize("form", ["normal", "uniform", "lognormal", "exponential", "laplace"])
@pytest.mark.parametrize("count", [150, 1500])
def test_one_cloud_of_any_form_is_a_continuum(form, count):
    points = getattr(np.random.default_rng(1), form)(size=(count, 4)) * [3, 1, 0.5, 0.5]
    choice = find_classes(points)
    assert choice.separation == "continuum"
    assert len(choice.partition.centres) >= 3


def test_a_few_wild_points_are_no_class():
    points, _ = clouds((300, 300))
    model = ContourClusterer().fit(np.vstack([points, 40 + points[:4]]))
    assert model.k_ == 2
    assert model.fits_no_class(40 + points[:4]).all()
    assert model.fits_no_class(points).mean() < 0.01


@settings(max_examples=12)
@given(st.integers(1, 12), st.integers(12, 60), st.booleans())
def test_a_given_k_is_obeyed(k, size, rounded):
    points, _ = clouds((size,) * 3, seed=size)
    points = points.round(0) if rounded else points
    labels = find_classes(points, k=k, max_k=4).partition.predict(points)
    assert len(np.unique(labels)) == k


def test_more_classes_than_contours_is_refused():
    with pytest.raises(TooLittleDataError, match="fewer classes"):
        find_classes(np.ones((50, 3)), k=2)


def test_equal_contours_are_one_class():
    assert len(find_classes(np.ones((50, 3))).partition.centres) == 1


@pytest.mark.parametrize("select", ["dunn", "gap", "silhouette"])
def test_the_other_rules_take_their_best_k(select):
    model = ContourClusterer(select=select, max_k=6).fit(clouds((50,) * 4, apart=14)[0])
    assert model.k_ == 4 == model.evidence_.set_index("k")[select].idxmax()
    assert model.evidence_["k"].tolist() == [2, 3, 4, 5, 6]


def test_the_order_of_the_rows_does_not_matter():
    points = np.random.default_rng(0).normal(size=(200, 3))
    forward, backward = (find_classes(each) for each in (points, points[::-1]))
    assert plain(forward.partition) == plain(backward.partition)


def test_a_saved_partition_labels_alike():
    points, _ = clouds((80,) * 3, apart=5)
    partition = find_classes(points, k=5).partition
    saved = parse(Partition, json.loads(json.dumps(plain(partition))))
    assert (saved.predict(points) == partition.predict(points)).all()


def test_typicality_falls_from_the_centre():
    model = ContourClusterer(2).fit(clouds((200, 200))[0])
    centre = model.cluster_centers_[0]
    near, middling, far = model.score_samples(centre + np.outer([0, 1.83, 9], [0, 0, 1, 0]))
    assert (near, far) == (1, 0)
    assert middling == pytest.approx(0.5, abs=0.1)  # 1.83 is the median of chi with 4 degrees


@parametrize_with_checks([ContourClusterer(max_k=3)])
def test_scikit_learn_accepts_the_estimator(estimator, check):
    check(estimator)
