"""What the teach step stores."""

from dataclasses import dataclass

from numpy.typing import NDArray

from trochee.formats.edits import Correction
from trochee.teaching.classifier import CrossValidation
from trochee.teaching.features import Scaling
from trochee.teaching.lesson import Lesson
from trochee_stages.runner import store
from trochee_stages.runner.job import Job

CORRECTIONS = "corrections.json"


@dataclass(frozen=True)
class ClassDescription:
    row: dict[str, str | float | None]  # of classes.csv
    prototype: NDArray  # (points,) the mean contour
    spread: NDArray  # evenly spaced quantiles of the members' distances from it


@dataclass(frozen=True)
class TaughtModel:
    """The key `cluster.edited` of a model."""

    lesson: Lesson
    scaling: Scaling
    classes: dict[str, ClassDescription]
    prototypes: dict[str, NDArray]


@dataclass(frozen=True)
class EditedMetrics:
    """The figures of the cluster step that the user's edits change, and two that keep the old."""

    k: int
    n: int
    classed_share: float
    fits_no_class: int
    largest_share: float | None
    speaker_dependence: float | None
    separation: str
    stability: float | None
    explained: float | None
    discovered_k: int
    discovered_separation: str


@dataclass(frozen=True)
class EditCounts:
    """The key `cluster.edits` of the metrics. The first five count units."""

    given: int
    word: int
    predicted: int
    discovered: int
    excluded: int
    unmatched: int  # rows and labels
    renamed: int  # classes
    cross_validation: CrossValidation | None


def load_run_corrections(job: Job) -> list[Correction]:
    """The corrections that the edits file held when the results were made."""
    path = job.work("teach") / CORRECTIONS
    return [Correction(*row) for row in store.read_json(path)] if path.exists() else []
