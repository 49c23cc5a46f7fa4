"""The classes as a tree: joined by likeness above, and each halved below."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.classes.clustering import DIFFERENT_SHAPE, Clustering, least_class_size
from trochee.classes.mixture import split_best
from trochee.classes.space import Space
from trochee.numerics import select_rows


class Node(NamedTuple):
    """A group of classes, a class, or a part of one."""

    kind: str
    parent: int  # -1 for the root
    rows: NDArray  # its units
    distance: float  # in shape, between its two children; NaN if it has none
    several: bool = False  # a class whose two parts would pass for classes themselves


def class_tree(space: Space, labels: NDArray, *, whole: int = -1) -> list[Node]:
    """Give the nodes, of which the first are the classes in order. Class `whole` is not halved.

    `labels` is (units,), and parallel to the space.
    """
    nodes = [
        Node("class", -1, np.flatnonzero(labels == label), np.nan)
        for label in range(labels.max() + 1)
    ]
    tops = list(range(len(nodes)))
    least = 2 * least_class_size(len(labels))
    for label in tops:
        rows = nodes[label].rows
        if label == whole or len(rows) < 2 * least:
            continue
        members = select_rows(space, rows)
        halves = Clustering(members, split_best(members.points, labels[rows] * 0).labels)
        if halves.k == 2 and np.bincount(halves.labels).min() >= least:
            contrast = halves.contrasts[0, 1]
            # Any class has a fringe that differs from its core, so the parts must be of one order.
            even = 3 * np.bincount(halves.labels).min() >= len(rows)
            several = contrast.has_dip or (contrast.distance >= DIFFERENT_SHAPE and even)
            nodes[label] = Node("class", -1, rows, contrast.distance, bool(several))
            parts = sorted((rows[halves.labels == part] for part in (0, 1)), key=len, reverse=True)
            nodes += [Node("part", label, part, np.nan) for part in parts]
    while len(tops) > 1:
        current = np.empty_like(labels)
        for number, top in enumerate(tops):
            current[nodes[top].rows] = number
        distance = space.distances(current) + np.diag(np.full(len(tops), np.inf))
        pair = [tops[each] for each in np.unravel_index(distance.argmin(), distance.shape)]
        for child in pair:
            nodes[child] = nodes[child]._replace(parent=len(nodes))
            tops.remove(child)
        tops.append(len(nodes))
        rows = np.concatenate([nodes[child].rows for child in pair])
        nodes.append(Node("group", -1, rows, float(distance.min())))
    return nodes
