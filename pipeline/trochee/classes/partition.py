"""A fitted set of classes, which labels any point the same way ever after.

Pickles of `ContourClusterer` name `Groups` and `Partition` in this module, with these fields.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from trochee.classes.kmeans import centroids

_TAIL = 6.0  # degrees of freedom of the Student distribution that models a group
_POOLED_UNITS = 10.0  # the weight, in units, of the pooled covariance in each group's own
_QUANTILES = np.linspace(0, 1, 51)


@dataclass(frozen=True)
class Groups:
    """A mixture of Student distributions, each with its own share and covariance."""

    means: NDArray  # (groups, d)
    covariances: NDArray  # (groups, d, d)
    shares: NDArray  # (groups,)

    @classmethod
    def fit(cls, points: NDArray, labels: NDArray) -> "Groups":
        """Describe the points of each label, in order. Those labelled -1 are ignored."""
        members = [points[labels == label] for label in np.unique(labels[labels >= 0])]
        counts = np.array([len(each) for each in members])
        means = np.array([each.mean(axis=0) for each in members])
        scatter = np.array([(x - m).T @ (x - m) for x, m in zip(members, means, strict=True)])
        pooled, identity = scatter.sum(axis=0) / counts.sum(), np.eye(points.shape[1])
        variance = np.trace(pooled) / len(identity) or 1.0
        prior = _POOLED_UNITS * (pooled + variance * identity) / 2
        covariances = (scatter + prior) / (counts + _POOLED_UNITS)[:, None, None]
        return cls(means, covariances + 0.01 * variance * identity, counts / counts.sum())

    def log_densities(self, points: NDArray) -> NDArray:
        """Give (n, groups) log densities, up to a constant, with each group's share."""
        columns = []
        for mean, covariance, share in zip(self.means, self.covariances, self.shares, strict=True):
            root = np.linalg.cholesky(covariance)
            squared = np.square((points - mean) @ np.linalg.inv(root).T).sum(axis=1)
            tail = (_TAIL + len(mean)) / 2 * np.log1p(squared / _TAIL)
            columns.append(np.log(share) - np.log(np.diag(root)).sum() - tail)
        return np.column_stack(columns)

    def predict(self, points: NDArray) -> NDArray:
        return self.log_densities(points).argmax(axis=1)


@dataclass(frozen=True)
class Partition:
    """A point goes to its likeliest group, and there to the class with the nearest centre."""

    groups: Groups
    centres: NDArray  # (classes, d)
    group_of: NDArray  # (classes,)

    def predict(self, points: NDArray, penalties: NDArray | float = 0.0) -> NDArray:
        """The (n,) classes of (n, d) points. `penalties` (n, classes) lower their log densities."""
        density = self.groups.log_densities(points)[:, self.group_of] - penalties
        likeliest = density == density.max(axis=1, keepdims=True)
        return np.where(likeliest, cdist(points, self.centres), np.inf).argmin(axis=1)

    def order(self) -> NDArray:
        """The numbers of the classes, in falling order of the first feature."""
        return np.lexsort(-self.centres.T[::-1])

    def ordered(self) -> "Partition":
        return Partition(self.groups, self.centres[self.order()], self.group_of[self.order()])


def fit_partition(points: NDArray, labels: NDArray) -> Partition:
    """Model the classes `labels` (n,) of (n, d) points, less those labelled -1. None is empty."""
    points, labels = points[labels >= 0], labels[labels >= 0]
    centres = centroids(points, labels)
    partition = Partition(Groups.fit(points, labels), centres, np.arange(len(centres)))
    if len(np.unique(partition.predict(points))) < len(centres):
        return nearest_centre(points, labels)
    return partition


def nearest_centre(points: NDArray, labels: NDArray) -> Partition:
    """The model of plain k-means, from (n, d) points and their (n,) labels."""
    whole, centres = Groups.fit(points, np.zeros_like(labels)), centroids(points, labels)
    return Partition(whole, centres, np.zeros(len(centres), dtype=int))


def measure_spread(points: NDArray, labels: NDArray, centres: NDArray) -> NDArray:
    """Give (classes, quantiles): how far each class's members lie from its centre."""
    distance = np.linalg.norm(points - centres[labels], axis=1)
    members = (distance[labels == label] for label in range(len(centres)))
    return np.array([np.quantile(each if len(each) else [0.0], _QUANTILES) for each in members])


def typicality(points: NDArray, labels: NDArray, centres: NDArray, spread: NDArray) -> NDArray:
    """The share of its class's members that lie further from the centre than each point.

    `points` is (n, d), `labels` (n,), `centres` (classes, d), and `spread` (classes, quantiles).
    """
    distance = np.linalg.norm(points - centres[labels], axis=1)
    share = np.zeros(len(points))
    for label, quantiles in enumerate(spread):
        share[labels == label] = 1 - np.interp(distance[labels == label], quantiles, _QUANTILES)
    return share


def fits_no_class(points: NDArray, centres: NDArray, spread: NDArray) -> NDArray:
    """Whether each of the (n, d) points is out of reach of every class.

    A class reaches three times as far as its median member, and half as far again as 94% of them.
    A tight class reaches as far as the usual one, since a new speaker will not be so exact.
    """
    median, most = spread[:, 25], spread[:, 47]
    reach = np.maximum(3 * np.maximum(median, np.median(median)), 1.5 * most)
    return (cdist(points, centres) > reach + 1e-9).all(axis=1)
