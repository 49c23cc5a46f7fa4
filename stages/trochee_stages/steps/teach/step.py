"""Step: put the user's names, labels and exclusions over the discovered classes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from trochee.errors import TooLittleDataError
from trochee.formats.edits import Edit, Edits
from trochee.formats.text import fold
from trochee.structure.tiers import TIER_NAMES
from trochee.teaching.lesson import DISCOVERED, EXCLUDED, GIVEN, PREDICTED
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary, write_summary
from trochee_stages.steps import cluster, stylise
from trochee_stages.steps.accents import group_accents
from trochee_stages.steps.labelling import Labelling
from trochee_stages.steps.teach.edited import TAUGHT, describe_edited
from trochee_stages.steps.teach.teacher import Taught, Teacher, edits_path, load_edits

TO_LABEL = "to_label.csv"
_SHOWN = 3  # rows that a note gives as examples


def run(job: Job, engine: Engine) -> None:
    units = stylise.load_units(job)
    final = group_accents(job, units, apply_edits(job, engine, units, cluster.load_labelling(job)))
    final.save_tables(job.work("teach"))
    store.write_csv(job.outbox("teach") / "classes.csv", final.classes.round(4))
    write_summary(job, "teach", metrics=final.metrics, model=final.model, notes=final.notes)


def apply_edits(job: Job, engine: Engine, units: pd.DataFrame, found: Labelling) -> Labelling:
    """Give the final classes, and write the list of units that are worth labelling next."""
    warnings: list[str] = []
    edits = load_edits(job, warnings.append)
    teacher = Teacher(job, units, found.verdicts["class"], lambda: found.points, engine)
    classed = found.verdicts["class"] != ""
    sure = found.verdicts.get("class_confidence", found.verdicts["typicality"])
    verdicts = found.verdicts.assign(
        class_source=classed.map({True: DISCOVERED, False: ""}).astype(str),
        class_confidence=sure,
        class_discovered=found.verdicts["class"],
    )
    found = replace(found, verdicts=verdicts, classes=found.classes.assign(source=DISCOVERED))
    settings = job.settings
    if not (settings.edits.file or settings.edits.tier or settings.cluster.names or teacher.saved):
        _write_queue(teacher, None)
        return found

    taught = teacher.label(edits)
    if not job.model and (taught.verdicts["class"] == "").all():
        raise TooLittleDataError(
            f"{settings.edits.file}: every usable unit is excluded. Remove some of its rows."
        )
    _write_queue(teacher, taught)
    edited = describe_edited(teacher, taught, found)
    figures = _figures(teacher, taught, edited)
    notes = found.notes
    if taught.lesson.names or edited.metrics["separation"] != found.metrics["separation"]:
        notes = [f"Of the discovered classes, before your edits: {note}" for note in notes]
    notes = [
        *_teaching_notes(job, taught, edited, figures),
        *(f"The edits file: {warning}" for warning in warnings),
        *_unused_notes(teacher, taught, edits),
        *notes,
    ]
    return replace(edited, metrics=edited.metrics | {"edits": figures}, notes=notes)


def _write_queue(teacher: Teacher, taught: Taught | None) -> None:
    job, path = teacher.job, edits_path(teacher.job)
    if path and path.resolve() == (job.out / TO_LABEL).resolve():  # filled in where it lay
        return
    places = teacher.places
    table = places.iloc[teacher.worth_labelling(taught)].round(6).assign(**{"class": ""})
    columns = ["file", "start", "end", "label", "class"]
    if places.drop_duplicates(["file", "speaker"])["file"].duplicated().any():
        columns.append("speaker")
    store.write_csv(job.outbox("teach") / TO_LABEL, table[columns])


def _figures(teacher: Teacher, taught: Taught, edited: Labelling) -> dict[str, Any]:
    source = edited.verdicts["class_source"][edited.verdicts["class"] != ""]
    return {
        **{name: int((source == name).sum()) for name in (GIVEN, PREDICTED, DISCOVERED)},
        "excluded": int((edited.verdicts["status"] == EXCLUDED).sum()),
        "unmatched": len(taught.marks.lost) + len(teacher.tier.lost),
        "renamed": len(taught.lesson.names),
        "cross_validation": teacher.agreement(taught) or None,
    }


def _teaching_notes(
    job: Job, taught: Taught, edited: Labelling, figures: dict[str, Any]
) -> Iterator[str]:
    if checked := figures["cross_validation"]:
        yield (
            f"You labelled {figures[GIVEN]:,} units, and {figures[PREDICTED]:,} were predicted "
            f"from them. Each left out in turn, {checked['agreement']:.0%} of your labels are "
            f"predicted; always guessing the commonest gives {checked['baseline']:.0%}."
        )
        classes = edited.classes
        if len(rare := classes["class"][(classes["source"] == TAUGHT) & (classes[GIVEN] == 1)]):
            yield f"Only one example of {', '.join(rare)}. Check the spelling, or add more."
        if kept := [name for name in taught.lesson.kept if name]:
            yield (
                f"Your labels are too few to replace {', '.join(kept)}. Label more, or set "
                "edits.teach=always."
            )
    elif figures[GIVEN] and not job.model and job.settings.edits.teach != "never":
        yield (
            f"Your labels ({figures[GIVEN]:,}) change only their own units. Teaching starts with "
            "two examples each of two classes, not counting corrections; see edits.teach."
        )
    tier, accents = job.settings.edits.tier, job.settings.tiers.accents
    heads = read_summary(job, "units").metrics["heads_from"]
    if "accent tier" in heads and not accents and fold(tier) in TIER_NAMES["accents"]:
        yield (
            f"The tier {tier} also gives the foot heads, so an accent that you left unlabelled "
            "starts no foot. If you labelled only some, set tiers.accents=none."
        )
    if figures["excluded"]:
        yield f"You excluded {figures['excluded']:,} of the units."


def _unused_notes(teacher: Teacher, taught: Taught, edits: Edits) -> Iterator[str]:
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
    if job.settings.edits.file and not (edits.rows or edits.names):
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
    elif unknown := [*unknown, *(name for name in edits.names if name not in renamed)]:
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
