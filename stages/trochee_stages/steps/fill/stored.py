"""What the fill step hands on."""

from pathlib import Path

import pandas as pd
from numpy.typing import NDArray

from trochee_stages.runner import store
from trochee_stages.runner.job import Job


def load_filled_st(job: Job, part: int) -> list[NDArray]:
    """Each track's F0 per frame, in semitones above 100 Hz; NaN in a track with none."""
    return store.read_ragged(filled_path(job, part))


def load_fill(job: Job, part: int) -> pd.DataFrame:
    """For each unit, how its gaps were filled; for a foot, where its warp bends and ends."""
    columns = store.read_arrays(units_path(job, part))
    return pd.DataFrame(columns).astype({"fill": str})


def filled_path(job: Job, part: int) -> Path:
    return job.work("fill") / f"{part:05d}.npz"


def units_path(job: Job, part: int) -> Path:
    return job.work("fill") / f"{part:05d}-units.npz"
