"""The evidence for each number of classes."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from trochee.classes.clustering import Clustering
from trochee.classes.dunn import classic_dunn, least_robust_dunn
from trochee.classes.kmeans import kmeans, log_ratio, null_reference, unexplained
from trochee.sampling import sample_rows

COLUMNS = (
    *("k", "robust_dunn", "null_dunn", "valley_score", "groups"),
    *("dunn", "gap", "silhouette", "explained", "largest_share", "shape_distance"),
)
PAPER_RUNS = 10

_QUADRATIC_POINTS = 500


def weigh_evidence(
    points: NDArray,
    tried: dict[int, Clustering],
    rng: np.random.Generator,
    *,
    paper_dunn: bool = False,
) -> pd.DataFrame:
    """Give a row for each of the clusterings `tried` on (n, d) `points`, by k.

    With `paper_dunn`, the classic index is the mean of ten runs on all the points, as in Reichel,
    section 3.3. Otherwise it is only for show, and is taken from `tried` on a sample.
    """
    few = sample_rows(len(points), _QUADRATIC_POINTS, rng)
    between = cdist(points[few], points[few])
    null = null_reference(points, rng)
    rows = []
    for k, clustering in sorted(tried.items()):
        labels, weakest = clustering.labels, clustering.weakest
        classed = np.flatnonzero(labels[few] >= 0)
        null_labels = kmeans(null, k, rng, runs=2)
        if paper_dunn:
            runs = (kmeans(points, k, rng) for _ in range(PAPER_RUNS))
            dunn = float(np.mean([classic_dunn(points, run) for run in runs]))
        else:
            dunn = classic_dunn(points[few[classed]], labels[few[classed]])
        rows.append(
            {
                "k": k,
                "robust_dunn": weakest.dunn,
                "null_dunn": least_robust_dunn(null, null_labels),
                "valley_score": weakest.score,
                "groups": _groups(clustering),
                "dunn": dunn,
                "gap": log_ratio(unexplained(null, null_labels), 1 - clustering.explained),
                "silhouette": silhouette(between[np.ix_(classed, classed)], labels[few[classed]]),
                "explained": clustering.explained,
                "largest_share": np.bincount(labels[labels >= 0]).max() / len(labels),
                "shape_distance": clustering.least_distance,
            }
        )
    return pd.DataFrame(rows, columns=list(COLUMNS))


def _groups(clustering: Clustering) -> int:
    """How many groups are left when all the classes with no dip between them are joined."""
    group = np.arange(clustering.k)
    for (a, b), pair in clustering.contrasts.items():
        if not pair.has_dip:
            group[group == group[b]] = group[a]
    return len(np.unique(group))


def silhouette(between: NDArray, labels: NDArray) -> float:
    """The mean silhouette width, from the (n, n) distances. A point alone in its class has 0.

    It is scikit-learn's `silhouette_score`, which would cost every run a second to import.
    """
    members = labels[:, None] == np.unique(labels)
    counts = members.sum(axis=0)
    if len(counts) < 2:
        return 0.0
    totals, others = between @ members, members @ counts - 1
    inside = totals[members] / np.maximum(others, 1)
    outside = np.where(members, np.inf, totals / counts).min(axis=1)
    widths = (outside - inside) / np.maximum(np.maximum(inside, outside), 1e-12)
    return float(np.mean(widths * (others > 0)))
