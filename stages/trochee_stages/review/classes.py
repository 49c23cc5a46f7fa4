"""The classes as the edits leave them, described for the page."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from trochee.formats.edits import Edit
from trochee.teaching.lesson import LEAST_EXAMPLES
from trochee_stages.report.charts.marks import PALETTE
from trochee_stages.review import overview
from trochee_stages.review.results import Results
from trochee_stages.steps.cluster.teacher import Taught

LINES_NAMED = 8


class Lineup:
    """The order and colours of the classes. The order gives the number keys, so it changes only
    when a class comes or goes; the user's own then go before those that were discovered.
    """

    def __init__(self, names: list[str]) -> None:
        self.colours = {name: PALETTE[place % len(PALETTE)] for place, name in enumerate(names)}
        self._found = set(names)

    def rename(self, old: str, new: list[str]) -> None:
        """Let new classes take the place of one."""
        names = [each for name in self.colours for each in (new if name == old else [name])]
        if old in self.colours and not set(new) & set(self.colours):
            self._found |= set(new) if old in self._found else set()
            colours = self.colours | {new[0]: self.colours[old]}
            self.colours = {name: colours.get(name, "") for name in names}

    def arrange(self, present: list[str]) -> dict[str, str]:
        kept = [name for name in self.colours if name in present]
        new = [name for name in present if name not in kept]
        place = next((at for at, name in enumerate(kept) if name in self._found), len(kept))
        own = [name for name in new if name not in self._found]
        names = [*kept[:place], *own, *kept[place:], *(name for name in new if name not in own)]
        # When teaching sweeps the old classes away, their clearer colours are free again.
        before = {} if len(self.colours) - len(kept) > 1 else self.colours
        self.colours = {name: before.get(name, "") for name in names}
        for name in names:
            if not self.colours[name]:
                self.colours[name] = min(PALETTE, key=list(self.colours.values()).count)
        return self.colours


def names_present(taught: Taught) -> list[str]:
    return [
        name for name in dict.fromkeys((*taught.given, *taught.verdicts["class"].unique())) if name
    ]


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
        "notices": [
            *_lines(marks.lost, "no unit was found for"),
            *_lines(marks.overruled, "another line gives a different class to the unit of"),
        ],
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


def _lines(edits: list[Edit], what: str) -> list[str]:
    lines = [str(edit.line) for edit in edits]
    more = f" and {len(lines) - LINES_NAMED} more" if len(lines) > LINES_NAMED else ""
    named = f"{'lines' if len(lines) > 1 else 'line'} {', '.join(lines[:LINES_NAMED])}{more}"
    return [f"In the edits file, {what} {named}."] if lines else []
