"""How well each class comes back when the corpus is drawn again."""

import numpy as np
from numpy.typing import NDArray

from trochee.classes.inventory import Inventory
from trochee.classes.kmeans import kmeans
from trochee.classes.measures import Measures
from trochee.classes.mixture import fit_classes
from trochee.classes.partition import Groups, Partition
from trochee.classes.selection import nearest_centre
from trochee.sampling import sample_rows

RESAMPLES = 20
_POINTS = 1500


def class_stability(
    measures: Measures, inventory: Inventory, sources: NDArray, *, seed: int = 0
) -> NDArray:
    """Give each class's mean Jaccard overlap with its best match among classes found afresh.

    `sources` (n,) numbers the speaker or recording of each unit. These are drawn with replacement,
    as many classes are fitted from scratch, and both sets label the same units. A class that two
    positions share gets the mean of its two. The flat class is not learned, and so gets 1.
    """
    rng = np.random.default_rng(seed)
    points, moving = inventory.points(measures), ~inventory.is_flat(measures)
    totals, counts = np.zeros((2, len(inventory)))
    for layer in inventory.layers:
        rows = layer.holds(measures.final) & moving
        own = np.unique(sources[rows], return_inverse=True)[1]
        totals[layer.numbers] += _overlaps(points[rows], layer.partition, own, rng)
        counts[layer.numbers] += 1
    return np.divide(totals, counts, out=np.ones(len(totals)), where=counts > 0)


def _overlaps(
    points: NDArray, partition: Partition, sources: NDArray, rng: np.random.Generator
) -> NDArray:
    classes, count = len(partition.centres), int(sources.max()) + 1
    judged = points[sample_rows(len(points), _POINTS, rng)]
    labels = partition.predict(judged)
    overlaps = np.zeros((RESAMPLES, classes))
    for overlap in overlaps:
        times = np.bincount(rng.integers(count, size=count), minlength=count)
        rows = np.repeat(np.arange(len(points)), times[sources])
        drawn = points[rows[sample_rows(len(rows), _POINTS, rng)]]
        if len(partition.groups.shares) == 1:
            again = nearest_centre(drawn, kmeans(drawn, classes, rng, runs=2)).predict(judged)
        else:
            again = Groups.fit(drawn, fit_classes(drawn, classes, rng).labels).predict(judged)
        shared = np.bincount(labels * classes + again, minlength=classes**2).reshape(classes, -1)
        either = shared.sum(axis=0) + shared.sum(axis=1, keepdims=True) - shared
        overlap[:] = (shared / np.maximum(either, 1)).max(axis=1)
    return overlaps.mean(axis=0)
