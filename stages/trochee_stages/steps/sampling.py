"""The one way in which steps draw a sample of partitions to learn from."""

import math

import numpy as np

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
    edges = np.linspace(0, count, drawn + 1).astype(int)
    return np.random.default_rng(job.settings.seed).integers(edges[:-1], edges[1:]).tolist()
