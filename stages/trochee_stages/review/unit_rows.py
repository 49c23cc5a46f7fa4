"""The rows of the edits file that label or exclude a unit."""

import numpy as np

from trochee.errors import InputError
from trochee.formats.edits import Edit, Edits
from trochee_stages.review.sheet import Row, Sheet
from trochee_stages.steps.teach.teacher import Teacher


class UnitRows:
    """`edits` is what the sheet said before any change."""

    def __init__(self, teacher: Teacher, sheet: Sheet, edits: Edits) -> None:
        self._teacher, self._sheet, self._edits = teacher, sheet, edits
        self._by_line = {row.line: row for row in sheet.rows}

    def set(self, unit: int, cells: dict[str, str]) -> None:
        rows = self._rows_about(unit, lifting=cells.get("exclude") == "")
        if not rows and any(cells.values()):
            rows = [self._row_for(unit)]
        for row in rows:
            for role, value in cells.items():
                self._sheet.set(row, role, value)
            self._sheet.drop_if_empty(row)

    def is_excluded(self, unit: int) -> bool:
        exclusions = (edit for edit in self._edits.rows if edit.exclude)
        return any(unit in self._teacher.finder.find_all(edit) for edit in exclusions)

    def relabel_word(self, unit: int, name: str) -> int:
        """Give the labelled tokens of a unit's word this label, or none. Count all its tokens."""
        words = self._teacher.words
        tokens = np.flatnonzero(words == words[unit]) if words[unit] else np.array([unit])
        if len(tokens) > 1:
            labelled = self._teacher.finder.mark(self._edits.rows, self._edits.corrections).given
            for token in tokens[(labelled[tokens] != "") & (tokens != unit)]:
                self.set(int(token), {"class": name})
        return len(tokens)

    def _rows_about(self, unit: int, *, lifting: bool) -> list[Row]:
        """The rows that mean this unit alone. `lifting` refuses if a wider row excludes it."""
        finder, place, rows = self._teacher.finder, self._place(unit), []
        near = [e for e in self._edits.rows if not (e.start > place.end or e.end < place.start)]
        labelled = finder.mark(near, self._edits.corrections).units
        for edit in near:
            meant = finder.find_all(edit).tolist() if edit.exclude else [labelled.get(edit)]
            if meant == [unit]:
                rows.append(self._by_line[edit.line])
            elif unit in meant and lifting:
                raise InputError(
                    f"Line {edit.line} of the edits file excludes this unit along with "
                    f"{len(meant) - 1} more. Change that line first."
                )
        return rows

    def _row_for(self, unit: int) -> Row:
        """The unit's empty row, as in a copy of to_label.csv, or else a new one."""
        sheet, place = self._sheet, self._place(unit)
        cells = {"start": sheet.number(place.start), "end": sheet.number(place.end)}
        # Without the speaker, the times may find another voice of the same recording.
        if sheet.has("speaker") or self._teacher.finder.find(place._replace(speaker="")) != unit:
            cells["speaker"] = place.speaker
        wanted = cells | {"file": place.file, "correction": ""}
        for row in sheet.rows:
            if all(sheet.get(row, role) == value for role, value in wanted.items()):
                sheet.set(row, "file", sheet.file(place.file))
                return row
        if sheet.has("label"):
            cells["label"] = self._teacher.units["label"].iloc[unit]
        return sheet.append(file=sheet.file(place.file), **cells)

    def _place(self, unit: int) -> Edit:
        place = self._teacher.places.iloc[unit]
        return Edit(place["file"], place["start"], place["end"], speaker=place["speaker"])
