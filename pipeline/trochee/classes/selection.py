"""Choose the number of classes, fit them, and say whether they are really there.

The rule: take the most classes of which every two are distinct. Two classes are distinct if a
valley lies between them, by the robust Dunn index, or if their mean contours differ in shape.
Where valleys alone give clear classes, only valleys count.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.cuts import VALLEY_SCORE, Cut, cut_each_way, least_class_size, without_strays
from trochee.classes.evidence import weigh_evidence
from trochee.classes.kmeans import centroids, kmeans
from trochee.classes.mixture import fit_classes, settle
from trochee.classes.partition import Groups, Partition
from trochee.classes.space import Space
from trochee.errors import TooLittleDataError
from trochee.sampling import sample_rows

Rule = Literal["tested", "dunn", "gap", "silhouette"]
Separation = Literal["separated", "overlapping", "continuum"]

SELECTION_POINTS = 3000
# Separated classes must explain this share of the variance. Otherwise they are a few odd contours
# beside a cloud that holds the variety.
CLEAR_SHARE = 0.7
_DOUBTFUL_SHARE = 0.05  # of the pairs, and so none under seven classes
_DWARFED = 0.75
_SHALLOW_DUNN = 5.5
_POINTS_A_PIECE = 5
_SPARE_PIECES = 2  # beyond `max_k`, for strays to fall into


class Search:
    """The ways to cut one space into classes, on a sample that does not depend on row order."""

    def __init__(
        self, space: Space, *, max_k: int = 10, seed: int = 0, level_st: NDArray | None = None
    ) -> None:
        self.max_k, self.seed = max_k, seed
        order = np.lexsort(space.values.T[::-1])
        self.rows = order[sample_rows(len(order), SELECTION_POINTS, np.random.default_rng(seed))]
        self.space = space.take(self.rows)
        self.level_st = None if level_st is None else level_st[self.rows]
        self.different = len(np.unique(self.space.values, axis=0))

    @cached_property
    def pieces(self) -> dict[int, NDArray]:
        most = min(self.max_k + _SPARE_PIECES, len(self.space) // _POINTS_A_PIECE, self.different)
        return cut_each_way(self.space, most)

    @cached_property
    def cuts(self) -> list[Cut]:
        """Those with two classes or more: the most classes first, then the fewest strays."""
        cuts = (without_strays(self.space, each, self.level_st) for each in self.pieces.values())
        usable = (cut for cut in cuts if cut is not None and 2 <= cut.k <= self.max_k)
        return sorted(usable, key=lambda cut: -cut.k)

    @cached_property
    def by_valleys(self) -> Cut | None:
        """The finest cut that has a valley between every two classes, and is not dwarfed."""
        parted = [cut for cut in self.cuts if _is_parted(cut)]
        kept = (cut for cut in parted if not any(_dwarfs(other, cut) for other in parted))
        return next(kept, None)

    @property
    def is_clear(self) -> bool:
        """Whether the valleys are all that there is to find."""
        found = self.by_valleys
        return (
            found is not None
            and (found.explained >= CLEAR_SHARE or not self.space.contour_columns)
            and any(cut.k <= found.k and _is_separated(cut) for cut in self.cuts)
        )

    @cached_property
    def has_categories(self) -> bool:
        """Whether there are valleys that taking size out of the contours cannot have made."""
        if self.by_valleys is None or self.is_clear:
            return self.is_clear
        sized = Cut(replace(self.space, contour_columns=0), self.by_valleys.labels)
        return all(pair.score >= VALLEY_SCORE for pair in sized.contrasts.values())

    def choose(self) -> Cut:
        if self.by_valleys is not None and self.is_clear:
            return self.by_valleys
        chosen = self.by_valleys or self.exactly(1)
        for k in range(chosen.k + 1, self.max_k + 1):
            finer = next((cut for cut in self.cuts if cut.k == k), None)
            if finer is None or not _is_useful(finer):
                break
            chosen = finer
        return chosen

    def exactly(self, k: int) -> Cut:
        """A cut into `k` classes, or into fewer if the points allow no more."""
        if k == 1:
            return Cut(self.space, np.zeros(len(self.space), dtype=int))
        if found := next((cut for cut in self.cuts if cut.k == k), None):
            return found
        points, rng = self.space.points, np.random.default_rng([self.seed, 2])
        labels = settle(points, fit_classes(points, k, rng, starts=5).labels)
        return Cut(self.space, labels if labels.max() + 1 == k else kmeans(points, k, rng, runs=10))

    def verdict(self, cut: Cut) -> Separation:
        if not self.has_categories:
            return "continuum"
        return "separated" if cut.k > 1 and _is_separated(cut) else "overlapping"

    def evidence(self, k: int, *, paper_dunn: bool = False, plain: bool = False) -> pd.DataFrame:
        """A row for each k up to `max_k`; with `plain`, for k-means alone."""
        rng = np.random.default_rng([self.seed, 3])
        pieces = {size: each for size, each in self.pieces.items() if size <= self.max_k}
        if plain:
            pieces = {size: kmeans(self.space.points, size, rng, runs=2) for size in pieces}
        cuts = {size: Cut(self.space, each) for size, each in pieces.items() if each.any()}
        table = weigh_evidence(self.space.points, cuts, rng, paper_dunn=paper_dunn)
        return table.assign(chosen=table["k"] == k)


def _is_parted(cut: Cut) -> bool:
    """Whether valleys part all the classes.

    A small class has too few units for its valley to be sure, so a wide gap will do there. And
    among many valleys some come out shallow by chance, so a few need only half the score.
    """
    pairs = cut.contrasts.values()
    doubtful = [pair for pair in pairs if not (pair.has_valley or pair.is_separated)]
    return (
        2 * sum(pair.has_valley for pair in pairs) > len(pairs)
        and len(doubtful) <= _DOUBTFUL_SHARE * len(pairs)
        and all(pair._replace(score=2 * pair.score).has_valley for pair in doubtful)
    )


def _dwarfs(coarse: Cut, fine: Cut) -> bool:
    """Whether `fine` only adds a shallow valley inside classes that are far clearer.

    Such is a tone said now with creak and now without. The tree still shows it.
    """
    (distance, dunn, _), (wider, deeper, _) = (
        np.min(list(cut.contrasts.values()), axis=0) for cut in (fine, coarse)
    )
    return bool(
        coarse.k < fine.k
        and coarse.explained >= CLEAR_SHARE
        and dunn < min(_SHALLOW_DUNN, _DWARFED * deeper)
        and distance < _DWARFED * wider
    )


def _is_separated(cut: Cut) -> bool:
    return all(pair.is_separated for pair in cut.contrasts.values())


def _is_useful(cut: Cut) -> bool:
    """Whether the classes are distinct. With no valley to vouch for it, one must be larger."""
    least = 3 * least_class_size(len(cut.labels))
    counts = np.bincount(cut.labels[cut.labels >= 0])
    return all(
        pair.has_valley or (pair.is_distinct and min(counts[a], counts[b]) >= least)
        for (a, b), pair in cut.contrasts.items()
    )


def to_partition(cut: Cut) -> Partition:
    """Make a model of a cut. Its classes keep their numbers, and none is empty."""
    kept = cut.labels >= 0
    points, labels = cut.space.points[kept], cut.labels[kept]
    partition = Partition(Groups.fit(points, labels), centroids(points, labels), np.arange(cut.k))
    if len(np.unique(partition.predict(points))) < cut.k:
        return nearest_centre(points, labels)
    return partition


def nearest_centre(points: NDArray, labels: NDArray) -> Partition:
    """The model of plain k-means."""
    whole, centres = Groups.fit(points, np.zeros_like(labels)), centroids(points, labels)
    return Partition(whole, centres, np.zeros(len(centres), dtype=int))


@dataclass(frozen=True)
class Choice:
    """The classes that were found in one space, and on what grounds."""

    partition: Partition
    separation: Separation
    search: Search
    select: Rule
    table: pd.DataFrame | None = None

    @property
    def evidence(self) -> pd.DataFrame:
        k = len(self.partition.centres)
        if self.table is None:
            return self.search.evidence(k, plain=self.select != "tested")
        return self.table.assign(chosen=self.table["k"] == k)


def find_classes(
    points: NDArray | Space,
    *,
    k: int | None = None,
    select: Rule = "tested",
    max_k: int = 10,
    seed: int = 0,
) -> Choice:
    """Partition (n, d) `points` into `k` classes, or as many as the rule `select` chooses.

    Any rule but `tested` is plain k-means, at the k where that column of the evidence is highest.
    The classes come in falling order of the first feature.
    """
    search = Search(points if isinstance(points, Space) else Space(points), max_k=max_k, seed=seed)
    require_different(search, k)
    table = None
    if select == "tested":
        cut = search.choose() if k is None else search.exactly(k)
        if k is None and not (search.space.contour_columns or search.has_categories):
            # Arbitrary values have no shapes to tell apart, so there is a low, a mid and a high.
            cut = search.exactly(max(cut.k, min(3, max_k, len(search.pieces) + 1)))
    else:
        if k is None:
            table = search.evidence(0, paper_dunn=select == "dunn", plain=True)
            k = int(table["k"][table[select].idxmax()]) if len(table) else 1
        rng = np.random.default_rng([seed, 2])
        cut = Cut(search.space, kmeans(search.space.points, k, rng, runs=10))
    sample, kept = search.space.points, cut.labels >= 0
    rank = np.lexsort(-centroids(sample[kept], cut.labels[kept]).T[::-1]).argsort()
    cut = Cut(cut.space, np.where(kept, rank[cut.labels], -1))
    partition = to_partition(cut) if select == "tested" else nearest_centre(sample, cut.labels)
    return Choice(partition, search.verdict(cut), search, select, table)


def require_different(search: Search, k: int | None) -> None:
    if k is not None and search.different < k:
        raise TooLittleDataError(
            f"{k} classes need as many different contours, and there are {search.different} "
            f"(n_samples={len(search.space)}). Ask for fewer classes, or add recordings."
        )
