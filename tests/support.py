"""Ways for tests to run the pipeline."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

from trochee_stages.runner.start import start_job
from trochee_stages.steps.analysis import run_pipeline
from trochee_stages.steps.order import APPLY_STAGES, STAGE_NAMES

REPO = Path(__file__).resolve().parents[1]


def run(corpus, out, *settings, until=None, model=None, jobs=1):
    """Run the stages in this process, and return the job. With a model, as `apply` does."""
    job, engine = start_job(Path(corpus), Path(out), assignments=settings, jobs=jobs, model=model)
    with engine:
        run_pipeline(job, engine, stages=APPLY_STAGES if model else STAGE_NAMES, until=until)
    return job


def environment():
    """This process's environment, with its own `trochee` and `dvc` first on the path."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return os.environ | {"PATH": path, "DVC_NO_ANALYTICS": "1"}


def shell(*words, cwd=None):
    """Run a command as a user would, and return the finished process."""
    return subprocess.run(
        [str(word) for word in words], cwd=cwd, env=environment(), capture_output=True, text=True
    )


def results(out):
    """The checksum of every file that a user sees in an output folder."""
    return {
        path.relative_to(out).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in out.rglob("*")
        if path.is_file() and ".trochee" not in path.relative_to(out).parts
    }
