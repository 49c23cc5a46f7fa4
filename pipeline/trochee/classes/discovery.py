"""Find the classes of a corpus, and name them.

1. Test the warped contours for categories (`selection.py`). Where they are clear, as with tones
   said in isolation, those are the classes.
2. Otherwise set the flat feet apart, and divide the other units' movements by shape
   (`continuum.py`). Nuclear accents are divided apart, since they carry the boundary tone too.
3. Name each class by its members' mean pitch (`naming.py`). A nuclear and a prenuclear class that
   get the same name are one.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes import clustering, continuum
from trochee.classes.clustering import Clustering, least_class_size
from trochee.classes.continuum import Normalisation, divide_continuum
from trochee.classes.inventory import NO_CLASS, Inventory, Layer, Position, is_contrary
from trochee.classes.kmeans import centroids
from trochee.classes.measures import Measures
from trochee.classes.naming import FLAT, direction_of, name_classes
from trochee.classes.partition import fit_partition
from trochee.classes.selection import Candidates, Rule, Separation, find_classes

LEAST_UNITS = 20
MOST_CONTRARY = 0.09  # the share of a rising class that may fall, or of a falling class rise
_MOST_PENALTY_STEPS = 25
SHAPE_COLUMNS = ("position", "k", "shape_distance", "valley_score", "smallest_share", "chosen")


@dataclass(frozen=True)
class Discovery:
    """The classes that were found, and on what grounds."""

    inventory: Inventory
    names: list[str]  # in the order of the inventory's numbers: alphabetical, with `flat` last
    separation: Separation
    groups: int  # how many groups dips in density part
    evidence: pd.DataFrame  # the test for categories: a row for each k
    shape_evidence: pd.DataFrame  # if a continuum was divided: a row for each position and k


def discover(
    measures: Measures, pitch_st: NDArray, *, k: int | None = None, max_k: int = 10, seed: int = 0
) -> Discovery:
    """Find `k` classes, or choose how many. They are named by the (units, points) `pitch_st`."""
    space = measures.space(measures.contour)
    candidates = Candidates(space, max_k=max_k, seed=seed, level_st=measures.level_st)
    candidates.require(k)
    groups = candidates.by_dips.k if candidates.by_dips and candidates.has_categories else 1
    if candidates.is_clear or k == 1:
        chosen = candidates.exactly(k) if k else candidates.by_dips
        assert chosen is not None
        inventory, tried = Inventory("contour", (_layer("any", chosen),)), _shape_table([])
        separation = candidates.separation(chosen)
    else:
        inventory, tried = divide_by_shape(measures, k=k, max_k=max_k)
        separation = "overlapping" if groups > 1 and len(inventory) > 1 else "continuum"
    inventory, names = name_inventory(inventory, measures, pitch_st)
    return Discovery(inventory, names, separation, groups, candidates.evidence(len(names)), tried)


def discover_plainly(
    measures: Measures,
    pitch_st: NDArray,
    *,
    k: int | None,
    select: Rule,
    max_k: int = 10,
    seed: int = 0,
    has_level: bool = True,
) -> Discovery:
    """Cluster the warped contours at full size, and name them by (units, points) `pitch_st`."""
    points = measures.with_extras(measures.contour)
    choice = find_classes(points, k=k, select=select, max_k=max_k, seed=seed)
    inventory = Inventory("plain", (Layer.of("any", choice.partition, points),))
    inventory, names = name_inventory(inventory, measures, pitch_st, has_level=has_level)
    groups = choice.candidates.by_dips.k if choice.candidates.by_dips else 1
    return Discovery(inventory, names, choice.separation, groups, choice.evidence, _shape_table([]))


def divide_by_shape(
    measures: Measures, *, k: int | None = None, max_k: int = 10
) -> tuple[Inventory, pd.DataFrame]:
    """Give the unnamed classes of a continuum, and the evidence for their number.

    A given `k` counts the flat class, and is for all positions together.
    """
    flat = measures.flat
    has_flat = bool(
        flat.sum() >= least_class_size(len(flat))
        and (~flat).sum() >= max(LEAST_UNITS, 2 * (k or 0))
    )
    accented = ~(flat & has_flat)
    normalisation = Normalisation.fit(measures.movement[accented])
    points = measures.with_extras(normalisation.points(measures.movement))
    positions: dict[Position, NDArray] = {
        "non-final": accented & ~measures.nuclear,
        "final": accented & measures.nuclear,
    }
    room = max_k - has_flat
    if k or room < 4 or min(rows.sum() for rows in positions.values()) < LEAST_UNITS:
        positions = {"any": accented}
    most = min(continuum.MOST_CLASSES, room // len(positions))

    layers, results, count = [], [], 0
    for position, rows in positions.items():
        chosen, tried = divide_continuum(
            points[rows],
            k=k and k - has_flat,
            most=most,
            least_distance=least_distance(position),
            extras=measures.extras.shape[1],
        )
        layers.append(replace(_layer(position, chosen), numbers=count + np.arange(chosen.k)))
        results += [(position, each, each is chosen) for each in tried]
        count += chosen.k
    inventory = Inventory("own", tuple(layers), count if has_flat else NO_CLASS, normalisation)
    return inventory, _shape_table(results)


def least_distance(position: Position) -> float:
    """How far apart in shape the classes of a continuum must be."""
    return clustering.DIFFERENT_SHAPE if position == "any" else continuum.DIFFERENT_ACCENT


def name_inventory(
    inventory: Inventory, measures: Measures, pitch_st: NDArray, *, has_level: bool = True
) -> tuple[Inventory, list[str]]:
    """Name the classes by their members' (units, points) pitch, and number them by name."""
    labels = inventory.label(measures).number
    means_st, divided = centroids(pitch_st, labels), inventory.view == "own"
    net_st = pd.Series(measures.change_st.mean(axis=1)).groupby(labels).median().to_numpy()
    names = np.full(len(inventory), FLAT, dtype=object)
    for layer in inventory.layers:
        named = layer.numbers
        if inventory.view == "contour" and len(named) > 1:  # a category may be the flat feet
            flat_share = np.bincount(labels, measures.flat) / np.bincount(labels)
            if flat_share.max() > 0.5 >= flat_share.min():
                named = np.delete(named, flat_share.argmax())
        names[named] = name_classes(
            means_st[named],
            usual_level_st=float(pitch_st.mean()) if has_level else None,
            connected=divided,
            net_st=net_st[named] if divided else None,
        )
    ordered = sorted(set(names), key=lambda name: (name == FLAT, name))
    numbers = np.array([ordered.index(name) for name in names])
    inventory = inventory.renumbered(numbers)
    return (_true_to_names(inventory, measures, ordered) if divided else inventory), ordered


def _true_to_names(inventory: Inventory, measures: Measures, names: list[str]) -> Inventory:
    """Make each rising class just so unlikely for falling units that few are left, and the reverse.

    Those that leave are the ones that another class suits nearly as well.
    """
    directions = np.array([direction_of(name) for name in names])
    contrary, penalties = is_contrary(measures.change_st, directions), np.zeros(len(names))
    for _ in range(_MOST_PENALTY_STEPS):
        inventory = replace(inventory, contrary_penalties=directions * penalties)
        members = inventory.label(measures).number[:, None] == np.arange(len(names))
        untrue = (contrary & members).sum(axis=0) > MOST_CONTRARY * members.sum(axis=0)
        if not untrue.any():
            break
        penalties += untrue * np.maximum(0.25, penalties / 4)
    return inventory


def _layer(position: Position, chosen: Clustering) -> Layer:
    points = chosen.space.points
    return Layer.of(position, fit_partition(points, chosen.labels), points[chosen.labels >= 0])


def _shape_table(results: list[tuple[Position, Clustering, bool]]) -> pd.DataFrame:
    rows = [
        (
            *(position, each.k, each.least_distance),
            each.weakest.score if each.k > 1 else np.nan,
            *(each.smallest_share, chosen),
        )
        for position, each, chosen in results
    ]
    return pd.DataFrame(rows, columns=list(SHAPE_COLUMNS))
