"""The classes as the edits leave them, described for the page."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from trochee.formats.edits import Edit, Edits, Style
from trochee.teaching.lesson import LEAST_EXAMPLES
from trochee_stages.review import label_set, overview
from trochee_stages.review.class_changes import source_names
from trochee_stages.review.results import Results
from trochee_stages.steps.teach.teacher import Taught, Teacher

LINES_NAMED = 8
MOVES_NAMED = 8


def shown_classes(results: Results, taught: Taught, edits: Edits) -> dict[str, Style]:
    """The classes in the order of their keys, without discovered ones that labels have replaced."""
    present = {*taught.given, *taught.verdicts["class"].unique()} - {""}
    in_order = (*results.classes, *(row.name for row in edits.rows), *sorted(present))
    styles = label_set.complete(edits.label_set, (name for name in in_order if name in present))
    replaced = {*results.teacher.discovered, *taught.renamed} - present
    keys = (*label_set.KEYS, "")
    names = sorted(set(styles) - replaced, key=lambda name: (keys.index(styles[name].key), name))
    return {name: styles[name] for name in names}


def describe(results: Results, taught: Taught, styles: dict[str, Style]) -> dict[str, Any]:
    verdicts, marks = taught.verdicts, taught.marks
    # A unit with no usable F0 has no class in the results, but the user's label is still shown.
    shown = np.where(taught.given != "", taught.given, verdicts["class"].to_numpy(dtype=object))
    codes, given = pd.Index(list(styles), dtype=object).get_indexer(shown), Counter(taught.given)
    classes = []
    for code, (name, style) in enumerate(styles.items()):
        members = results.sketches[(codes == code) & results.teacher.usable]
        sketch = members.mean(axis=0).round(1) if len(members) else [overview.NO_SKETCH] * 2
        counts = {"units": int((codes == code).sum()), "given": given[name]}
        classes.append({"name": name, **style._asdict(), "sketch": sketch, **counts})
    percent = (100 * verdicts["class_confidence"]).round()
    return {
        "classes": classes,
        "keys": label_set.KEYS,
        "class": codes,
        "source": overview.encode(verdicts["class_source"]),
        "status": overview.encode(verdicts["status"]),
        "confidence": percent.astype("Int64").to_numpy(dtype=object, na_value=None),
        "excluded": np.flatnonzero(marks.excluded),
        "edited": np.flatnonzero(marks.excluded | (marks.given != "")),
        "behind": results.units_behind(verdicts),
        "mayPredict": results.may_predict,
        "predicting": taught.lesson.classifier is not None,
        "teaching": _teaching(results, taught),
    }


def preview(teacher: Teacher, edits: Edits) -> dict[str, Any]:
    """What it would change to start predicting the other units or, if that has begun, to stop."""
    now = teacher.label(edits)
    starting = now.lesson.classifier is None
    then = teacher.label(replace(edits, predict=starting))
    before, after = (each.verdicts["class"].to_numpy(dtype=object) for each in (now, then))
    changed = before != after
    moves = Counter(zip(before[changed], after[changed], strict=True))
    return {
        "starting": starting,
        "possible": not starting or then.lesson.classifier is not None,
        "changed": int(changed.sum()),
        "others": int(((after != "") & ~then.labelled).sum()),
        "labels": int((now.given != "").sum()),
        "moves": [(*pair, count) for pair, count in moves.most_common(MOVES_NAMED)],
        "gone": sorted(set(before) - set(after) - {""}),
        "agreement": _agreement(then),
        "needs": (
            f"Give {LEAST_EXAMPLES} examples each of two new classes, or confirm {LEAST_EXAMPLES} "
            f"units of a class and move {LEAST_EXAMPLES} others out of it. Labels that agree with "
            "the present classes change no other unit."
        ),
    }


def _teaching(results: Results, taught: Taught) -> str:
    if results.job.model is not None:
        return "These classes come from a saved model, so a label changes only its own unit."
    if taught.lesson.classifier:
        others = ", ".join(filter(None, taught.lesson.kept))
        but = f", but for {others}" if others else ""
        return f"Predicted from your labels{but}. {_agreement(taught)}"
    if results.job.settings.edits.teach == "never":
        return "edits.teach is never, so a label changes only its own unit."
    scope = "word" if (results.teacher.words != "").any() else "unit"
    return f"A label changes only its own {scope}, until you choose to predict the rest."


def _agreement(taught: Taught) -> str:
    if not taught.agreement:
        return ""
    return (
        "Each held out in turn, {agreement:.0%} of your labels are predicted right "
        "({agreement_low:.0%} to {agreement_high:.0%}); always guessing the commonest "
        "gives {baseline:.0%}."
    ).format(**asdict(taught.agreement.summary()))


def notices(teacher: Teacher, taught: Taught) -> list[str]:
    """What the edits file says in vain."""
    unknown = [old for old in taught.renames.by_name if old not in source_names(teacher)]
    return [
        *_lines(taught.marks.lost, "no unit was found for"),
        *_lines(taught.marks.overruled, "another line gives a different class to the unit of"),
        *(
            f"Line {row.line} of the edits file is not used: {row.name} may be a slip for {meant}."
            for row, meant in taught.slips.items()
        ),
        *(f"The edits file renames {old}, but no such class was found." for old in unknown),
        *(
            f"The units that you named {' and '.join(new)} no longer make a class. {why}"
            for new, why in taught.renames.scattered.items()
        ),
    ]


def _lines(edits: Sequence[Edit], what: str) -> list[str]:
    lines = [str(edit.line) for edit in edits]
    more = f" and {len(lines) - LINES_NAMED} more" if len(lines) > LINES_NAMED else ""
    named = f"{'lines' if len(lines) > 1 else 'line'} {', '.join(lines[:LINES_NAMED])}{more}"
    return [f"In the edits file, {what} {named}."] if lines else []
