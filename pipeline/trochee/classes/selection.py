"""Test whether contours fall into categories, and choose how many.

The rule: take the most classes of which every two have a dip in density between them, by the
robust Dunn index. If there are no such classes, the contours form a continuum.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.clustering import DIP_SCORE, Clustering, without_outliers
from trochee.classes.dunn import NO_DIP
from trochee.classes.evidence import weigh_evidence
from trochee.classes.kmeans import kmeans
from trochee.classes.mixture import fit_classes, relabel, split_and_join
from trochee.classes.partition import Partition, fit_partition, nearest_centre
from trochee.classes.space import Space
from trochee.errors import TooLittleDataError
from trochee.numerics import select_rows

Rule = Literal["tested", "dunn", "gap", "silhouette"]
Separation = Literal["separated", "overlapping", "continuum"]

SELECTION_POINTS = 3000
# Categories must explain this share of the variance. Otherwise they are a few odd contours beside
# a cloud that holds the variety.
CLEAR_SHARE = 0.75
# In a large corpus even a slight dip is significant, such as that between a tone said with creak
# and without. So one class more must keep this share of the weakest dip's score.
KEPT_SCORE = 0.4
_POINTS_A_CLASS = 5
_SPARE_CLASSES = 2  # beyond `max_k`, for outliers to fall into


def spaced_rows(values: NDArray, most: int) -> NDArray:
    """At most `most` row numbers, evenly spaced through the sorted (n, d) `values`.

    Such a sample depends neither on a seed nor on the order of the rows.
    """
    order = np.lexsort(values.T[::-1])
    return order[np.linspace(0, len(order) - 1, min(most, len(order))).round().astype(int)]


class Candidates:
    """The clusterings of a sample of one space, with each number of classes up to `max_k`."""

    def __init__(
        self, space: Space, *, max_k: int = 10, seed: int = 0, level_st: NDArray | None = None
    ) -> None:
        self.max_k, self.seed = max_k, seed
        rows = spaced_rows(space.values, SELECTION_POINTS)
        self.space = select_rows(space, rows)
        self.level_st = None if level_st is None else level_st[rows]
        self.different = len(np.unique(self.space.values, axis=0))

    @cached_property
    def labels(self) -> dict[int, NDArray]:
        most = min(self.max_k + _SPARE_CLASSES, len(self.space) // _POINTS_A_CLASS, self.different)
        return split_and_join(self.space.points, most)

    @cached_property
    def clusterings(self) -> list[Clustering]:
        """Those with two classes or more: the most classes first, then the fewest outliers."""
        found = (without_outliers(self.space, each, self.level_st) for each in self.labels.values())
        usable = (each for each in found if each is not None and 2 <= each.k <= self.max_k)
        return sorted(usable, key=lambda each: -each.k)

    @cached_property
    def by_dips(self) -> Clustering | None:
        """The most classes of which every two have a dip between them."""
        parted: dict[int, Clustering] = {}
        for each in filter(_has_dips, self.clusterings):
            # Outliers are set aside only if they would hide how much the classes explain.
            if parted.setdefault(each.k, each).explained < CLEAR_SHARE <= each.explained:
                parted[each.k] = each
        for fine, coarse in pairwise(parted.values()):
            weakest = fine.weakest
            if weakest.score >= KEPT_SCORE * coarse.weakest.score or weakest.dunn >= 2 * NO_DIP:
                return fine
        return parted[min(parted)] if parted else None

    @property
    def is_clear(self) -> bool:
        """Whether the classes that dips part are all that there is to find."""
        found = self.by_dips
        return found is not None and (
            found.explained >= CLEAR_SHARE or not self.space.contour_columns
        )

    @cached_property
    def has_categories(self) -> bool:
        """Whether there are dips that taking size out of the contours cannot have made."""
        if self.by_dips is None or self.is_clear:
            return self.is_clear
        with_size = Clustering(replace(self.space, contour_columns=0), self.by_dips.labels)
        return with_size.weakest.score >= DIP_SCORE

    def exactly(self, k: int) -> Clustering:
        """A clustering with `k` classes, or with fewer if the points allow no more."""
        if k == 1:
            return Clustering(self.space, np.zeros(len(self.space), dtype=int))
        if found := next((each for each in self.clusterings if each.k == k), None):
            return found
        points, rng = self.space.points, np.random.default_rng([self.seed, 2])
        labels = relabel(points, fit_classes(points, k, rng, starts=5).labels)
        if labels.max() + 1 < k:
            labels = kmeans(points, k, rng, runs=10)
        return Clustering(self.space, labels)

    def separation(self, chosen: Clustering) -> Separation:
        if not self.has_categories:
            return "continuum"
        apart = chosen.k > 1 and all(pair.is_separated for pair in chosen.contrasts.values())
        return "separated" if apart else "overlapping"

    def evidence(self, k: int, *, paper_dunn: bool = False, plain: bool = False) -> pd.DataFrame:
        """A row for each k up to `max_k`; with `plain`, for k-means alone."""
        rng = np.random.default_rng([self.seed, 3])
        labels = {size: each for size, each in self.labels.items() if size <= self.max_k}
        if plain:
            labels = {size: kmeans(self.space.points, size, rng, runs=2) for size in labels}
        tried = {size: Clustering(self.space, each) for size, each in labels.items() if each.any()}
        if not plain:  # these were tested already, without their outliers
            tried |= {each.k: each for each in self.clusterings[::-1]}
            tried |= {self.by_dips.k: self.by_dips} if self.by_dips else {}
        table = weigh_evidence(self.space.points, tried, rng, paper_dunn=paper_dunn)
        return table.assign(chosen=table["k"] == k)

    def require(self, k: int | None) -> None:
        if k is not None and self.different < k:
            raise TooLittleDataError(
                f"{k} classes need as many different contours, and there are {self.different} "
                f"(n_samples={len(self.space)}). Ask for fewer classes, or add recordings."
            )


def _has_dips(clustering: Clustering) -> bool:
    """Whether every two classes are apart, and most of them by a dip that is sure."""
    pairs = clustering.contrasts.values()
    return 2 * sum(pair.has_dip for pair in pairs) > len(pairs) and all(
        pair.has_dip or pair.is_separated for pair in pairs
    )


@dataclass(frozen=True)
class Choice:
    """The classes that were found in one space, and on what grounds."""

    partition: Partition
    separation: Separation
    candidates: Candidates
    select: Rule
    table: pd.DataFrame | None = None

    @property
    def evidence(self) -> pd.DataFrame:
        k = len(self.partition.centres)
        if self.table is None:
            return self.candidates.evidence(k, plain=self.select != "tested")
        return self.table.assign(chosen=self.table["k"] == k)


def find_classes(
    points: NDArray,
    *,
    k: int | None = None,
    select: Rule = "tested",
    max_k: int = 10,
    seed: int = 0,
) -> Choice:
    """Partition any (n, d) `points` into `k` classes, or as many as the rule `select` chooses.

    Any rule but `tested` is plain k-means, at the k where that column of the evidence is highest.
    The classes come in falling order of the first feature.
    """
    candidates = Candidates(Space(points), max_k=max_k, seed=seed)
    candidates.require(k)
    sample, table = candidates.space.points, None
    if select == "tested":
        # Arbitrary values have no shapes to tell apart, so a continuum is low, mid and high.
        three = min(3, max_k, len(candidates.labels) + 1)
        chosen = candidates.exactly(k) if k else candidates.by_dips or candidates.exactly(three)
        partition = fit_partition(sample, chosen.labels)
    else:
        if k is None:
            table = candidates.evidence(0, paper_dunn=select == "dunn", plain=True)
            k = int(table["k"][table[select].idxmax()]) if len(table) else 1
        labels = kmeans(sample, k, np.random.default_rng([seed, 2]), runs=10)
        chosen, partition = Clustering(candidates.space, labels), nearest_centre(sample, labels)
    return Choice(partition.ordered(), candidates.separation(chosen), candidates, select, table)
