"""k-means that goes on to learn its own distance, and how large each class is.

Plain k-means makes round classes of about one size, so it halves a common accent before it finds
a rare one. From its centres we fit Gaussians with one covariance between them, which mends both.
scikit-learn's `GaussianMixture` is the tests' oracle; see `kmeans.py` for why it is no more.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.classes.kmeans import centroids, kmeans, kmeans_from
from trochee.classes.partition import Groups

# This share of the mean variance is added in every direction, so that one with next to none, such
# as a high order that most polynomials lack, cannot decide the classes.
RIDGE = 0.05
_TOLERANCE = 1e-3  # of the log likelihood of one point; scikit-learn's default
_MOST_STEPS = 100
_TRIAL_STEPS = 3


class Fit(NamedTuple):
    labels: NDArray  # from 0, with none missing
    likelihood: float  # the mean log likelihood, up to a constant


def fit_mixture(points: NDArray, labels: NDArray, *, steps: int = _MOST_STEPS) -> Fit:
    """Improve the classes `labels` of (n, d) `points` by expectation-maximisation."""
    columns = np.ascontiguousarray((points - points.mean(axis=0)).T)
    moments = columns @ columns.T / len(points)
    ridge = RIDGE * (np.trace(moments) / len(moments) or 1.0) * np.eye(len(moments))
    belonging = (labels == np.unique(labels)[:, None]).astype(float)
    likelihood = -np.inf
    for _ in range(steps):
        counts = belonging.sum(axis=1, keepdims=True) + 1e-9
        means, shares = belonging @ columns.T / counts, counts / len(points)
        covariance = moments - (shares * means).T @ means + ridge
        precision = np.linalg.inv(covariance)
        pull = means @ precision
        scores = pull @ columns + np.log(shares) - (pull * means).sum(axis=1, keepdims=True) / 2
        best = scores.max(axis=0)
        belonging = np.exp(scores - best)
        total = belonging.sum(axis=0)
        belonging /= total
        common = (precision * (moments + ridge)).sum() + np.linalg.slogdet(covariance)[1]
        before, likelihood = likelihood, float(np.mean(best + np.log(total)) - common / 2)
        if likelihood - before < _TOLERANCE:
            break
    return Fit(np.unique(belonging.argmax(axis=0), return_inverse=True)[1], likelihood)


def fit_classes(points: NDArray, k: int, rng: np.random.Generator, *, starts: int = 1) -> Fit:
    """The likeliest of several fits, each from the centres of a fresh k-means."""
    fits = (fit_mixture(points, kmeans(points, k, rng, runs=2)) for _ in range(starts))
    return likeliest(fits)


def split_best(points: NDArray, labels: NDArray) -> Fit:
    """Halve each class in turn along its longest axis, and go on from the likeliest result."""
    trials = []
    for label in range(labels.max() + 1):
        rows = np.flatnonzero(labels == label)
        centred = points[rows] - points[rows].mean(axis=0)
        side = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1] > 0
        if side.any() and not side.all():
            halves = kmeans_from(points[rows], side.astype(int))
            trial = labels.copy()
            trial[rows[halves == 1]] = labels.max() + 1
            trials.append(fit_mixture(points, trial, steps=_TRIAL_STEPS))
    return fit_mixture(points, likeliest(trials).labels if trials else labels)


def likeliest(fits: Iterable[Fit]) -> Fit:
    """Of the fits that lost the fewest classes."""
    return max(fits, key=lambda fit: (fit.labels.max(), fit.likelihood))


def join_nearest(points: NDArray, labels: NDArray) -> NDArray:
    """Join the two classes whose union adds least to the squared error (Ward's criterion)."""
    means, counts = centroids(points, labels), np.bincount(labels)
    first, second = np.triu_indices(len(means), 1)
    weight = counts[first] * counts[second] / (counts[first] + counts[second])
    pair = (weight * np.square(means[first] - means[second]).sum(axis=1)).argmin()
    return np.where(labels == second[pair], first[pair], labels)


def settle(points: NDArray, labels: NDArray) -> NDArray:
    """Label the points as a saved model would, which gives each class a spread of its own."""
    return np.unique(Groups.fit(points, labels).predict(points), return_inverse=True)[1]
