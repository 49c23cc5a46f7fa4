"""The classes of a corpus as a model, which labels any unit the same way ever after."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.classes.measures import Measures, View
from trochee.classes.partition import Partition, fits_no_class, measure_spread, typicality

Position = Literal["any", "final", "non-final"]
NO_CLASS = -1


class Labels(NamedTuple):
    """Arrays that are parallel to the units."""

    number: NDArray  # of the nearest class
    typicality: NDArray
    misfit: NDArray  # far from every class


@dataclass(frozen=True)
class Layer:
    """The classes that units in one position can have."""

    position: Position
    partition: Partition
    spread: NDArray
    numbers: NDArray  # the inventory's number for each class of the partition

    @classmethod
    def of(cls, position: Position, partition: Partition, points: NDArray) -> "Layer":
        spread = measure_spread(points, partition.predict(points), partition.centres)
        return cls(position, partition, spread, np.arange(len(partition.centres)))

    def holds(self, final: NDArray) -> NDArray:
        return (final == (self.position == "final")) | (self.position == "any")


@dataclass(frozen=True)
class Inventory:
    """`view` is `plain` where contours are clustered at their own size, as in Reichel's recipe."""

    view: View | Literal["plain"]
    layers: tuple[Layer, ...]
    flat: int = NO_CLASS  # the class that a unit gets by its flatness

    def __len__(self) -> int:
        return 1 + int(max(self.flat, *(layer.numbers.max() for layer in self.layers)))

    def points(self, measures: Measures) -> NDArray:
        if self.view == "plain":
            return measures.space("contour").values
        return measures.space(self.view).points

    def is_flat(self, measures: Measures) -> NDArray:
        return (measures.flatness < 1) & (self.flat != NO_CLASS)

    def label(self, measures: Measures) -> Labels:
        flat, points = self.is_flat(measures), self.points(measures)
        number, misfit = np.full(len(flat), self.flat), np.zeros(len(flat), dtype=bool)
        typical = 1 - measures.flatness.clip(max=1).astype(float)
        for layer in self.layers:
            rows = np.flatnonzero(layer.holds(measures.final) & ~flat)
            own, centres = points[rows], layer.partition.centres
            found = layer.partition.predict(own)
            number[rows] = layer.numbers[found]
            typical[rows] = typicality(own, found, centres, layer.spread)
            misfit[rows] = fits_no_class(own, centres, layer.spread)
        return Labels(number, typical, misfit)

    def positions(self) -> list[Position]:
        """Where each class can occur."""
        found = [
            [layer.position for layer in self.layers if number in layer.numbers]
            for number in range(len(self))
        ]
        return [each[0] if len(each) == 1 else "any" for each in found]

    def renumbered(self, order: NDArray) -> "Inventory":
        """The same classes, of which `order` lists the present numbers in their new order."""
        rank = np.argsort(order)
        layers = tuple(replace(layer, numbers=rank[layer.numbers]) for layer in self.layers)
        return Inventory(self.view, layers, NO_CLASS if self.flat < 0 else int(rank[self.flat]))

    def to_dict(self) -> dict[str, Any]:
        layers = [
            {
                "position": layer.position,
                "partition": layer.partition.to_dict(),
                "spread": layer.spread.tolist(),
                "numbers": layer.numbers.tolist(),
            }
            for layer in self.layers
        ]
        return {"view": self.view, "layers": layers, "flat": self.flat}

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Inventory":
        layers = tuple(
            Layer(
                layer["position"],
                Partition.from_dict(layer["partition"]),
                np.array(layer["spread"], dtype=float),
                np.array(layer["numbers"], dtype=int),
            )
            for layer in saved["layers"]
        )
        return cls(saved["view"], layers, saved["flat"])
