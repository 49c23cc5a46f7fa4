"""A mixture of Gaussians with one covariance: k-means that also learns its distance.

Plain k-means makes round classes of about one size, so it halves a common accent before it finds
a rare one. The mixture learns each class's share, and the directions in which members vary.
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
_BETTER = 0.05  # the gain in log likelihood for which a join replaces a split


class Fit(NamedTuple):
    labels: NDArray  # from 0, with none missing
    likelihood: float  # the mean log likelihood, up to a constant


def fit_mixture(points: NDArray, labels: NDArray, *, steps: int = _MOST_STEPS) -> Fit:
    """Improve the classes `labels` (n,) of (n, d) `points` by expectation-maximisation.

    The model is `p(x) = sum over classes c of share[c] * Normal(x; mean[c], covariance)`.
    """
    columns = np.ascontiguousarray((points - points.mean(axis=0)).T)
    moments = columns @ columns.T / len(points)
    ridge = RIDGE * (np.trace(moments) / len(moments) or 1.0) * np.eye(len(moments))
    responsibilities = (labels == np.unique(labels)[:, None]).astype(float)
    likelihood = -np.inf
    for _ in range(steps):
        counts = responsibilities.sum(axis=1, keepdims=True) + 1e-9
        means, shares = responsibilities @ columns.T / counts, counts / len(points)
        covariance = moments - (shares * means).T @ means + ridge
        precision = np.linalg.inv(covariance)
        pull = means @ precision
        scores = pull @ columns + np.log(shares) - (pull * means).sum(axis=1, keepdims=True) / 2
        best = scores.max(axis=0)  # one exponential serves both the softmax and the likelihood
        responsibilities = np.exp(scores - best)
        total = responsibilities.sum(axis=0)
        responsibilities /= total
        common = (precision * (moments + ridge)).sum() + np.linalg.slogdet(covariance)[1]
        before, likelihood = likelihood, float(np.mean(best + np.log(total)) - common / 2)
        if likelihood - before < _TOLERANCE:
            break
    return Fit(np.unique(responsibilities.argmax(axis=0), return_inverse=True)[1], likelihood)


def fit_classes(points: NDArray, k: int, rng: np.random.Generator, *, starts: int = 1) -> Fit:
    """The likeliest of several fits to (n, d) points, each from a fresh k-means."""
    fits = (fit_mixture(points, kmeans(points, k, rng, runs=2)) for _ in range(starts))
    return likeliest(fits)


def split_best(points: NDArray, labels: NDArray) -> Fit:
    """Halve each class in turn along its longest axis, and go on from the likeliest result.

    `points` is (n, d) and `labels` (n,).
    """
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


def split_and_join(points: NDArray, most: int) -> dict[int, NDArray]:
    """Give (n,) labels of the (n, d) `points` for each number of classes from 2 to `most`.

    Classes are split one at a time, and then joined one at a time, which mends an early split
    through a class. Nothing is random, so a small change of the data seldom changes the result.
    """
    fits, labels = {}, np.zeros(len(points), dtype=int)
    for k in range(2, most + 1):
        fits[k] = split_best(points, labels)
        labels = fits[k].labels
    for k in range(most - 1, 1, -1):
        if (finer := fits[k + 1].labels).max() == k:
            joined = fit_mixture(points, join_nearest(points, finer))
            if joined.labels.max() + 1 == k and joined.likelihood > fits[k].likelihood + _BETTER:
                fits[k] = joined
    return {k: relabel(points, fit.labels) for k, fit in fits.items()}


def likeliest(fits: Iterable[Fit]) -> Fit:
    """Of the fits that lost the fewest classes."""
    return max(fits, key=lambda fit: (fit.labels.max(), fit.likelihood))


def join_nearest(points: NDArray, labels: NDArray) -> NDArray:
    """Join the two classes with the least `n1 * n2 / (n1 + n2) * |m1 - m2|^2` (Ward's criterion).

    `points` is (n, d), and `labels` and the result (n,).
    """
    means, counts = centroids(points, labels), np.bincount(labels)
    first, second = np.triu_indices(len(means), 1)
    weight = counts[first] * counts[second] / (counts[first] + counts[second])
    pair = (weight * np.square(means[first] - means[second]).sum(axis=1)).argmin()
    return np.where(labels == second[pair], first[pair], labels)


def relabel(points: NDArray, labels: NDArray) -> NDArray:
    """Label (n, d) points as a saved model of `labels` (n,) would, with a spread for each class."""
    return np.unique(Groups.fit(points, labels).predict(points), return_inverse=True)[1]
