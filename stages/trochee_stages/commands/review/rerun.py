"""Repeat the run that made an output folder, with an edits file. A review starts this.

python -m trochee_stages.commands.review.rerun OUT EDITS_FILE
"""

import sys
from dataclasses import replace
from pathlib import Path

from trochee.errors import TrocheeError
from trochee_stages.commands.review.study import open_results
from trochee_stages.runner.engine import Engine
from trochee_stages.steps.analysis import run_pipeline
from trochee_stages.steps.order import APPLY_STAGES, STAGE_NAMES


def rerun(out: Path, edits_file: str) -> None:
    job = open_results(out)
    edits = job.settings.edits.model_copy(update={"file": edits_file})
    job = replace(job, settings=job.settings.model_copy(update={"edits": edits}))
    with Engine(0, "") as engine:
        run_pipeline(job, engine, stages=APPLY_STAGES if job.model else STAGE_NAMES)


if __name__ == "__main__":
    try:
        rerun(Path(sys.argv[1]), sys.argv[2])
    except (TrocheeError, OSError) as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit("The update was stopped.")
