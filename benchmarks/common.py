"""What the benchmarks share."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from trochee_stages.runner.job import Job
from trochee_stages.runner.start import start_job
from trochee_stages.steps.analysis import run_pipeline
from trochee_stages.steps.order import APPLY_STAGES, STAGE_NAMES

CORPORA = Path(
    os.environ.get("TROCHEE_CORPORA", Path(__file__).resolve().parents[2] / "shared" / "corpora")
)
# The corpora that have a key of people's labels, with the settings that give its units.
SETTINGS = {
    "derry": (),
    "todi": (),
    "bestiary": (),
    "thai": ("units.kind=syllable",),
    "jsut": ("units.tier=accent_phrase",),
}
JOBS = int(os.environ.get("TROCHEE_JOBS", "0"))


def run(
    corpus: Path, out: Path, *settings: str, until: str | None = None, model: Path | None = None
) -> Job:
    """Run the stages as `trochee run` does or, with a model, as `trochee apply` does."""
    job, engine = start_job(corpus, out, assignments=settings, jobs=JOBS, model=model)
    with engine:
        run_pipeline(job, engine, stages=APPLY_STAGES if model else STAGE_NAMES, until=until)
    return job


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
