"""Step: put the user's names, labels and exclusions over the discovered classes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trochee.errors import TooLittleDataError
from trochee.teaching.lesson import DISCOVERED, EXCLUDED, GIVEN, PREDICTED, WORD
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.serialise import plain
from trochee_stages.runner.summary import write_summary
from trochee_stages.steps import cluster, stylise
from trochee_stages.steps.accents import group_accents
from trochee_stages.steps.edits import edits_path, load_edits
from trochee_stages.steps.labelling import Labelling
from trochee_stages.steps.teach.edited import describe_edited
from trochee_stages.steps.teach.names import check_names, forget_names, require_members
from trochee_stages.steps.teach.notes import teaching_notes, unused_notes
from trochee_stages.steps.teach.stored import CORRECTIONS, EditCounts
from trochee_stages.steps.teach.teacher import Taught, Teacher

TO_LABEL = "to_label.csv"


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
    store.write_json(job.work("teach") / CORRECTIONS, edits.corrections)
    teacher = Teacher(job, units, found.verdicts, lambda: found.points, engine)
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
        forget_names(job)
        _write_queue(teacher, None)
        return found

    taught = teacher.label(edits)
    if not job.model and (taught.verdicts["class"] == "").all():
        raise TooLittleDataError(
            f"{settings.edits.file}: every usable unit is excluded. Remove some of its rows."
        )
    _check_renames(teacher, taught)
    _write_queue(teacher, taught)
    edited = describe_edited(teacher, taught, found)
    counts = _count(teacher, taught, edited)
    notes = found.notes
    if taught.lesson.names or edited.metrics["separation"] != found.metrics["separation"]:
        notes = [f"Of the discovered classes, before your edits: {note}" for note in notes]
    notes = [
        *teaching_notes(job, edits, taught, edited.classes, counts),
        *(f"The edits file: {warning}" for warning in warnings),
        *unused_notes(teacher, taught, edits),
        *notes,
    ]
    return replace(edited, metrics=edited.metrics | {"edits": plain(counts)}, notes=notes)


def _check_renames(teacher: Teacher, taught: Taught) -> None:
    """Stop if a name would pass to other units than those it was given to."""
    job = teacher.job
    if job.model:
        return
    lesson, renames = taught.lesson, taught.renames
    if lesson.classifier and not any(lesson.kept) and not lesson.choices:
        return  # the labels have replaced every discovered class
    require_members(job, renames)
    first = teacher.settings_names
    rules = {old: renames.by_name.get(new, (new,)) for old, new in first.items()}
    rules |= {old: new for old, new in renames.by_name.items() if old not in first}
    named = np.where(np.isin(teacher.named, list(renames.by_name)), taught.renamed, teacher.named)
    check_names(job, rules, named, teacher.places, teacher.finder)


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


def _count(teacher: Teacher, taught: Taught, edited: Labelling) -> EditCounts:
    source = edited.verdicts["class_source"][edited.verdicts["class"] != ""]
    return EditCounts(
        **{name: int((source == name).sum()) for name in (GIVEN, WORD, PREDICTED, DISCOVERED)},
        excluded=int((edited.verdicts["status"] == EXCLUDED).sum()),
        unmatched=len(taught.marks.lost) + len(teacher.tier.lost),
        renamed=len(taught.lesson.names),
        cross_validation=taught.agreement.summary() if taught.agreement else None,
    )
