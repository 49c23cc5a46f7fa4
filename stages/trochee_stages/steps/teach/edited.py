"""Describe the classes that the user's edits leave: their table, prototypes, figures and model."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.speakers import speaker_dependence
from trochee.classes.status import FITS_NO_CLASS
from trochee.teaching.lesson import DISCOVERED, GIVEN, IDLE_LABEL, PREDICTED
from trochee_stages.runner.job import Job
from trochee_stages.runner.serialise import parse, plain
from trochee_stages.steps import stylise
from trochee_stages.steps.cluster.describe import (
    in_words,
    mean_curves,
    naming_span,
    prototype_distances,
)
from trochee_stages.steps.cluster.model import ClassMetrics
from trochee_stages.steps.labelling import Labelling
from trochee_stages.steps.selection import NOT_SELECTED
from trochee_stages.steps.teach.stored import ClassDescription, EditedMetrics, TaughtModel
from trochee_stages.steps.teach.teacher import Taught, Teacher

# Where a class comes from, besides discovery. EDITED is merged, split or much corrected.
TAUGHT, EDITED = "taught", "edited"
# A class that has swapped more than a tenth of its members is no longer the one that was tested.
_SAME_CLASS = 0.9
_QUANTILES = np.linspace(0, 1, 21)


class _Class(NamedTuple):
    name: str
    rows: NDArray  # of its members
    source: str
    was: str  # the discovered class that it still is, or ""


def describe_edited(teacher: Teacher, taught: Taught, found: Labelling) -> Labelling:
    job, names = teacher.job, taught.verdicts["class"]
    classes, described = list(_trace(teacher, taught)), {}
    if job.model:  # its classes are described as they were learned
        described = dict(teacher.saved.classes) if teacher.saved else _as_found(job, found)
        changed = {name for name, each in described.items() if each.row["source"] != DISCOVERED}
        classes = [each._replace(was="") if each.name in changed else each for each in classes]
    new = _rows_and_prototypes(
        teacher, taught, found, [c for c in classes if c.name not in described]
    )
    members, typical = {each.name: each.rows for each in classes}, np.full(len(names), np.nan)
    for name in dict.fromkeys((*new, *members)):
        prototype = new[name][1] if name in new else described[name].prototype
        distance = prototype_distances(job, members[name], prototype)
        if name in new:
            described[name] = _described(*new[name], distance)
        typical[members[name]] = 1 - np.interp(distance, described[name].spread, _QUANTILES)

    verdicts = found.verdicts.assign(**{name: taught.verdicts[name] for name in taught.verdicts})
    unmoved = names.map({c.name: c.was for c in classes if c.was}) == verdicts["class_discovered"]
    verdicts["typicality"] = found.verdicts["typicality"].where(unmoved, typical.round(3))
    as_discovered = verdicts["class_source"] == DISCOVERED
    sure = found.verdicts["class_confidence"].where(unmoved, verdicts["typicality"])
    verdicts["class_confidence"] = sure.where(as_discovered, verdicts["class_confidence"])
    # The export shows a label whose unit has no contour to analyse.
    idle = (verdicts["class_source"] == GIVEN) & (names == "")
    verdicts[IDLE_LABEL] = pd.Series(np.where(idle, taught.given, ""), dtype=str)

    table = _table(found, described, verdicts)
    prototypes = {name: each.prototype for name, each in described.items()}
    learned = TaughtModel(taught.lesson, teacher.scaling, described, prototypes)
    model = found.model if job.model else found.model | {"edited": plain(learned)}
    before = parse(ClassMetrics, found.metrics)
    metrics = found.metrics | plain(_metrics(before, table, verdicts, teacher.units["speaker"]))
    return replace(
        found, verdicts=verdicts, classes=table, prototypes=prototypes, model=model, metrics=metrics
    )


def _trace(teacher: Teacher, taught: Taught) -> Iterator[_Class]:
    """Find each class's members, and where it comes from."""
    lesson, discovered, names = taught.lesson, teacher.discovered, taught.verdicts["class"]
    classed = (names != "").to_numpy()
    learned = set(lesson.classifier.names) - set(lesson.kept) if lesson.classifier else set()
    parts = {name for split in lesson.splits for name in split.new}
    olds = sorted(set(discovered) - {""})
    for name, rows in names.groupby(names).indices.items():
        origins = [old for old in olds if lesson.names.get(old, old) == name]
        source, was = (EDITED if origins or name in parts else TAUGHT), ""
        if name in learned:
            source = TAUGHT
        elif len(origins) == 1 and name not in parts:
            before = (discovered == origins[0]) & classed
            if before[rows].sum() >= _SAME_CLASS * max(len(rows), before.sum()):
                source, was = DISCOVERED, origins[0]
        if name:
            yield _Class(str(name), rows, source, was)


def _as_found(job: Job, found: Labelling) -> dict[str, ClassDescription]:
    described = {}
    for row in found.classes.to_dict("records"):
        prototype = found.prototypes[row["class"]]
        rows = np.flatnonzero(found.verdicts["class"] == row["class"])
        distance = prototype_distances(job, rows, prototype) if len(rows) else np.zeros(1)
        described[row["class"]] = _described(row, prototype, distance)
    return described


def _rows_and_prototypes(
    teacher: Teacher, taught: Taught, found: Labelling, classes: list[_Class]
) -> dict[str, tuple[dict, NDArray]]:
    """Describe each class by its members, the discovered ones first and the rest by size."""
    if not classes:
        return {}
    job, units = teacher.job, teacher.units
    old = {row["class"]: row for row in found.classes.to_dict("records")}
    rank = {name: place for place, name in enumerate(old)}
    classes = sorted(classes, key=lambda c: (rank.get(c.was, len(old)), -len(c.rows), c.name))
    means = mean_curves(job, [each.rows for each in classes])
    descriptions = in_words(job, means.pitch_st[:, naming_span(job, units)])
    agreement = taught.agreement.by_class() if taught.agreement else {}
    columns, described = stylise.feature_columns(job), {}
    for (name, rows, source, was), prototype, description in zip(
        classes, means.accent_st, descriptions, strict=True
    ):
        if was and len(rows) == old[was]["n"] == (teacher.discovered[rows] == was).sum():
            row, prototype = old[was], found.prototypes[was]
        else:
            row = {"position": _position(units["position"].iloc[rows]), "looks_like_several": 0}
            row |= old.get(was, {}) | units[columns].iloc[rows].mean().to_dict()
            row["description"] = description
        row = row | {"class": name, "source": source, "agreement": agreement.get(name)}
        described[name] = row, prototype
    return described


def _position(positions: pd.Series) -> str:
    final = positions.str.endswith("final")
    return "final" if final.all() else "non-final" if (positions == "medial").all() else "any"


def _described(row: dict, prototype: NDArray, distance: NDArray) -> ClassDescription:
    spread = np.quantile(distance, _QUANTILES)
    return ClassDescription(plain(row), prototype.astype(float).round(4), spread.round(4))


def _table(
    found: Labelling, described: dict[str, ClassDescription], verdicts: pd.DataFrame
) -> pd.DataFrame:
    table = pd.DataFrame([each.row for each in described.values()])
    table = table.reindex(columns=[*found.classes.columns, GIVEN, "agreement"])
    for name in table.columns.drop("n"):
        if name in found.classes and not pd.api.types.is_numeric_dtype(found.classes[name]):
            table[name] = table[name].fillna("").astype(str)
        else:
            table[name] = pd.to_numeric(table[name])
    given = verdicts["class"][verdicts["class_source"] == GIVEN]
    for column, names in (("n", verdicts["class"]), (GIVEN, given)):
        table[column] = names.value_counts().reindex(table["class"], fill_value=0).to_numpy()
    return table


def _metrics(
    found: ClassMetrics, classes: pd.DataFrame, verdicts: pd.DataFrame, speakers: pd.Series
) -> EditedMetrics:
    """What discovery measured holds only while the classes are the discovered ones."""
    classed = (verdicts["class"] != "").to_numpy()
    labels, speaker = (pd.factorize(each[classed])[0] for each in (verdicts["class"], speakers))
    metrics = EditedMetrics(
        k=len(classes),
        n=len(labels),
        classed_share=round(len(labels) / (verdicts["status"] != NOT_SELECTED).sum(), 4),
        fits_no_class=int((verdicts["status"] == FITS_NO_CLASS).sum()),
        largest_share=round(np.bincount(labels).max() / len(labels), 4) if len(labels) else None,
        speaker_dependence=round(speaker_dependence(labels, speaker), 3) if speaker.any() else None,
        separation=found.separation,
        stability=found.stability,
        explained=found.explained,
        discovered_k=found.k,
        discovered_separation=found.separation,
    )
    sources = set(classes["source"])
    if sources == {DISCOVERED} and len(classes) == found.k:
        return metrics
    taught = sources == {TAUGHT} or (verdicts["class_source"] == PREDICTED).any()
    return replace(metrics, separation=TAUGHT if taught else EDITED, stability=None, explained=None)
