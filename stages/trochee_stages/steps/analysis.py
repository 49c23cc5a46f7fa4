"""Run the steps in their order."""

from collections.abc import Sequence

from trochee.errors import SettingsError
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.pipeline import run_stages
from trochee_stages.steps.order import STAGE_NAMES, STAGES, STOPS


def run_pipeline(
    job: Job, engine: Engine, *, stages: Sequence[str] = STAGE_NAMES, until: str | None = None
) -> None:
    """Bring the named stages up to date, stopping after `until`."""
    if until is not None:
        until = STOPS.get(until, until)
        if until not in stages:
            raise SettingsError(f"--until {until}: no such stage. Choose from {', '.join(stages)}.")
        stages = stages[: stages.index(until) + 1]
    run_stages(job, engine, STAGES, stages)
