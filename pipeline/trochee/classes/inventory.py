"""The classes of a corpus as a model, which labels any unit the same way ever after."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.classes.continuum import Normalisation
from trochee.classes.measures import Measures
from trochee.classes.partition import Partition, fits_no_class, measure_spread, typicality

# These words are stored, and published in classes.csv and metrics.json. `final` is a phrase's
# nuclear accent. The view says what was clustered: the warped contour without its size, the same
# at its size as in Reichel's recipe (`plain`), or the movement from the vowel on (`own`).
Position = Literal["any", "final", "non-final"]
View = Literal["contour", "plain", "own"]

NO_CLASS = -1
# A unit that falls by more than this belies the name `rise`, and the reverse.
CONTRARY_ST = 1.0


def is_contrary(change_st: NDArray, directions: NDArray) -> NDArray:
    """Whether each unit moves against each of the (classes,) `directions`, which are 1, -1 or 0.

    `change_st` is (units, 2), as `movement.net_changes_st` gives it; the result (units, classes).
    """
    return (change_st[:, :, None] * directions < -CONTRARY_ST).any(axis=1)


class Labels(NamedTuple):
    """Arrays that are parallel to the units."""

    number: NDArray  # of the likeliest class
    typicality: NDArray
    misfit: NDArray  # far from every class


@dataclass(frozen=True)
class Layer:
    """The classes that units in one position can have."""

    position: Position
    partition: Partition
    spread: NDArray  # (classes, quantiles) of the members' distances from their centre
    numbers: NDArray  # (classes,): the inventory's number for each class of the partition

    @classmethod
    def of(cls, position: Position, partition: Partition, points: NDArray) -> "Layer":
        spread = measure_spread(points, partition.predict(points), partition.centres)
        return cls(position, partition, spread, np.arange(len(partition.centres)))

    def holds(self, nuclear: NDArray) -> NDArray:
        return (nuclear == (self.position == "final")) | (self.position == "any")


@dataclass(frozen=True)
class Inventory:
    """Everything that decides a unit's class. The classes are numbered from 0."""

    view: View
    layers: tuple[Layer, ...]
    flat: int = NO_CLASS  # the class of the feet with no accent
    normalisation: Normalisation | None = None
    # (classes,): the log likelihood that a class loses for a unit that belies its name. The sign is
    # the name's direction: positive for a rise, and negative for a fall.
    contrary_penalties: NDArray | None = None

    def __len__(self) -> int:
        return 1 + int(max(self.flat, *(layer.numbers.max() for layer in self.layers)))

    def points(self, measures: Measures) -> NDArray:
        """The (units, d) places of the units in the space of the classes."""
        if self.normalisation is not None:
            return measures.with_extras(self.normalisation.points(measures.movement))
        if self.view == "plain":
            return measures.with_extras(measures.contour)
        # Only a model of format 2 has movements with no normalisation.
        return measures.space(measures.movement if self.view == "own" else measures.contour).points

    def is_flat(self, measures: Measures) -> NDArray:
        return measures.flat & (self.flat != NO_CLASS)

    def label(self, measures: Measures) -> Labels:
        flat, points = self.is_flat(measures), self.points(measures)
        number, misfit = np.full(len(flat), self.flat), np.zeros(len(flat), dtype=bool)
        typical = 1 - measures.prominence.clip(max=1)
        signed = np.zeros(len(self)) if self.contrary_penalties is None else self.contrary_penalties
        penalties = is_contrary(measures.change_st, np.sign(signed)) * abs(signed)
        for layer in self.layers:
            rows = np.flatnonzero(layer.holds(measures.nuclear) & ~flat)
            members, centres = points[rows], layer.partition.centres
            found = layer.partition.predict(members, penalties[np.ix_(rows, layer.numbers)])
            number[rows] = layer.numbers[found]
            typical[rows] = typicality(members, found, centres, layer.spread)
            misfit[rows] = fits_no_class(members, centres, layer.spread)
        return Labels(number, typical, misfit)

    def positions(self) -> list[Position]:
        """Where each class can occur."""
        found = [
            [layer.position for layer in self.layers if number in layer.numbers]
            for number in range(len(self))
        ]
        return [each[0] if len(each) == 1 else "any" for each in found]

    def renumbered(self, numbers: NDArray) -> "Inventory":
        """Give each class its new number. Classes of two positions may be given the same one."""
        layers = tuple(replace(layer, numbers=numbers[layer.numbers]) for layer in self.layers)
        flat = NO_CLASS if self.flat == NO_CLASS else int(numbers[self.flat])
        return replace(self, layers=layers, flat=flat)
