"""The classes that later steps and commands use: the discovered ones, after the user's labels."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import Summary, read_summary
from trochee_stages.steps import stylise


def load_units(job: Job) -> pd.DataFrame:
    """The stylised units, with `class` (empty if none), `typicality` and the final `status`."""
    units, verdicts = stylise.load_units(job), store.read_table(_folder(job) / "units.parquet")
    return units.assign(**{name: verdicts[name] for name in verdicts})


def load_classes(job: Job) -> pd.DataFrame:
    """The rows of classes.csv."""
    return store.read_table(_folder(job) / "classes.parquet")


def load_prototypes(job: Job) -> dict[str, NDArray]:
    """Each class's contour, in semitones at the corpus's usual range."""
    prototypes = store.read_json(_folder(job) / "prototypes.json")
    return {name: np.array(contour) for name, contour in prototypes.items()}


def load_summary(job: Job) -> Summary:
    """What `metrics.json` and `model.json` hold under the key `cluster`, and the notes on it."""
    return read_summary(job, _folder(job).name)


def _folder(job: Job) -> Path:
    """In folders from before release 0.3, the cluster step applied the user's labels itself."""
    return job.work("teach" if job.work("teach").exists() else "cluster")
