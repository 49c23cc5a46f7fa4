"""How well each class comes back when the corpus is drawn again."""

import numpy as np
from numpy.typing import NDArray

from trochee.classes.continuum import refit_continuum
from trochee.classes.inventory import Inventory, Layer
from trochee.classes.kmeans import kmeans
from trochee.classes.measures import Measures
from trochee.classes.mixture import fit_classes
from trochee.classes.partition import Partition, fit_partition, nearest_centre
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
    points, accented = inventory.points(measures), ~inventory.is_flat(measures)

    def refit(drawn: NDArray, k: int) -> Partition:
        if inventory.view == "plain":
            return nearest_centre(drawn, kmeans(drawn, k, rng, runs=2))
        if inventory.view == "contour":
            return fit_partition(drawn, fit_classes(drawn, k, rng).labels)
        return fit_partition(drawn, refit_continuum(drawn, k, measures.extras.shape[1]))

    def overlaps(layer: Layer) -> NDArray:
        rows = np.flatnonzero(layer.holds(measures.nuclear) & accented)
        source = np.unique(sources[rows], return_inverse=True)[1]
        judged, k = points[rows[sample_rows(len(rows), _POINTS, rng)]], len(layer.numbers)
        labels, count = layer.partition.predict(judged), source.max() + 1
        found = np.zeros((RESAMPLES, k))
        for overlap in found:
            times = np.bincount(rng.integers(count, size=count), minlength=count)
            drawn = np.repeat(rows, times[source])
            again = refit(points[drawn[sample_rows(len(drawn), _POINTS, rng)]], k).predict(judged)
            shared = np.bincount(labels * k + again, minlength=k**2).reshape(k, k)
            either = shared.sum(axis=0) + shared.sum(axis=1, keepdims=True) - shared
            overlap[:] = (shared / np.maximum(either, 1)).max(axis=1)
        return found.mean(axis=0)

    totals, counts = np.zeros((2, len(inventory)))
    for layer in inventory.layers:
        totals[layer.numbers] += overlaps(layer)
        counts[layer.numbers] += 1
    return np.divide(totals, counts, out=np.ones(len(totals)), where=counts > 0)
