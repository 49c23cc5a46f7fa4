"""What the export step hands on."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from trochee_stages.runner import store
from trochee_stages.runner.job import Job


def load_units(job: Job, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """The table behind units.csv, or those of `columns` that it has."""
    return store.read_table(units_path(job), columns)


def load_lexicon(job: Job) -> pd.DataFrame:
    """The rows of lexicon.csv, in a run with `cluster.same`."""
    return store.read_table(job.work("export") / "lexicon.parquet")


def load_files(job: Job) -> pd.DataFrame:
    return store.read_table(job.work("export") / "files.parquet")


def load_metrics(job: Job) -> dict[str, Any]:
    """The content of `metrics.json`, which has a section for each step."""
    return store.read_json(job.work("export") / "metrics.json")


def units_path(job: Job) -> Path:
    return job.work("export") / "units.parquet"
