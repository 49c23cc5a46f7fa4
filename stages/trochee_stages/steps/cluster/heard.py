"""The old name of `describe.py`, until the teach step has moved."""

from collections.abc import Iterable
from typing import NamedTuple

from numpy.typing import NDArray

from trochee_stages.runner.job import Job
from trochee_stages.steps.cluster.describe import has_level, in_words, mean_curves


class Heard(NamedTuple):
    job: Job
    shapes: NDArray | None

    def means(self, groups: Iterable[NDArray]) -> NDArray:
        return mean_curves(self.job, list(groups)).pitch_st

    def describe(self, contours: NDArray) -> list[str]:
        return in_words(self.job, contours)


def load_heard(job: Job, shapes: NDArray) -> Heard:
    return Heard(job, shapes if has_level(job) else None)
