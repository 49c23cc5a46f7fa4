"""Find the classes of a corpus.

Where valleys part the whole contours into clear classes, as with tones said in isolation, those
are the classes. Connected speech seldom has such valleys. There the flat feet are set apart, and
the rest are cut by the shape of their own movement: the last feet of phrases apart from the
others, since they carry the boundary tone too. Classes that come out alike in both are one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, product
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from trochee.classes.cuts import DIFFERENT_SHAPE, Cut, least_class_size
from trochee.classes.inventory import NO_CLASS, Inventory, Layer, Position
from trochee.classes.measures import Measures
from trochee.classes.selection import (
    Rule,
    Search,
    Separation,
    find_classes,
    require_different,
    to_partition,
)

LEAST_UNITS = 20
SHAPE_COLUMNS = ("position", "k", "shape_distance", "valley_score", "smallest_share", "chosen")


@dataclass(frozen=True)
class Discovery:
    """The classes that were found, and on what grounds."""

    inventory: Inventory
    separation: Separation
    groups: int  # how many groups valleys part
    evidence: pd.DataFrame  # for whole contours: a row for each k
    shape_evidence: pd.DataFrame  # for own movements, if they were cut: a row a position and k


def discover(
    measures: Measures, *, k: int | None = None, max_k: int = 10, seed: int = 0
) -> Discovery:
    """Find `k` classes, or as many as are distinct."""
    whole = Search(measures.space("contour"), max_k=max_k, seed=seed, level_st=measures.level_st)
    require_different(whole, k)
    groups = whole.by_valleys.k if whole.by_valleys and whole.has_categories else 1
    if whole.is_clear or k == 1:
        cut = whole.choose() if k is None else whole.exactly(k)
        inventory = Inventory("contour", (_layer("any", cut),))
        return Discovery(inventory, whole.verdict(cut), groups, whole.evidence(cut.k), _table([]))

    flat = measures.flatness < 1
    has_flat = flat.sum() >= 2 * least_class_size(len(flat)) and (~flat).sum() >= max(
        LEAST_UNITS, 2 * (k or 0)
    )
    moving = measures.take(~flat) if has_flat else measures
    chosen = _cut_by_position(moving, k and k - has_flat, max_k - has_flat, seed)
    layers = [_layer(each.position, each.cut) for each in chosen]
    if len(chosen) == 2:
        layers[1] = replace(layers[1], numbers=_shared_numbers(*chosen))
    inventory = Inventory("own", tuple(layers))
    inventory = replace(inventory, flat=len(inventory) if has_flat else NO_CLASS)
    return Discovery(
        inventory,
        "overlapping" if groups > 1 and len(inventory) > 1 else "continuum",
        groups,
        whole.evidence(len(inventory)),
        _table(chosen),
    )


def discover_plainly(
    measures: Measures, *, k: int | None, select: Rule, max_k: int = 10, seed: int = 0
) -> Discovery:
    """Cluster whole contours at their own size, in all positions together."""
    points = measures.space("contour").values
    choice = find_classes(points, k=k, select=select, max_k=max_k, seed=seed)
    inventory = Inventory("plain", (Layer.of("any", choice.partition, points),))
    valleys = choice.search.by_valleys
    groups = valleys.k if valleys else 1
    return Discovery(inventory, choice.separation, groups, choice.evidence, _table([]))


def _layer(position: Position, cut: Cut) -> Layer:
    return Layer.of(position, to_partition(cut), cut.space.points[cut.labels >= 0])


class _Option(NamedTuple):
    """One way to cut the units in one position."""

    position: Position
    search: Search
    cut: Cut
    shapes: NDArray  # of the classes' whole contours, which are read alike in every position


def _cut_by_position(measures: Measures, k: int | None, max_k: int, seed: int) -> Sequence[_Option]:
    def options(position: Position, rows: NDArray, k: int | None = None) -> list[_Option]:
        """The cut that the rule prefers, or that has `k` classes, and then every other."""
        own = measures.take(rows)
        search = Search(own.space("own"), max_k=max_k, seed=seed, level_st=own.level_st)
        whole = own.space("contour").take(search.rows)
        cuts = [search.exactly(k) if k else search.choose(), search.exactly(1), *search.cuts]
        return [_Option(position, search, cut, whole.shapes(cut.labels)) for cut in cuts]

    final = measures.final
    if min(final.sum(), (~final).sum()) >= LEAST_UNITS:
        pairs = list(product(options("non-final", ~final), options("final", final)))
        if k is None and _count(*pairs[0]) <= max_k:
            return pairs[0]
        if fitting := [pair for pair in pairs if _count(*pair) == (k or max_k)]:
            return max(fitting, key=lambda pair: sorted(_least_distance(each.cut) for each in pair))
    return options("any", np.ones(len(final), dtype=bool), k)[:1]


def _least_distance(cut: Cut) -> float:
    """A position that is not cut at all counts as just distinct."""
    distances = cut.space.distances(cut.labels)
    return float(distances[np.triu_indices(cut.k, 1)].min()) if cut.k > 1 else DIFFERENT_SHAPE


def _shared_numbers(first: _Option, second: _Option) -> NDArray:
    """Number the second's classes: as the first's, nearest first, where they do not differ."""
    distance = cdist(first.shapes, second.shapes)
    pairs: dict[int, int] = {}
    while distance.min() < DIFFERENT_SHAPE:
        one, other = np.unravel_index(distance.argmin(), distance.shape)
        pairs[int(other)] = int(one)
        distance[one], distance[:, other] = np.inf, np.inf
    fresh = count(first.cut.k)
    return np.array([pairs[own] if own in pairs else next(fresh) for own in range(second.cut.k)])


def _count(first: _Option, second: _Option) -> int:
    return max(first.cut.k, int(_shared_numbers(first, second).max()) + 1)


def _table(chosen: Sequence[_Option]) -> pd.DataFrame:
    rows = []
    for position, search, taken, _ in chosen:
        for k, cut in sorted(
            ({cut.k: cut for cut in search.cuts[::-1]} | {taken.k: taken}).items()
        ):
            pairs, counts = cut.contrasts.values(), np.bincount(cut.labels[cut.labels >= 0])
            distance = min((pair.distance for pair in pairs), default=np.nan)
            score = min((pair.score for pair in pairs), default=np.nan)
            rows.append((position, k, distance, score, counts.min() / counts.sum(), cut is taken))
    return pd.DataFrame(rows, columns=list(SHAPE_COLUMNS))
