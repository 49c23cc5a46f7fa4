"""What a stage has to say: its figures, what it learned, and its notes to the user."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from trochee_stages.runner.job import Job
from trochee_stages.runner.serialise import parse
from trochee_stages.runner.store import read_json, write_json

Record = TypeVar("Record")


@dataclass(frozen=True)
class Summary:
    metrics: dict[str, Any]  # goes to metrics.json
    model: dict[str, Any]  # goes to model.json
    notes: list[str]  # goes to the terminal and the report


def summary_path(job: Job, stage: str) -> Path:
    return job.work(stage) / "summary.json"


def write_summary(
    job: Job,
    stage: str,
    *,
    metrics: object = None,
    model: object = None,
    notes: Sequence[str] = (),
) -> None:
    """`metrics` and `model` are records, whose fields' names are the stored keys."""
    content = {"metrics": metrics or {}, "model": model or {}, "notes": list(notes)}
    write_json(summary_path(job, stage), content)


def read_summary(job: Job, stage: str) -> Summary:
    return Summary(**read_json(summary_path(job, stage)))


def read_metrics(job: Job, stage: str, kind: type[Record]) -> Record:
    return parse(kind, read_summary(job, stage).metrics, stage)


def read_learned(job: Job, stage: str, kind: type[Record]) -> Record:
    """What a step learned in this run."""
    return parse(kind, read_summary(job, stage).model, stage)


def read_saved(job: Job, section: str, kind: type[Record]) -> Record | None:
    """A section of the model that the job applies, if it applies one."""
    return parse(kind, job.model[section], section) if job.model else None
