"""What the tagging step has stored."""

from dataclasses import dataclass

import pandas as pd

from trochee.tagging.findings import Finding
from trochee_stages.runner.job import Job
from trochee_stages.runner.store import read_table
from trochee_stages.runner.summary import read_metrics


@dataclass(frozen=True)
class Metrics:
    findings: list[Finding]
    intervals_over: str = ""  # such as "speakers and items"
    held_out: str = ""
    items: str = ""  # where the items come from, if there are any


def load_table(job: Job, name: str) -> pd.DataFrame:
    """One of the step's tables, by the name of its CSV file without the extension."""
    return read_table(job.work("tagging") / f"{name}.parquet")


def load_metrics(job: Job) -> Metrics:
    return read_metrics(job, "tagging", Metrics)
