"""`trochee run`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from trochee_stages.commands import options


def command(
    corpus: options.Corpus,
    out: options.Out,
    params: options.ParamsFile = None,
    assignments: options.Assignments = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    until: Annotated[
        str | None, typer.Option(metavar="STAGE", help="Stop after this stage.")
    ] = None,
) -> None:
    """Find the classes of a corpus, measure their alignment, and write the report."""
    from trochee_stages.runner.start import start_job
    from trochee_stages.steps.analysis import run_pipeline

    job, engine = start_job(
        corpus, out, params=params, assignments=assignments, jobs=jobs, scheduler=scheduler
    )
    if params is None and Path("params.yaml").is_file():
        print("params.yaml is not being read. To use it, add --params params.yaml", file=sys.stderr)
    with engine:
        run_pipeline(job, engine, until=until)
    if until in (None, "report"):
        from trochee_stages.commands.closing import closing_text

        print(closing_text(job, out))
