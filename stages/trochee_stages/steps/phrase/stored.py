"""What the phrase step hands on."""

from pathlib import Path

import pandas as pd
from numpy.typing import NDArray

from trochee_stages.runner import store
from trochee_stages.runner.job import Job


def load_phrase_st(job: Job, part: int) -> list[NDArray]:
    """Each track's phrase curve per frame, in semitones above 100 Hz, finite everywhere."""
    return store.read_ragged(curves_path(job, part))


def load_phrases(job: Job) -> pd.DataFrame:
    """A row a phrase curve, with the straight line that sums it up."""
    return store.read_table(job.work("phrase") / "phrases.parquet")


def curves_path(job: Job, part: int) -> Path:
    return job.work("phrase") / f"{part:05d}.npz"
