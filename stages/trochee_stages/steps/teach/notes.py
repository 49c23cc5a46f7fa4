"""Tell the user what their edits did, and which of them did nothing."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from trochee.formats.edits import Edit, Edits
from trochee.formats.text import fold
from trochee.structure.tiers import TIER_NAMES
from trochee.teaching.lesson import GIVEN, LEAST_UNASKED
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps.teach.edited import TAUGHT
from trochee_stages.steps.teach.names import Renames
from trochee_stages.steps.teach.stored import EditCounts
from trochee_stages.steps.teach.teacher import Taught, Teacher

_SHOWN = 3  # rows that a note gives as examples


def teaching_notes(
    job: Job, edits: Edits, taught: Taught, classes: pd.DataFrame, counts: EditCounts
) -> Iterator[str]:
    if checked := counts.cross_validation:
        yield (
            f"You labelled {counts.given:,} units, and {counts.predicted:,} were predicted "
            f"from them. Each left out in turn, {checked.agreement:.0%} of your labels are "
            f"predicted; always guessing the commonest gives {checked.baseline:.0%}."
        )
        if len(rare := classes["class"][(classes["source"] == TAUGHT) & (classes[GIVEN] == 1)]):
            yield f"Only one example of {', '.join(rare)}. Check the spelling, or add more."
        if kept := [name for name in taught.lesson.kept if name]:
            yield f"Your labels give no ground to change the other units of {', '.join(kept)}."
    elif counts.given and not job.model and job.settings.edits.teach != "never":
        why = _why_not(edits, taught)
        yield f"Your labels ({counts.given:,}) change only their own units. {why}"
    if counts.word:
        yield f"Your labels cover {counts.word:,} more tokens of the same words."
    if drifted := list(_drifted(taught.renames)):
        yield (
            "The classes have changed a little, and your names have followed their members. They "
            f"overlap with the units that you named by about: {'; '.join(drifted)}."
        )
    tier, accents = job.settings.edits.tier, job.settings.tiers.accents
    heads = read_summary(job, "units").metrics["heads_from"]
    if "accent tier" in heads and not accents and fold(tier) in TIER_NAMES["accents"]:
        yield (
            f"The tier {tier} also gives the foot heads, so an accent that you left unlabelled "
            "starts no foot. If you labelled only some, set tiers.accents=none."
        )
    if counts.excluded:
        yield f"You excluded {counts.excluded:,} of the units."


def _drifted(renames: Renames) -> Iterator[str]:
    for new, share in renames.overlaps.items():
        if share < 1 and new not in renames.scattered:
            olds = [old for old, rule in renames.rules.items() if rule == new] or new
            yield f"{' and '.join(new)} {share:.0%} (found as {' and '.join(olds)})"


def _why_not(edits: Edits, taught: Taught) -> str:
    differing = ((taught.given != "") & (taught.given != taught.renamed)).sum()
    if not differing:
        return "They all agree with the present classes."
    if edits.predict is False:
        return (
            "To label the other units from them, choose Predict in trochee review, or write yes "
            "under predict_rest in the edits file."
        )
    if edits.predict is None and differing < LEAST_UNASKED:
        return (
            f"The others are predicted once {LEAST_UNASKED} labels differ from the present "
            "classes, or when you choose Predict in trochee review."
        )
    return (
        "To predict the others, give two examples each of two new classes, or confirm two units "
        "of a class as well as correcting two."
    )


def unused_notes(teacher: Teacher, taught: Taught, edits: Edits) -> Iterator[str]:
    """Everything that the user said to no effect."""
    job, tier = teacher.job, teacher.tier
    sources = {"Rows of the edits file": taught.marks, "Labels on edits.tier": tier}
    for source, marks in sources.items():
        if marks.lost:
            yield f"{source} that find no unit were not used ({_some(marks.lost)})."
        if marks.overruled:
            yield (
                f"{source} that give one unit different classes were overruled by the closest in "
                f"time, or else the last ({_some(marks.overruled)})."
            )
    for row, meant in taught.slips.items():
        yield (
            f"Line {row.line} of the edits file was not used, since its {row.name} looks like a "
            f"slip for {meant}. Correct it or, if it is a class, give it another example."
        )
    labelled = (taught.given != "") & (teacher.words != "")
    kinds = pd.Series(taught.given[labelled]).groupby(teacher.words[labelled]).nunique()
    if mixed := kinds.index[kinds > 1].tolist():
        yield (
            f"You gave tokens of one word different labels ({len(mixed):,} words, such as "
            f"{mixed[0]}). Each keeps its label, and the other tokens take the commonest."
        )
    if job.settings.edits.file and not (edits.rows or edits.names or edits.corrections):
        yield "The edits file has no edit yet. Type your labels in its column `class`."
    if job.settings.edits.tier and not (tier.lost or (tier.given != "").any()):
        yield f"The tier {job.settings.edits.tier} has no label yet."
    idle = taught.verdicts["status"][(taught.given != "") & ~teacher.usable].value_counts()
    if len(idle):
        reasons = ", ".join(f"{status}: {n:,}" for status, n in idle.sort_index().items())
        yield f"Some labelled units take no part in teaching or in the analysis ({reasons})."
    named = {} if job.model else job.settings.cluster.names
    found = sorted(set(teacher.discovered) - {""})
    known = {*found, *tier.given, *taught.marks.given}
    unknown = [name for name in named if name not in known]
    renamed = {named.get(name, name) for name in (*found, *set(tier.given))}
    if job.model and edits.names:
        yield "The model fixes the classes, so the rows with a from_class were not used."
    elif unknown := [*unknown, *(name for name in taught.renames.by_name if name not in renamed)]:
        yield (
            f"There is no class {', '.join(unknown)} to rename. The discovered classes are "
            f"{', '.join(found)}."
        )


def _some(rows: Sequence[Edit]) -> str:
    shown = (
        (f"line {row.line}, " if row.line else "")
        + row.file
        + ("" if np.isnan(row.start) else f" at {row.start:.2f} s")
        for row in rows[:_SHOWN]
    )
    return f"{len(rows):,}{', such as' if len(rows) > _SHOWN else ':'} {'; '.join(shown)}"
