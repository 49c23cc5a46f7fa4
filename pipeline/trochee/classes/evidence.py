"""The evidence for each number of classes."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from trochee.classes.cuts import Cut
from trochee.classes.dunn import classic_dunn, valleys
from trochee.classes.kmeans import kmeans, log_ratio, null_reference, unexplained
from trochee.sampling import sample_rows

COLUMNS = (
    *("k", "robust_dunn", "null_dunn", "valley_score", "groups"),
    *("dunn", "gap", "silhouette", "explained", "largest_share", "shape_distance"),
)
PAPER_RUNS = 10

_QUADRATIC_POINTS = 500


def weigh_evidence(
    points: NDArray, cuts: dict[int, Cut], rng: np.random.Generator, *, paper_dunn: bool = False
) -> pd.DataFrame:
    """Give a row for each of the `cuts` of `points`, by k.

    With `paper_dunn`, the classic index is the mean of ten runs on all the points, as in Reichel,
    section 3.3. Otherwise it is only for show, and is taken from `cuts` on a sample.
    """
    few = sample_rows(len(points), _QUADRATIC_POINTS, rng)
    between = cdist(points[few], points[few])
    null = null_reference(points, rng)
    rows = []
    for k, cut in cuts.items():
        labels, pairs = cut.labels, cut.contrasts.values()
        weakest = min(pairs, key=lambda pair: pair.score)
        null_labels = kmeans(null, k, rng, runs=2)
        if paper_dunn:
            runs = (kmeans(points, k, rng) for _ in range(PAPER_RUNS))
            dunn = float(np.mean([classic_dunn(points, run) for run in runs]))
        else:
            dunn = classic_dunn(points[few], labels[few])
        null_pairs = valleys(null, null_labels).values()
        rows.append(
            {
                "k": k,
                "robust_dunn": weakest.dunn,
                "null_dunn": min((each.dunn for each in null_pairs), default=np.nan),
                "valley_score": weakest.score,
                "groups": _groups(cut),
                "dunn": dunn,
                "gap": log_ratio(unexplained(null, null_labels), 1 - cut.explained),
                "silhouette": silhouette(between, labels[few]),
                "explained": cut.explained,
                "largest_share": np.bincount(labels).max() / len(labels),
                "shape_distance": min(pair.distance for pair in pairs),
            }
        )
    return pd.DataFrame(rows, columns=list(COLUMNS))


def _groups(cut: Cut) -> int:
    """How many groups are left when all the classes with no valley between them are joined."""
    group = np.arange(cut.k)
    for (a, b), pair in cut.contrasts.items():
        if not pair.has_valley:
            group[group == group[b]] = group[a]
    return len(np.unique(group))


def silhouette(between: NDArray, labels: NDArray) -> float:
    """The mean silhouette width, from the (n, n) distances. A point alone in its class has 0."""
    members = labels[:, None] == np.unique(labels)
    counts = members.sum(axis=0)
    if len(counts) < 2:
        return 0.0
    totals, others = between @ members, members @ counts - 1
    inside = totals[members] / np.maximum(others, 1)
    outside = np.where(members, np.inf, totals / counts).min(axis=1)
    widths = (outside - inside) / np.maximum(np.maximum(inside, outside), 1e-12)
    return float(np.mean(widths * (others > 0)))
