import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score, silhouette_score
from sklearn.mixture import GaussianMixture

from trochee.classes.evidence import silhouette
from trochee.classes.kmeans import kmeans, unexplained
from trochee.classes.mixture import RIDGE, fit_classes


@pytest.mark.parametrize("k", [2, 5, 9])
@pytest.mark.parametrize("spread", [0, 5])
def test_the_classes_are_as_tight_as_scikit_learns(k, spread):
    rng = np.random.default_rng(k)
    points = rng.normal(0, spread, (k, 6))[rng.integers(k, size=900)] + rng.normal(size=(900, 6))
    theirs = KMeans(k, n_init=10, random_state=0).fit_predict(points)
    ours = kmeans(points, k, rng, runs=10)
    assert unexplained(points, ours) == pytest.approx(unexplained(points, theirs), rel=0.01)


@given(st.lists(st.integers(0, 4), min_size=1, max_size=30), st.integers(1, 8))
def test_equal_points_share_a_class_and_no_label_is_missing(values, k):
    labels = kmeans(np.array(values, dtype=float)[:, None], k, np.random.default_rng(0))
    assert set(labels) == set(range(min(k, len(set(values)))))
    assert len(set(zip(values, labels, strict=True))) == len(set(values))


@given(st.lists(st.integers(0, 4), min_size=6, max_size=30).filter(lambda v: len(set(v)) > 1))
def test_the_silhouette_is_scikit_learns(labels):
    points = np.random.default_rng(0).normal(size=(len(labels), 3))
    ours = silhouette(cdist(points, points), np.array(labels))
    assert ours == pytest.approx(silhouette_score(points, labels))


def test_the_mixture_is_scikit_learns_and_finds_a_rare_class_that_k_means_misses():
    rng, truth = np.random.default_rng(0), np.arange(1000) < 100
    points = rng.normal(size=(1000, 2)) + np.outer(truth, [3.8, 0])
    ridge = RIDGE * points.var(axis=0).mean()
    oracle = GaussianMixture(2, covariance_type="tied", reg_covar=ridge, random_state=0)
    ours = fit_classes(points, 2, rng).labels
    assert adjusted_rand_score(oracle.fit_predict(points), ours) > 0.98
    plain = adjusted_rand_score(truth, kmeans(points, 2, rng, runs=5))
    assert adjusted_rand_score(truth, ours) > plain + 0.1
