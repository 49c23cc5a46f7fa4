"""k-means, and how much better it does on the data than on data with no classes."""

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.vq import vq
from scipy.spatial.distance import cdist

_NULL_POINTS = 1000
_MOST_STEPS = 300
_TOLERANCE = 1e-3  # of the centres' squared movement, as a share of the variance


def kmeans(points: NDArray, k: int, rng: np.random.Generator, *, runs: int = 1) -> NDArray:
    """Give (n,) labels of (n, d) points, from 0 with none missing: the tightest of several runs.

    Lloyd's algorithm from greedy k-means++ seeds, as scikit-learn's `KMeans` runs it. With that
    and its `GaussianMixture`, an hour of speech takes 3.3 s to cluster in place of 0.6 s, which is
    over a tenth of a run. So they are only the tests' oracles.
    """
    if k == 1:
        return np.zeros(len(points), dtype=int)
    centred = points - points.mean(axis=0)
    seeds = np.random.default_rng(rng.integers(2**31))
    tries = (_lloyd(centred, _seeds(centred, min(k, len(points)), seeds)) for _ in range(runs))
    return np.unique(min(tries, key=lambda found: found[1])[0], return_inverse=True)[1]


def kmeans_from(points: NDArray, labels: NDArray) -> NDArray:
    """Run Lloyd's algorithm on (n, d) points, from the means of the classes `labels` (n,)."""
    return np.unique(_lloyd(points, centroids(points, labels))[0], return_inverse=True)[1]


def _seeds(points: NDArray, k: int, rng: np.random.Generator) -> NDArray:
    """Draw a few points far from the seeds so far, keep the one that helps most, and repeat."""
    rows = [rng.integers(len(points))]
    nearest = cdist(points[rows], points, "sqeuclidean")[0]
    for _ in range(k - 1):
        reach = np.cumsum(nearest)
        draws = rng.random(2 + int(np.log(k))) * reach[-1]
        drawn = np.searchsorted(reach, draws).clip(max=len(points) - 1)
        options = np.minimum(nearest, cdist(points[drawn], points, "sqeuclidean"))
        best = options.sum(axis=1).argmin()
        rows.append(drawn[best])
        nearest = options[best]
    return points[rows]


def _lloyd(points: NDArray, centres: NDArray) -> tuple[NDArray, float]:
    """Move the centres to their points' means until they settle. Gives labels and squared error."""
    columns, settled = np.ascontiguousarray(points.T), _TOLERANCE * points.var(axis=0).mean()
    for _ in range(_MOST_STEPS):
        labels = vq(points, centres, check_finite=False)[0]
        counts = np.bincount(labels, minlength=len(centres))[:, None]
        sums = np.column_stack([np.bincount(labels, column, len(centres)) for column in columns])
        before, centres = centres, np.where(counts, sums / np.maximum(counts, 1), centres)
        if np.square(centres - before).sum() <= settled:
            break
    labels, distance = vq(points, centres, check_finite=False)
    return labels, float(np.square(distance).sum())


def centroids(points: NDArray, labels: NDArray) -> NDArray:
    """Give the (classes, d) means of labels that run from 0 with none missing."""
    sums = np.column_stack([np.bincount(labels, column) for column in points.T])
    return sums / np.bincount(labels)[:, None]


def unexplained(points: NDArray, labels: NDArray) -> float:
    """The share of the variance of (n, d) points that is left within the classes `labels` (n,)."""
    total = np.square(points - points.mean(axis=0)).sum()
    return (
        float(np.square(points - centroids(points, labels)[labels]).sum() / total) if total else 1.0
    )


def null_reference(points: NDArray, rng: np.random.Generator) -> NDArray:
    """Draw (m, d) points with no classes: an even spread with the variances of (n, d) `points`.

    Of all the single clouds, an even one is about the easiest to divide into tight pieces. So
    skew and heavy tails, which beat a normal reference, do not beat this one.
    """
    centred = points - points.mean(axis=0)
    spread = np.linalg.svd(centred, compute_uv=False) / np.sqrt(len(points))
    count = min(len(points), _NULL_POINTS)
    # Each axis gets the same even steps in another order, which adds no sampling variance.
    steps = np.sqrt(3) * ((2 * np.arange(count) + 1) / count - 1)
    return np.column_stack([each * rng.permutation(steps) for each in spread])


def log_ratio(first: float, second: float) -> float:
    """Compare two shares of variance, either of which may be 0."""
    return float(np.log(max(first, 1e-12) / max(second, 1e-12)))
