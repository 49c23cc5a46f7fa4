"""The order in which units are worth labelling."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist, pdist, squareform

from trochee.sampling import sample_rows

POOL = 2000  # ten candidates for each row of to_label.csv; the cost grows with its square
ENOUGH_FOR_DOUBT = 20  # labels, before the classifier's confidence is worth following


def least_sure(rows: NDArray, confidence: NDArray, *, least: int) -> NDArray:
    """The half of the rows, or `least` of them, that have the lowest (units,) `confidence`."""
    doubtful = np.argsort(np.nan_to_num(confidence[rows]), kind="stable")
    return np.sort(rows[doubtful[: max(len(rows) // 2, least)]])


def worth_labelling(
    features: NDArray, wanted: NDArray, done: NDArray, *, count: int, seed: int = 0
) -> NDArray:
    """Give up to `count` of the rows `wanted`, so that any first part of them covers the rest.

    Each is the unit that most shortens the distance from all units to their nearest example
    (greedy k-medoids), starting from the examples `done`. So it is typical of a region that has
    none yet, and is never an outlier. `features` is (units, d).
    """
    rng = np.random.default_rng(seed)
    pool = wanted[sample_rows(len(wanted), POOL, rng)]
    if not len(pool):
        return pool
    points = features[pool]
    distance = squareform(pdist(points).astype(np.float32))
    nearest = distance.max(axis=1)
    if len(done):
        examples = features[done[sample_rows(len(done), POOL, rng)]]
        nearest = cdist(points, examples).min(axis=1).astype(np.float32)
    gain = np.maximum(nearest[:, None] - distance, 0).sum(axis=0, dtype=float)
    order = []
    for _ in range(min(count, len(pool))):
        order.append(best := int(gain.argmax()))
        closer = np.flatnonzero(distance[best] < nearest)
        old, new = nearest[closer, None], distance[best, closer, None]
        gain -= (old - np.clip(distance[closer], new, old)).sum(axis=0, dtype=float)
        nearest[closer], gain[best] = new[:, 0], -np.inf
    return pool[order]
