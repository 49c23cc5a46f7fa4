"""Repeat the run that made an output folder, with a review's edits file. A review starts this.

python -m trochee_stages.commands.review.rerun OUT EDITS_FILE [MODEL]
"""

import sys
from dataclasses import replace
from pathlib import Path

from trochee.errors import TrocheeError
from trochee_stages.runner import saved
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.model import read_model
from trochee_stages.runner.start import last_job
from trochee_stages.steps.analysis import run_pipeline
from trochee_stages.steps.order import APPLY_STAGES, STAGE_NAMES


def rerun(out: Path, edits_file: Path, model: Path | None = None) -> None:
    """The last run need not have finished, so that an update that stopped can be tried again."""
    job = last_job(out)
    if edits_file.exists():
        job = _with_edits(job, edits_file)
    job = replace(job, model=read_model(model) if model else None)
    with Engine(0, "") as engine:
        run_pipeline(job, engine, stages=APPLY_STAGES if model else STAGE_NAMES)


def _with_edits(job: Job, path: Path) -> Job:
    """Even if the run had its edits turned off, or read another file."""
    job = replace(job, turned_off=tuple(set(job.turned_off) - {saved.EDITS}))
    if saved.edits_file(job) == path:
        return job
    edits = job.settings.edits.model_copy(update={"file": saved.shown(path, job.home)})
    return replace(job, settings=job.settings.model_copy(update={"edits": edits}))


if __name__ == "__main__":
    try:
        rerun(*map(Path, sys.argv[1:]))
    except (TrocheeError, OSError) as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit("The update was stopped.")
