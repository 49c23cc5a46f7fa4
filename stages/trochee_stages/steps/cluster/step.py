"""Step: find the classes of the units, and the global classes of the phrases."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import stylise


def run(job: Job, engine: Engine) -> None:
    from trochee_stages.steps.cluster.classify import classify

    classify(job, engine)


def load_units(job: Job) -> pd.DataFrame:
    """The stylised units, with `class` (empty if none), `typicality` and the final `status`."""
    units, verdicts = stylise.load_units(job), _load(job, "units")
    return units.assign(**{name: verdicts[name] for name in verdicts})


def load_classes(job: Job) -> pd.DataFrame:
    return _load(job, "classes")


def load_prototypes(job: Job) -> dict[str, NDArray]:
    """Each class's contour, in semitones at the corpus's usual range."""
    prototypes = store.read_json(job.work("cluster") / "prototypes.json")
    return {name: np.array(contour) for name, contour in prototypes.items()}


def load_evidence(job: Job) -> pd.DataFrame:
    """A row for each k tried; empty under a saved model."""
    return _load(job, "k")


def load_shape_evidence(job: Job) -> pd.DataFrame:
    """A row for each position and k; empty unless the units' own movements were cut."""
    return _load(job, "k_shapes")


def load_tree(job: Job) -> list[dict[str, Any]]:
    """The rows of tree.csv, each with its mean `contour`."""
    return read_summary(job, "cluster").model["tree"]


def load_points(job: Job) -> NDArray:
    """Each unit's place in the space where the classes were found; NaN if it is not usable."""
    return store.read_arrays(job.work("cluster") / "points.npz")["points"]


def load_phrases(job: Job) -> pd.DataFrame:
    """The phrases, with their global `class` (empty if none)."""
    return _load(job, "phrases")


def _load(job: Job, name: str) -> pd.DataFrame:
    return store.read_table(job.work("cluster") / f"{name}.parquet")
