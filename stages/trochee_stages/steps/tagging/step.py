"""Step: compare tagging schemes, and cross the classes with each tag."""

import pandas as pd

from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.store import read_table


def run(job: Job, engine: Engine) -> None:
    from trochee_stages.steps.tagging.tables import write_tables

    write_tables(job, engine)


def load_table(job: Job, name: str) -> pd.DataFrame:
    """One of the stage's tables, by the name of its CSV file without the extension."""
    return read_table(job.work("tagging") / f"{name}.parquet")
