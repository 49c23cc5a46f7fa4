"""Step: the figures in plots/, and report.html."""

from trochee_stages.report.page import write_report
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job


def run(job: Job, engine: Engine) -> None:
    write_report(job, engine)
