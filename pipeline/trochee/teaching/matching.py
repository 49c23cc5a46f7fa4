"""Find the units that the user's edits mean, by time, so that edits outlive a change of units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.formats.edits import Edit
from trochee.formats.metadata import RecordingIds


@dataclass(frozen=True)
class Marks:
    """What the edits say of each unit."""

    given: NDArray  # (units,) names, empty where there is none
    excluded: NDArray  # (units,)
    lost: list[Edit]  # these found no unit
    overruled: list[Edit]  # these lost their unit to a row with another class


class UnitFinder:
    """Searches a table of units that has `file`, `speaker`, `start` and `end`."""

    def __init__(self, units: pd.DataFrame) -> None:
        self._rows = units.groupby("file", sort=False).indices
        self._ids = RecordingIds([str(file) for file in self._rows])
        self._start, self._end = units["start"].to_numpy(), units["end"].to_numpy()
        self._speaker = units["speaker"].to_numpy(dtype=object)

    def find(self, edit: Edit) -> int:
        """The one unit that an edit means, or -1.

        Of the units that hold its middle, or whose middle it holds, it is the one that fits best.
        """
        rows = self._candidates(edit)
        if math.isnan(edit.start):
            return int(rows[0]) if len(rows) == 1 else -1
        middle = (edit.start + edit.end) / 2
        holding = rows[(self._start[rows] <= middle) & (middle < self._end[rows])]
        rows = holding if len(holding) else self._inside(edit, rows)
        return int(rows[self._fit(edit, rows).argmax()]) if len(rows) else -1

    def find_all(self, edit: Edit) -> NDArray:
        """The units that an exclusion means: its own, and that speaker's others inside it."""
        rows = self._candidates(edit)
        if math.isnan(edit.start):
            return rows
        own = self.find(edit)
        if own < 0:
            return rows[:0]
        inside = self._inside(edit, rows)
        # A row as long as one unit means that unit, not the other voice that overlaps it.
        if self._fit(edit, np.array([own]))[0] > 0.5:
            inside = inside[self._speaker[inside] == self._speaker[own]]
        return np.union1d(inside, [own])

    def mark(self, edits: Sequence[Edit]) -> Marks:
        """Where rows give a unit two classes, the better fit wins, and then the later row."""
        given = np.full(len(self._start), "", dtype=object)
        excluded = np.zeros(len(given), dtype=bool)
        lost: list[Edit] = []
        claims = []
        for edit in edits:
            if edit.exclude:
                rows = self.find_all(edit)
                excluded[rows] = True
                if not len(rows):
                    lost.append(edit)
            elif edit.name and (row := self.find(edit)) >= 0:
                fit = np.nan_to_num(self._fit(edit, np.array([row]))[0], nan=1.0)
                claims.append((round(float(fit), 2), row, edit))
            elif edit.name:
                lost.append(edit)
        for _, row, edit in sorted(claims, key=lambda claim: claim[0]):
            given[row] = edit.name
        overruled = [edit for _, row, edit in claims if edit.name != given[row]]
        return Marks(given, excluded, lost, overruled)

    def _candidates(self, edit: Edit) -> NDArray:
        files = [edit.file] if edit.file in self._rows else self._ids.find(edit.file)[0]
        if len(files) != 1:
            return np.empty(0, dtype=int)
        rows = self._rows[files[0]]
        # The speaker only tells voices in one recording apart, so renaming speakers loses nothing.
        own = rows[self._speaker[rows] == edit.speaker]
        return own if len(own) else rows

    def _inside(self, edit: Edit, rows: NDArray) -> NDArray:
        middle = (self._start[rows] + self._end[rows]) / 2
        return rows[(edit.start <= middle) & (middle <= edit.end)]

    def _fit(self, edit: Edit, rows: NDArray) -> NDArray:
        """The time that they share, over the time that they span together."""
        start, end = self._start[rows], self._end[rows]
        shared = np.minimum(end, edit.end) - np.maximum(start, edit.start)
        return shared / (np.maximum(end, edit.end) - np.minimum(start, edit.start))
