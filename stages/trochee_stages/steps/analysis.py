"""Run the steps in their order."""

from collections.abc import Sequence

from trochee.errors import SettingsError
from trochee_stages.runner import earlier, saved
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.pipeline import run_stages, say
from trochee_stages.steps.order import STAGE_NAMES, STAGES, STOPS


def run_pipeline(
    job: Job, engine: Engine, *, stages: Sequence[str] = STAGE_NAMES, until: str | None = None
) -> Job:
    """Bring the named stages up to date, stopping after `until`, and return the job as it was run.

    The labels and pitch that the user has saved for the corpus are used, and journalled.
    """
    if until is not None:
        until = STOPS.get(until, until)
        if until not in stages:
            raise SettingsError(f"--until {until}: no such stage. Choose from {', '.join(stages)}.")
        stages = stages[: stages.index(until) + 1]
    job = saved.with_saved_work(job)
    notices = saved.notices(job)
    say(*saved.in_use(job))
    try:
        run_stages(job, engine, STAGES, stages)
    finally:
        say(*notices)
    say(*earlier.compare_classes(job))
    return job
