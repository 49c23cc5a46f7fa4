"""What each of the user's actions does to the rows of the edits file."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from trochee.errors import InputError
from trochee.formats.edits import Edit, Edits, tidy_name
from trochee.teaching.lesson import DISCOVERED, LEAST_EXAMPLES, cut
from trochee_stages.review.edits_file import Done
from trochee_stages.review.sheet import Row, Sheet
from trochee_stages.steps.selection import NOT_SELECTED
from trochee_stages.steps.teach.teacher import Teacher

Name = Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x1f]*$")]
SAME_TIME = 1e-3  # seconds; the page has times to a tenth of this


class Request(BaseModel):
    """A unit comes with its file and start, so that a page with older results cannot mislabel."""

    action: Literal["label", "exclude", "include", "clear", "rename", "split", "undo", "redo"]
    unit: int = Field(0, ge=0)
    file: str = ""
    start: float = 0.0
    name: Name = ""
    into: list[Name] = []


def source_names(teacher: Teacher) -> list[str]:
    """The classes that a `from_class` row can rename: those of discovery and of the tier."""
    named = _named_in_settings(teacher)
    return sorted(
        {named.get(name, name) for name in {*teacher.discovered, *teacher.tier.given}} - {""}
    )


def _named_in_settings(teacher: Teacher) -> dict[str, str]:
    return {old: tidy_name(new) or old for old, new in teacher.job.settings.cluster.names.items()}


class Editor:
    """Makes one change to a sheet. `edits` is what the sheet said before it."""

    def __init__(self, teacher: Teacher, sheet: Sheet, edits: Edits) -> None:
        self._teacher, self._sheet, self._edits = teacher, sheet, edits
        self._by_line = {row.line: row for row in sheet.rows}
        self._named = _named_in_settings(teacher)

    def carry_out(self, request: Request) -> Done:
        name, into = tidy_name(request.name), [tidy_name(each) for each in request.into]
        if request.action in ("label", "rename", "split") and not all((name, *into)):
            raise InputError("A class needs a name.")
        if request.action in ("rename", "split"):
            return self._change_class(request.action, name, into)
        unit = self._unit_meant(request)
        words = f"“{self._teacher.units['label'].iloc[unit] or request.file}”"
        left_out = self._teacher.units["status"].iloc[unit] == NOT_SELECTED
        if left_out and request.action in ("label", "exclude"):
            raise InputError(f"units.where leaves {words} out of the analysis.")
        if request.action == "label":
            self._set(unit, {"class": name, "exclude": ""})
            return Done(f"{words} labelled {name}.", unit)
        if request.action == "exclude":
            self._set(unit, {"exclude": "yes"})
            return Done(f"{words} excluded.", unit)
        if request.action == "include":
            self._set(unit, {"exclude": ""})
            return Done(f"{words} taken back in.", unit)
        self._set(unit, {"class": "", "exclude": ""})
        if self._teacher.tier.given[unit]:
            return Done(
                f"{words} keeps the label on its tier, which you can change in Praat.", unit
            )
        return Done(f"Edit of {words} removed.", unit)

    def _unit_meant(self, request: Request) -> int:
        units = self._teacher.places
        if request.unit < len(units):
            file, start = units[["file", "start"]].iloc[request.unit]
            if file == request.file and abs(start - request.start) < SAME_TIME:
                return request.unit
        raise InputError("The results have just changed, and with them the units. Try again.")

    def _set(self, unit: int, cells: dict[str, str]) -> None:
        rows = self._rows_about(unit, lifting=cells.get("exclude") == "")
        if not rows and any(cells.values()):
            rows = [self._row_for(unit)]
        for row in rows:
            for role, value in cells.items():
                self._sheet.set(row, role, value)
            self._sheet.drop_if_empty(row)

    def _rows_about(self, unit: int, *, lifting: bool) -> list[Row]:
        """The rows that mean this unit alone. `lifting` refuses if a wider row excludes it."""
        finder, place, rows = self._teacher.finder, self._place(unit), []
        for edit in self._edits.rows:
            if edit.start > place.end or edit.end < place.start:
                continue
            meant = finder.find_all(edit).tolist() if edit.exclude else [finder.find(edit)]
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
        cells = {"file": place.file, "start": sheet.time(place.start), "end": sheet.time(place.end)}
        # Without the speaker, the times may find another voice of the same recording.
        if sheet.has("speaker") or self._teacher.finder.find(place._replace(speaker="")) != unit:
            cells["speaker"] = place.speaker
        for row in sheet.rows:
            if all(sheet.get(row, role) == value for role, value in cells.items()):
                return row
        if sheet.has("label"):
            cells["label"] = self._teacher.units["label"].iloc[unit]
        return sheet.append(**cells)

    def _place(self, unit: int) -> Edit:
        place = self._teacher.places.iloc[unit]
        return Edit(place["file"], place["start"], place["end"], speaker=place["speaker"])

    def _change_class(self, action: str, name: str, into: list[str]) -> Done:
        if self._teacher.job.model is not None:
            raise InputError(
                "These classes come from a saved model. Change them in the results that it was "
                "made from, and apply it again."
            )
        taught = self._teacher.label(self._edits)
        present = {*taught.verdicts["class"], *taught.given}
        if name not in present:
            raise InputError(f"There is no class {name} any more.")
        if action == "rename" and len(into) == 1:
            self._rename(name, into[0])
            merged = into[0] in present
            return Done(f"{name} {'merged into' if merged else 'renamed'} {into[0]}.")
        if action != "split" or len(set(into) - present) != 2:
            raise InputError("A class is renamed to one name, and split into two new ones.")
        given = np.flatnonzero(taught.given == name)
        found = (taught.verdicts["class"] == name) & (taught.verdicts["class_source"] == DISCOVERED)
        centres = self._split_found(name, into) if found.any() else self._cut_examples(name, given)
        for unit in given:
            self._set(int(unit), {"class": into[_nearest(centres, self._teacher.features[unit])]})
        said = f"{name} split into {into[0]} and {into[1]}."
        if len(given):
            said += f" Your {len(given)} labels of it were shared out by contour: check them."
        return Done(said)

    def _rules(self) -> dict[str, tuple[str, ...]]:
        """What the file makes of each class that comes from discovery or from the tier."""
        return {old: self._edits.names.get(old, (old,)) for old in source_names(self._teacher)}

    def _write_rule(self, old: str, new: tuple[str, ...]) -> None:
        sheet, wanted = self._sheet, () if new == (old,) else new
        rows = [row for row in sheet.rows if tidy_name(sheet.get(row, "from_class")) == old]
        rows += [sheet.append() for _ in wanted[len(rows) :]]
        for place, row in enumerate(rows):
            name = wanted[place] if place < len(wanted) else ""
            sheet.set(row, "class", name)
            sheet.set(row, "from_class", name and old)
            sheet.drop_if_empty(row)

    def _rename(self, name: str, into: str) -> None:
        for old, new in self._rules().items():
            if name in new:
                renamed = tuple(dict.fromkeys(into if each == name else each for each in new))
                if 1 < len(renamed) < len(new):
                    raise InputError(
                        f"These are two of the {len(new)} parts of {old}, and merging them would "
                        "cut it afresh. To do that, remove a line of that split in the edits file."
                    )
                self._write_rule(old, renamed)
        for edit in self._edits.rows:
            if edit.name == name or self._named.get(edit.name) == name:
                self._sheet.set(self._by_line[edit.line], "class", into)

    def _split_found(self, name: str, into: list[str]) -> NDArray:
        """Split by a rule, so that no unit passes for one that the user labelled."""
        rules = {old: new for old, new in self._rules().items() if name in new}
        if any(len(new) > 1 for new in rules.values()):
            raise InputError(
                f"{name} comes from a split already. For finer classes, label examples of each, "
                "or run again with a higher cluster.k."
            )
        names = self._edits.names | dict.fromkeys(rules, tuple(into))
        splits = self._teacher.label(replace(self._edits, names=names)).lesson.splits
        centres = next((split.centres for split in splits if split.new == into), None)
        if centres is None:
            raise InputError(f"{name} has too few different contours to split.")
        for old in rules:
            self._write_rule(old, tuple(into))
        return np.array(centres)

    def _cut_examples(self, name: str, given: NDArray) -> NDArray:
        teacher = self._teacher
        examples = teacher.features[given[teacher.usable[given]]]
        centres = cut(examples, 2, seed=teacher.job.settings.seed)
        parts = [_nearest(centres, example) for example in examples] if len(centres) else []
        if min(parts.count(0), parts.count(1)) < LEAST_EXAMPLES:
            raise InputError(
                f"{name} is split by your labels of it, and each part needs {LEAST_EXAMPLES}. "
                "Label a few more first."
            )
        return centres


def _nearest(centres: NDArray, point: NDArray) -> int:
    return int(np.square(centres - point).sum(axis=1).argmin())
