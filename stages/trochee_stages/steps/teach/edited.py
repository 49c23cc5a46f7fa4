"""Describe the classes that the user's edits leave: their table, prototypes, figures and model."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.speakers import speaker_dependence
from trochee.classes.status import FITS_NO_CLASS
from trochee.teaching.lesson import DISCOVERED, GIVEN, IDLE_LABEL, PREDICTED
from trochee_stages.runner.serialise import plain
from trochee_stages.steps import stylise
from trochee_stages.steps.cluster.heard import load_heard
from trochee_stages.steps.labelling import Labelling
from trochee_stages.steps.selection import NOT_SELECTED
from trochee_stages.steps.teach.stored import ClassDescription, TaughtModel
from trochee_stages.steps.teach.teacher import Taught, Teacher

# Where a class comes from, besides discovery. EDITED is merged, split or much corrected.
TAUGHT, EDITED = "taught", "edited"
# A class that has swapped more than a tenth of its members is no longer the one that was tested.
_SAME_CLASS = 0.9
_QUANTILES = np.linspace(0, 1, 21)


def describe_edited(teacher: Teacher, taught: Taught, found: Labelling) -> Labelling:
    job, names = teacher.job, taught.verdicts["class"]
    shapes = stylise.load_shapes(job)
    members = {str(name): rows for name, rows in names.groupby(names).indices.items() if name}
    sources, same = _sources(teacher, taught, members)
    if job.model:  # its classes are described as they were learned
        saved = teacher.saved.classes if teacher.saved else _as_found(found, shapes)
        same = {
            name: old for name, old in same.items() if name not in saved or _is_found(saved[name])
        }
    else:
        saved = {}
    new = {name: rows for name, rows in members.items() if name not in saved}
    described = saved | _describe(teacher, taught, found, shapes, new, sources, same)

    verdicts = found.verdicts.assign(**{name: taught.verdicts[name] for name in taught.verdicts})
    typical, sure = np.full(len(names), np.nan), found.verdicts["class_confidence"]
    for name, rows in members.items():
        distance = _distance(shapes[rows], described[name].prototype)
        typical[rows] = 1 - np.interp(distance, described[name].spread, _QUANTILES)
    unmoved = names.map(same) == verdicts["class_discovered"]
    verdicts["typicality"] = found.verdicts["typicality"].where(unmoved, typical.round(3))
    as_discovered = verdicts["class_source"] == DISCOVERED
    sure = sure.where(unmoved, verdicts["typicality"])
    verdicts["class_confidence"] = sure.where(as_discovered, verdicts["class_confidence"])
    # The export shows a label whose unit has no contour to analyse.
    idle = (verdicts["class_source"] == GIVEN) & (names == "")
    verdicts[IDLE_LABEL] = pd.Series(np.where(idle, taught.given, ""), dtype=str)

    classes = _table(found, described, verdicts)
    prototypes = {name: described[name].prototype for name in classes["class"]}
    learned = TaughtModel(taught.lesson, teacher.scaling, described, prototypes)
    model = found.model if job.model else found.model | {"edited": plain(learned)}
    metrics = _metrics(teacher, found, classes, verdicts)
    return Labelling(verdicts, classes, prototypes, model, metrics, found.notes, found.points)


def _is_found(described: ClassDescription) -> bool:
    return described.row["source"] == DISCOVERED


def _sources(
    teacher: Teacher, taught: Taught, members: dict[str, NDArray]
) -> tuple[dict[str, str], dict[str, str]]:
    """Where each class comes from and, for one that is a discovered class still, its old name."""
    lesson, discovered = taught.lesson, teacher.discovered
    classed = (taught.verdicts["class"] != "").to_numpy()
    learned = set(lesson.classifier.names) - set(lesson.kept) if lesson.classifier else set()
    parts = {name for split in lesson.splits for name in split.new}
    olds = sorted(set(discovered) - {""})
    sources, same = {}, {}
    for name, rows in members.items():
        origins = [old for old in olds if lesson.names.get(old, old) == name]
        if name in learned or not (origins or name in parts):
            sources[name] = TAUGHT
            continue
        sources[name] = EDITED
        if len(origins) == 1 and name not in parts:
            was = (discovered == origins[0]) & classed
            if was[rows].sum() >= _SAME_CLASS * max(len(rows), was.sum()):
                sources[name], same[name] = DISCOVERED, origins[0]
    return sources, same


def _as_found(found: Labelling, shapes: NDArray) -> dict[str, ClassDescription]:
    described = {}
    for row in found.classes.to_dict("records"):
        prototype = found.prototypes[row["class"]]
        own = shapes[(found.verdicts["class"] == row["class"]).to_numpy()]
        described[row["class"]] = _described(row, prototype, own)
    return described


def _describe(
    teacher: Teacher,
    taught: Taught,
    found: Labelling,
    shapes: NDArray,
    members: dict[str, NDArray],
    sources: dict[str, str],
    same: dict[str, str],
) -> dict[str, ClassDescription]:
    """Describe each class by its members, the discovered ones first and the rest by size."""
    if not members:
        return {}
    job = teacher.job
    old = {row["class"]: row for row in found.classes.to_dict("records")}
    rank = {name: list(old).index(was) for name, was in same.items()}
    order = sorted(members, key=lambda name: (rank.get(name, len(old)), -len(members[name]), name))
    means = np.array([shapes[members[name]].mean(axis=0, dtype=float) for name in order])
    heard = load_heard(job, shapes)
    if heard.shapes is None:
        means -= means.mean(axis=1, keepdims=True)
        descriptions = heard.describe(means)
    else:
        descriptions = heard.describe(heard.means(members[name] for name in order))
    agreement = taught.agreement.by_class() if taught.agreement else {}
    columns, described = stylise.feature_columns(job), {}
    for name, prototype, description in zip(order, means, descriptions, strict=True):
        rows = members[name]
        if (
            name in same
            and len(rows) == old[same[name]]["n"] == (teacher.discovered[rows] == same[name]).sum()
        ):
            row, prototype = old[same[name]], found.prototypes[same[name]]
        else:
            row = old.get(same.get(name), {}) | teacher.units[columns].iloc[rows].mean().to_dict()
            row = {
                "position": _position(teacher.units["position"].iloc[rows]),
                "looks_like_several": 0,
            } | row
            row["description"] = description
        row = row | {"class": name, "source": sources[name], "agreement": agreement.get(name)}
        described[name] = _described(row, prototype, shapes[rows])
    return described


def _position(positions: pd.Series) -> str:
    final = positions.str.endswith("final")
    return "final" if final.all() else "non-final" if (positions == "medial").all() else "any"


def _described(row: dict, prototype: NDArray, shapes: NDArray) -> ClassDescription:
    distance = _distance(shapes, prototype) if len(shapes) else [0.0]
    spread = np.quantile(distance, _QUANTILES)
    return ClassDescription(plain(row), prototype.astype(float).round(4), spread.round(4))


def _distance(shapes: NDArray, prototype: NDArray) -> NDArray:
    return np.sqrt(np.square(shapes - prototype).mean(axis=1))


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
    teacher: Teacher, found: Labelling, classes: pd.DataFrame, verdicts: pd.DataFrame
) -> dict[str, Any]:
    """What discovery measured holds only while the classes are the discovered ones."""
    classed = (verdicts["class"] != "").to_numpy()
    labels = pd.factorize(verdicts["class"][classed])[0]
    speaker = pd.factorize(teacher.units["speaker"][classed])[0]
    selected = (verdicts["status"] != NOT_SELECTED).sum()
    metrics = found.metrics | {
        "k": len(classes),
        "n": len(labels),
        "classed_share": round(len(labels) / selected, 4),
        "fits_no_class": int((verdicts["status"] == FITS_NO_CLASS).sum()),
        "discovered_k": found.metrics["k"],
        "discovered_separation": found.metrics["separation"],
    }
    if len(labels):
        metrics["largest_share"] = round(np.bincount(labels).max() / len(labels), 4)
    if speaker.any():
        metrics["speaker_dependence"] = round(speaker_dependence(labels, speaker), 3)
    sources = set(classes["source"])
    if sources != {DISCOVERED} or len(classes) != len(found.classes):
        taught = sources == {TAUGHT} or (verdicts["class_source"] == PREDICTED).any()
        metrics |= {
            "separation": TAUGHT if taught else EDITED,
            "stability": None,
            "explained": None,
        }
    return metrics
