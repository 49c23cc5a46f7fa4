"""What earlier steps found, as the charts and the page share it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.records import CONTOUR_POINTS
from trochee_stages.report.charts.marks import class_colours
from trochee_stages.report.facts import Facts
from trochee_stages.runner.job import Job
from trochee_stages.steps import cluster, export, final_classes, stylise

PERCENT = np.linspace(0, 100, CONTOUR_POINTS)
# A large corpus has no room for every column. A section that needs another loads it for itself.
UNIT_COLUMNS = (
    *("file", "speaker", "start", "end", "label", "class", "status", "part", "track"),
    *("position", "typicality", "class_discovered", "carried_st", "measured_share"),
)


@dataclass(frozen=True)
class Results:
    """`features` is (units, d). `members` lists the rows of `units` by class.

    `metrics` is the whole of metrics.json, and `facts` the part that sums it up.
    """

    job: Job
    metrics: dict[str, Any]
    facts: Facts
    units: pd.DataFrame
    features: NDArray
    classes: pd.DataFrame
    prototypes: dict[str, NDArray]
    members: dict[str, NDArray]
    colours: dict[str, str]

    @property
    def title(self) -> str:
        return self.job.corpus.name + (" (synthetic)" if self.facts.corpus.synthetic else "")

    @property
    def noun(self) -> str:
        return self.facts.noun

    @property
    def nouns(self) -> str:
        return self.facts.nouns

    @property
    def scale(self) -> str:
        return self.facts.scale

    def sample(self, rows: NDArray, most: int) -> NDArray:
        """At most `most` of the (n,) `rows`, in random order, and the same ones every time."""
        rng = np.random.default_rng(self.job.settings.seed)
        return rng.choice(rows, min(most, len(rows)), replace=False)

    def load_shapes(self, groups: list[NDArray]) -> list[NDArray]:
        """The (units, CONTOUR_POINTS) contours of each group of rows, read in one pass."""
        if not groups:
            return []
        shapes = _as_classed(self.job, stylise.load_shapes(self.job, np.concatenate(groups)))
        return np.split(shapes, np.cumsum([len(rows) for rows in groups])[:-1])


def load_results(job: Job) -> Results:
    units, classes = export.load_units(job, UNIT_COLUMNS), final_classes.load_classes(job)
    names, rows = classes["class"].tolist(), units.groupby("class").indices
    metrics, prototypes = export.load_metrics(job), final_classes.load_prototypes(job)
    return Results(
        job=job,
        metrics=metrics,
        facts=Facts.of(metrics),
        units=units,
        features=cluster.load_points(job),
        classes=classes,
        prototypes={name: _as_classed(job, contour) for name, contour in prototypes.items()},
        members={name: rows[name] for name in names if name in rows},
        colours=class_colours(names),
    )


def _as_classed(job: Job, contours: NDArray) -> NDArray:
    """Reichel's classes ignore a contour's level, so their pictures do too."""
    if job.settings.stylise.method == "reichel":
        return contours - contours.mean(axis=-1, keepdims=True)
    return contours
