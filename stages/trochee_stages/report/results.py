"""What earlier stages found, as the charts and the page share it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.records import CONTOUR_POINTS
from trochee_stages.report.charts.marks import class_colours
from trochee_stages.runner.job import Job
from trochee_stages.steps import cluster, export, final_classes, stylise

PERCENT = np.linspace(0, 100, CONTOUR_POINTS)
NOUNS = {
    "foot": ("foot", "feet"),
    "syllable": ("syllable", "syllables"),
    "phrase": ("phrase", "phrases"),
    "tier": ("interval", "intervals"),
    "file": ("token", "tokens"),
}


@dataclass(frozen=True)
class Results:
    """`shapes` and `features` are parallel to `units`, whose rows `members` lists by class."""

    job: Job
    metrics: dict[str, Any]
    units: pd.DataFrame
    shapes: NDArray
    features: NDArray
    classes: pd.DataFrame
    prototypes: dict[str, NDArray]
    members: dict[str, NDArray]
    colours: dict[str, str]

    @property
    def corpus(self) -> dict[str, Any]:
        return self.metrics["corpus"]

    @property
    def title(self) -> str:
        return self.job.corpus.name + (" (synthetic)" if self.corpus["synthetic"] else "")

    @property
    def noun(self) -> str:
        return NOUNS[self.corpus["unit_kind"]][0]

    @property
    def nouns(self) -> str:
        return NOUNS[self.corpus["unit_kind"]][1]

    @property
    def scale(self) -> str:
        return "semitones" if self.corpus["in_hz"] else "table units"

    @property
    def has_phrase_curves(self) -> bool:
        return self.metrics["phrase"]["method"] != "register"

    def sample(self, rows: NDArray, most: int) -> NDArray:
        """At most `most` of `rows`, in random order, and the same ones every time."""
        rng = np.random.default_rng(self.job.settings.seed)
        return rng.choice(rows, min(most, len(rows)), replace=False)


def load_results(job: Job) -> Results:
    units, classes = export.load_units(job), final_classes.load_classes(job)
    names = classes["class"].tolist()
    rows = units.groupby("class").indices
    shapes = stylise.load_shapes(job)
    prototypes = final_classes.load_prototypes(job)
    if job.settings.stylise.method == "reichel":  # its classes ignore the level
        shapes -= shapes.mean(axis=1, keepdims=True)
        prototypes = {name: contour - contour.mean() for name, contour in prototypes.items()}
    return Results(
        job=job,
        metrics=export.load_metrics(job),
        units=units,
        shapes=shapes,
        features=cluster.load_points(job),
        classes=classes,
        prototypes=prototypes,
        members={name: rows[name] for name in names if name in rows},
        colours=class_colours(names),
    )
