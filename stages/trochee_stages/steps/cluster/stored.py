"""What the cluster step hands on."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.runner.serialise import parse
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps.cluster.model import TreeNode
from trochee_stages.steps.labelling import Labelling


def load_labelling(job: Job) -> Labelling:
    summary, work = read_summary(job, "cluster"), job.work("cluster")
    prototypes = store.read_json(work / "prototypes.json")
    return Labelling(
        verdicts=load_verdicts(job),
        classes=_load(job, "classes"),
        prototypes={name: np.array(contour) for name, contour in prototypes.items()},
        model=summary.model,
        metrics=summary.metrics,
        notes=store.read_json(work / "notes.json"),
        points=load_points(job),
    )


def load_verdicts(job: Job) -> pd.DataFrame:
    """A row for each stylised unit: `class` (empty if none), `status` and `typicality`."""
    return _load(job, "units")


def load_evidence(job: Job) -> pd.DataFrame:
    """A row for each k tried; empty under a saved model."""
    return _load(job, "k")


def load_shape_evidence(job: Job) -> pd.DataFrame:
    """A row for each position and k; empty unless a continuum was divided."""
    return _load(job, "k_shapes")


def load_tree(job: Job) -> list[TreeNode]:
    """The rows of tree.csv, each with its mean `contour`."""
    return parse(list[TreeNode], read_summary(job, "cluster").model["tree"])


def load_points(job: Job) -> NDArray:
    """Each unit's place in the space where the classes were found; NaN if it is not usable."""
    return store.read_arrays(job.work("cluster") / "points.npz")["points"]


def load_phrases(job: Job) -> pd.DataFrame:
    """The phrases, with their global `class` (empty if none)."""
    return _load(job, "phrases")


def _load(job: Job, name: str) -> pd.DataFrame:
    return store.read_table(job.work("cluster") / f"{name}.parquet")
