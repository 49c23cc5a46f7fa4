"""Renaming, merging and splitting whole classes in the edits file."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from trochee.errors import InputError
from trochee.formats.edits import Edits, Members, write_sample
from trochee.teaching.lesson import DISCOVERED, LEAST_EXAMPLES, nearest, split_centres
from trochee_stages.review import label_set
from trochee_stages.review.edits_file import Done
from trochee_stages.review.sheet import Sheet
from trochee_stages.review.unit_rows import UnitRows
from trochee_stages.steps.teach.names import sample_members
from trochee_stages.steps.teach.teacher import Teacher

Rules = dict[str, tuple[str, ...]]


def source_names(teacher: Teacher) -> list[str]:
    """The classes that a `from_class` row can rename: those of discovery and of the tier."""
    on_tier = {teacher.settings_names.get(name, name) for name in set(teacher.tier.given)}
    return sorted({*teacher.named, *on_tier} - {""})


class ClassEditor:
    """Makes one change to a sheet. `edits` is what the sheet said before it."""

    def __init__(self, teacher: Teacher, sheet: Sheet, edits: Edits) -> None:
        if teacher.job.model is not None:
            raise InputError(
                "These classes come from a saved model. Change them in the results that it was "
                "made from, and apply it again."
            )
        self._teacher, self._sheet, self._edits = teacher, sheet, edits
        self._taught = teacher.label(edits)
        self._present = {*self._taught.verdicts["class"], *self._taught.given, *edits.label_set}
        # What the file now makes of each class that comes from discovery or from the tier.
        said = edits.names | {
            old: self._taught.renames.rules.get(old, (old,)) for old in set(teacher.named)
        }
        self._rules: Rules = {old: said.get(old, (old,)) for old in source_names(teacher)}

    def rename(self, name: str, into: str) -> Done:
        self._require(name)
        if into == name:
            return Done(f"{name} keeps its name.")
        rules = {}
        for old, new in self._rules.items():
            rules[old] = tuple(dict.fromkeys(into if each == name else each for each in new))
            if 1 < len(rules[old]) < len(new):
                raise InputError(
                    f"These are two of the {len(new)} parts of {old}, and merging them would "
                    "split it afresh. To do that, remove a line of that split in the edits file."
                )
        if rules != self._rules:
            members = [m._replace(new=into) if m.new == name else m for m in self._members()]
            self._write(rules, members)
        by_line = {row.line: row for row in self._sheet.rows}
        for edit in self._edits.rows:
            if name in (edit.name, self._teacher.settings_names.get(edit.name)):
                self._sheet.set(by_line[edit.line], "class", into)
        label_set.pass_on(self._sheet, name, [into])
        return Done(f"{name} {'merged into' if into in self._present else 'renamed'} {into}.")

    def split(self, name: str, into: list[str]) -> Done:
        self._require(name)
        if len(set(into) - self._present) != 2 or len(into) != 2:
            raise InputError("A class is split into two new ones.")
        verdicts, features = self._taught.verdicts, self._teacher.features
        given = np.flatnonzero(self._taught.given == name)
        found = (verdicts["class"] == name) & (verdicts["class_source"] == DISCOVERED)
        by_rule = found.any() or name in self._taught.lesson.choices
        centres = self._split_found(name, into) if by_rule else self._split_examples(name, given)
        rows = UnitRows(self._teacher, self._sheet, self._edits)
        for unit, part in zip(given, nearest(features[given], centres), strict=True):
            rows.set(int(unit), {"class": into[part]})
        label_set.pass_on(self._sheet, name, into)
        said = f"{name} split into {into[0]} and {into[1]}."
        if len(given):
            said += f" Your {len(given)} labels of it were shared out by contour: check them."
        return Done(said)

    def _require(self, name: str) -> None:
        if name not in self._present:
            raise InputError(f"There is no class {name} any more.")

    def _split_found(self, name: str, into: list[str]) -> NDArray:
        """Split by a rule, so that no unit passes for one that the user labelled."""
        olds = [old for old, new in self._rules.items() if name in new]
        if any(len(self._rules[old]) > 1 for old in olds):
            raise InputError(
                f"{name} comes from a split already. For finer classes, label examples of each, "
                "or run again with a higher cluster.k."
            )
        rules = self._rules | dict.fromkeys(olds, tuple(into))
        taught = self._teacher.label(replace(self._edits, names=rules, members=()))
        centres = next((each.centres for each in taught.lesson.splits if each.new == into), None)
        if centres is None:
            raise InputError(f"{name} has too few different contours to split.")
        others = [each for each in self._members() if each.old not in olds]
        self._write(rules, [*others, *self._sample(olds, taught.renamed)])
        return centres

    def _split_examples(self, name: str, given: NDArray) -> NDArray:
        teacher = self._teacher
        examples = teacher.features[given[teacher.usable[given]]]
        centres = split_centres(examples, 2, seed=teacher.job.settings.seed)
        if not len(centres) or np.bincount(nearest(examples, centres)).min() < LEAST_EXAMPLES:
            raise InputError(
                f"{name} is split by your labels of it, and each part needs {LEAST_EXAMPLES}. "
                "Label a few more first."
            )
        return centres

    def _members(self) -> list[Members]:
        """A sample of every class. Splits rest on the file's, so those stay while they hold."""
        known = [each._replace(new=each.new or each.old) for each in self._edits.members]
        classes = sorted(set(self._teacher.named) - {""})
        pairs = {(old, new) for old in classes for new in self._rules[old]}
        unmoved = all(share == 1 for share in self._taught.renames.overlaps.values())
        if unmoved and {(each.old, each.new) for each in known} == pairs:
            return known
        return self._sample(classes, self._taught.renamed)

    def _sample(self, olds: list[str], renamed: NDArray) -> list[Members]:
        teacher, seed = self._teacher, self._teacher.job.settings.seed
        return [
            each._replace(old=old, new=each.old)
            for old in olds
            for each in sample_members(
                teacher.places, np.where(teacher.named == old, renamed, ""), seed=seed
            )
        ]

    def _write(self, rules: Rules, members: list[Members]) -> None:
        """Write every rule afresh, each with its members, in the rows that held the old ones."""
        sheet, wanted = self._sheet, []
        sampled = any(rules[each.old] != (each.old,) for each in members)
        for old, new in rules.items():
            samples = [each for each in members if each.old == old and sampled]
            for each in sorted(samples, key=lambda each: new.index(each.new)):
                name = "" if new == (old,) else each.new
                wanted.append((old, name, write_sample(each.total, each.units)))
            named = {each.new for each in samples}
            wanted += [(old, name, "") for name in new if name not in named and new != (old,)]
        # A row that names a class which is not here may still serve in another run.
        rows = [
            row
            for row in sheet.rows
            if sheet.get(row, "from_units") or sheet.get(row, "from_class") in rules
        ]
        for old, name, units in wanted:
            row = (
                next((r for r in rows if sheet.get(r, "from_class") == old), None) or sheet.append()
            )
            rows = [each for each in rows if each is not row]
            for role, value in (("class", name), ("from_class", old), ("from_units", units)):
                sheet.set(row, role, value)
        for row in rows:
            sheet.empty(row, "class", "from_class", "from_units")
