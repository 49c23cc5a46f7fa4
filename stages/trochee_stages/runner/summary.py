"""What a stage has to say: its figures, what it learned, and its notes to the user."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trochee_stages.runner.job import Job
from trochee_stages.runner.store import read_json, write_json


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
    metrics: Mapping[str, Any] | None = None,
    model: Mapping[str, Any] | None = None,
    notes: Sequence[str] = (),
) -> None:
    content = {"metrics": metrics or {}, "model": model or {}, "notes": list(notes)}
    write_json(summary_path(job, stage), content)


def read_summary(job: Job, stage: str) -> Summary:
    return Summary(**read_json(summary_path(job, stage)))
