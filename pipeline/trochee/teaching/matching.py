"""Find the units that the user's edits mean, by time, so that edits outlive a change of units."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.formats.edits import BREAK, HEAD, NO_HEAD, Correction, Edit
from trochee.formats.metadata import RecordingIds
from trochee.records import Seconds
from trochee.teaching.spelling import as_number, likeness_to_altered, spreadsheet_alters

SAME_TIME: Seconds = 1e-3


@dataclass(frozen=True)
class Marks:
    """What the edits say of each unit."""

    given: NDArray  # (units,) names, empty where there is none
    excluded: NDArray  # (units,)
    lost: list[Edit]  # these found no unit
    overruled: list[Edit]  # these lost their unit to a row with another class
    units: dict[Edit, int]  # the unit that each label found


class UnitFinder:
    """Searches a table of units that has `file`, `speaker`, `start` and `end`."""

    def __init__(self, units: pd.DataFrame) -> None:
        self._rows = units.groupby("file", sort=False).indices
        self._ids = RecordingIds([str(file) for file in self._rows])
        self._alterable = [str(file) for file in self._rows if spreadsheet_alters(str(file))]
        self._by_number: dict[float | None, list[str]] = defaultdict(list)
        for file in self._alterable:
            if (number := as_number(file)) is not None:
                self._by_number[number].append(file)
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
        """The units that an exclusion means: the best fit, and its speaker's others inside."""
        rows = self._candidates(edit)
        if math.isnan(edit.start):
            return rows
        best = self.find(edit)
        if best < 0:
            return rows[:0]
        inside = self._inside(edit, rows)
        # A row as long as one unit means that unit, not the other voice that overlaps it.
        if self._fit(edit, np.array([best]))[0] > 0.5:
            inside = inside[self._speaker[inside] == self._speaker[best]]
        return np.union1d(inside, [best])

    def mark(self, edits: Sequence[Edit], corrections: Sequence[Correction] = ()) -> Marks:
        """Where rows give a unit two classes, the better fit wins, and then the later row.

        A label stays with the head of its foot, however the `corrections` cut that foot.
        """
        given = np.full(len(self._start), "", dtype=object)
        excluded = np.zeros(len(given), dtype=bool)
        lost: list[Edit] = []
        claims = []
        by_file = defaultdict(list)
        for correction in corrections:
            by_file[self.recording(correction)].append(correction)
        for edit in edits:
            if edit.exclude:
                rows = self.find_all(edit)
                excluded[rows] = True
                if not len(rows):
                    lost.append(edit)
            elif edit.name:
                row = self._find_head(edit, by_file[self.recording(edit)] if by_file else ())
                if row >= 0:
                    fit = np.nan_to_num(self._fit(edit, np.array([row]))[0], nan=1.0)
                    claims.append((round(float(fit), 2), row, edit))
                else:
                    lost.append(edit)
        for _, row, edit in sorted(claims, key=lambda claim: claim[0]):
            given[row] = edit.name
        overruled = [edit for _, row, edit in claims if edit.name != given[row]]
        return Marks(given, excluded, lost, overruled, {edit: row for _, row, edit in claims})

    def recording(self, edit: Edit | Correction) -> str:
        """The recording that a row names, or "".

        A spreadsheet turns `2-3` into a date, and `1.10` into `1.1`. Of the recordings whose names
        it could have turned into this one, the one with a unit at just these times is meant.
        """
        named = [edit.file] if edit.file in self._rows else self._ids.find(edit.file)[0]
        if len(named) == 1:
            originals = dict.fromkeys(self._by_number.get(as_number(edit.file), ()), 1)
        else:
            originals = {name: likeness_to_altered(name, edit.file) for name in self._alterable}
        fitting = {name: n for name, n in originals.items() if n and self._has_unit_at(name, edit)}
        best = [name for name, n in fitting.items() if n == max(fitting.values())]
        return best[0] if len(best) == 1 else named[0] if len(named) == 1 else ""

    def _has_unit_at(self, file: str, edit: Edit | Correction) -> bool:
        rows = self._rows[file]
        apart = np.maximum(abs(self._start[rows] - edit.start), abs(self._end[rows] - edit.end))
        return bool((apart < SAME_TIME).any())

    def _find_head(self, edit: Edit, corrections: Sequence[Correction]) -> int:
        """As `find`, for a label that may have been given before its foot was corrected."""
        inside = (edit.start + SAME_TIME, edit.end - SAME_TIME)
        cuts = [c.start for c in corrections if c.kind in (HEAD, BREAK)]
        end = min((time for time in cuts if inside[0] < time < inside[1]), default=edit.end)
        row = self.find(edit._replace(end=end))
        unmade = any(
            c.kind == NO_HEAD and abs(c.start - edit.start) < SAME_TIME for c in corrections
        )
        return -1 if unmade and self._start[row] < edit.start - SAME_TIME else row

    def _candidates(self, edit: Edit) -> NDArray:
        rows = self._rows.get(self.recording(edit), np.empty(0, dtype=int))
        # The speaker only tells voices in one recording apart, so renaming speakers loses nothing.
        spoken = rows[self._speaker[rows] == edit.speaker]
        return spoken if len(spoken) else rows

    def _inside(self, edit: Edit, rows: NDArray) -> NDArray:
        middle = (self._start[rows] + self._end[rows]) / 2
        return rows[(edit.start <= middle) & (middle <= edit.end)]

    def _fit(self, edit: Edit, rows: NDArray) -> NDArray:
        """The time that they share, over the time that they span together."""
        start, end = self._start[rows], self._end[rows]
        shared = np.minimum(end, edit.end) - np.maximum(start, edit.start)
        return shared / (np.maximum(end, edit.end) - np.minimum(start, edit.start))
