"""The one way in which steps draw a sample of partitions to learn from."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.sampling import sample_rows
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import corpus

# Enough to span several speakers, and few enough to hold in one process.
_LEAST_PARTS, _MOST_PARTS = 4, 32


def sample_parts(job: Job, *, minutes: float) -> list[int]:
    """Draw partitions that hold about this much speech, spread over the corpus and its speakers."""
    count = corpus.part_count(job)
    share = 60 * minutes / max(read_summary(job, "corpus").metrics["seconds"], 1.0)
    drawn = min(max(math.ceil(share * count), _LEAST_PARTS), _MOST_PARTS, count)
    return _spread(count, drawn, np.random.default_rng(job.settings.seed)).tolist()


def sample_units(
    job: Job, units: pd.DataFrame, *, most: int, parts: int = _MOST_PARTS
) -> pd.DataFrame:
    """Draw at most `most` rows of a table, from at most `parts` of the partitions that it names."""
    rng, held = np.random.default_rng(job.settings.seed), np.unique(units["part"])
    units = units[units["part"].isin(held[_spread(len(held), min(parts, len(held)), rng)])]
    return units.iloc[sample_rows(len(units), most, rng)]


def _spread(count: int, drawn: int, rng: np.random.Generator) -> NDArray:
    """One number from each of `drawn` equal stretches of those below `count`."""
    edges = np.linspace(0, count, drawn + 1).astype(int)
    return rng.integers(edges[:-1], edges[1:])
