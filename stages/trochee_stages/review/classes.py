"""The classes as the edits leave them, described for the page."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from trochee.formats.edits import Edit, Edits
from trochee.teaching.lesson import LEAST_EXAMPLES
from trochee_stages.report.charts.marks import PALETTE
from trochee_stages.review import overview
from trochee_stages.review.changes import source_names
from trochee_stages.review.results import Results
from trochee_stages.steps.teach.teacher import Taught, Teacher

LINES_NAMED = 8


class Lineup:
    """The order and colours of the classes.

    The order gives the number keys, so a class keeps its place even while it is gone. The user's
    own classes go before those that were `found`.
    """

    def __init__(self, found: list[str]) -> None:
        self._order, self._found = list(found), set(found)
        self._colours: dict[str, str] = {}

    def rename(self, old: str, new: list[str]) -> None:
        """Let new classes take the place of one. A merge leaves the other class where it is."""
        if old in self._colours and not set(new) & set(self._colours):
            self._order = [name for name in self._order if name not in new]
            place = self._order.index(old)
            self._order[place:place] = new
            self._found |= set(new) if old in self._found else set()
            self._colours[new[0]] = self._colours.pop(old)

    def arrange(self, present: list[str]) -> dict[str, str]:
        """Give the colour of each class that is present, in order."""
        order = self._order
        place = next((at for at, name in enumerate(order) if name in self._found), len(order))
        order[place:place] = [name for name in present if name not in order]
        # When teaching sweeps the old classes away, their clearer colours are free again.
        before = {} if len(set(self._colours) - set(present)) > 1 else self._colours
        self._colours = colours = {name: before.get(name, "") for name in order if name in present}
        for name in colours:
            colours[name] = colours[name] or min(PALETTE, key=list(colours.values()).count)
        return colours


def names_present(taught: Taught, edits: Edits) -> list[str]:
    """The classes, with those of the edits file in its order."""
    present = {*taught.given, *taught.verdicts["class"].unique()} - {""}
    names = dict.fromkeys((*(row.name for row in edits.rows), *sorted(present)))
    return [name for name in names if name in present]


def describe(results: Results, taught: Taught, colours: dict[str, str]) -> dict[str, Any]:
    verdicts, marks = taught.verdicts, taught.marks
    # A unit with no usable F0 has no class in the results, but the user's label is still shown.
    shown = np.where(taught.given != "", taught.given, verdicts["class"].to_numpy(dtype=object))
    codes, given = pd.Index(list(colours), dtype=object).get_indexer(shown), Counter(taught.given)
    classes = []
    for code, (name, colour) in enumerate(colours.items()):
        members = results.sketches[(codes == code) & results.teacher.usable]
        sketch = members.mean(axis=0).round(1) if len(members) else [overview.NO_SKETCH] * 2
        counts = {"units": int((codes == code).sum()), "given": given[name]}
        classes.append({"name": name, "colour": colour, "sketch": sketch, **counts})
    percent = (100 * verdicts["class_confidence"]).round()
    return {
        "classes": classes,
        "class": codes,
        "source": overview.encode(verdicts["class_source"]),
        "status": overview.encode(verdicts["status"]),
        "confidence": percent.astype("Int64").to_numpy(dtype=object, na_value=None),
        "excluded": np.flatnonzero(marks.excluded),
        "edited": np.flatnonzero(marks.excluded | (marks.given != "")),
        "behind": results.units_behind(verdicts),
        "teaching": _teaching(results, taught),
    }


def _teaching(results: Results, taught: Taught) -> str:
    if results.job.model is not None:
        return "These classes come from a saved model, so a label changes only its own unit."
    if taught.lesson.classifier:
        others = ", ".join(taught.lesson.kept)
        said = f"Predicted from your labels{f', but for {others}' if others else ''}."
        if figures := results.teacher.agreement(taught):
            said += (
                " Each held out in turn, {agreement:.0%} of them are predicted right "
                "({agreement_low:.0%} to {agreement_high:.0%}); always guessing the commonest "
                "gives {baseline:.0%}."
            ).format(**figures)
        return said
    if results.job.settings.edits.teach == "never":
        return "edits.teach is never, so a label changes only its own unit."
    return (
        f"Give {LEAST_EXAMPLES} examples each of two classes, and the other units are labelled in "
        "your terms. Moving a unit between discovered classes changes only that unit."
    )


def notices(teacher: Teacher, taught: Taught, edits: Edits) -> list[str]:
    """What the edits file says in vain."""
    unknown = [old for old in edits.names if old not in source_names(teacher)]
    return [
        *_lines(taught.marks.lost, "no unit was found for"),
        *_lines(taught.marks.overruled, "another line gives a different class to the unit of"),
        *(
            f"The edits file renames {old}, but no such class was found this time."
            for old in unknown
        ),
    ]


def _lines(edits: list[Edit], what: str) -> list[str]:
    lines = [str(edit.line) for edit in edits]
    more = f" and {len(lines) - LINES_NAMED} more" if len(lines) > LINES_NAMED else ""
    named = f"{'lines' if len(lines) > 1 else 'line'} {', '.join(lines[:LINES_NAMED])}{more}"
    return [f"In the edits file, {what} {named}."] if lines else []
