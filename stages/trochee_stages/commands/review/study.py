"""Decide where a review saves its edits, and how it brings the results up to date."""

import os
import shlex
import sys
from dataclasses import replace
from pathlib import Path

from trochee.errors import InputError
from trochee_stages.commands.options import open_job
from trochee_stages.commands.review.register import register_edits
from trochee_stages.review.session import Study, shown
from trochee_stages.runner.job import Job
from trochee_stages.runner.model import read_model
from trochee_stages.runner.summary import summary_path
from trochee_stages.settings.load import Params, read_params

PYTHON = (sys.executable, "-P", "-m")  # -P keeps the user's folder off the import path


def open_study(out: Path, edits: Path | None = None) -> Study:
    job = open_results(out)
    project = job.out.parents[1] if job.out.parent.name == "outputs" else None
    if project and all((project / name).is_file() for name in ("dvc.yaml", "params.yaml")):
        params = read_params(project / "params.yaml")
        if job.out.name in params.corpora and job.model is None:
            return _in_project(replace(job, home=project), params, edits)
    return _in_folder(job, edits)


def open_results(out: Path) -> Job:
    """The job in `out`, with its model if `trochee apply` made it."""
    job = open_job(out)
    return job if summary_path(job, "apm").exists() else replace(job, model=read_model(job.out))


def _in_folder(job: Job, asked: Path | None) -> Study:
    # Beside the results and not in them, since people delete results to start afresh.
    beside = job.out.with_name(f"{job.out.name}-edits.csv")
    named = job.settings.edits.file
    path, setting = _choose(job, named, asked, beside)
    option = f"--set {shlex.quote(f'edits.file={shown(path)}')}"
    note = f"If you run trochee again yourself, add {option} to use your edits."
    return Study(
        open_job=lambda: open_results(job.out),
        edits=path,
        folder=job.home if job.home.is_dir() else job.out,
        update=(*PYTHON, "trochee_stages.commands.review.rerun", str(job.out), setting),
        by_hand=f"repeat your trochee {'apply' if job.model else 'run'} command with {option}",
        notes=() if setting == named else (note,),
    )


def _in_project(job: Job, params: Params, asked: Path | None) -> Study:
    name = job.out.name
    named = params.resolve(params.corpora[name].overrides).edits.file
    path, setting = _choose(job, named, asked, job.home / "edits" / f"{name}.csv")
    note = (
        f"Your first edit enters {setting} in params.yaml, so that later runs read it. "
        "Keep both in git."
    )
    if path.is_relative_to(job.out.parent):
        raise InputError(f"{path}: DVC manages outputs/. Name a file elsewhere with --edits.")
    # The dvc.yaml of trochee 0.1 does not watch the edits, so there DVC would see nothing to do.
    watched = b"trochee stage inputs" in (job.home / "dvc.yaml").read_bytes()
    own = ("trochee_stages", "stage", "report", name)
    return Study(
        open_job=lambda: open_results(job.out),
        edits=path,
        folder=job.home,
        update=(*PYTHON, *(("dvc", "repro", f"report@{name}") if watched else own)),
        by_hand=f"run {'' if watched else 'trochee upgrade, then '}dvc repro",
        adopt=lambda: register_edits(job.home / "params.yaml", name, setting),
        notes=() if setting == named else (note,),
    )


def _choose(job: Job, named: str, asked: Path | None, usual: Path) -> tuple[Path, str]:
    """The edits file, and the value of `edits.file` that names it."""
    found = job.locate(named)
    if asked is None and named and found is None:
        raise InputError(
            f"{named}: this is the run's edits.file, and it is not in {job.home} or the corpus. "
            "Say where it is now with --edits FILE."
        )
    path = Path(os.path.abspath(asked or found or usual))
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a CSV file with --edits.")
    if path.parent.resolve() == job.out and path.name in ("to_label.csv", "units.csv"):
        raise InputError(f"{path}: every run writes this file. Name a copy of it with --edits.")
    return path, named if found and found.resolve() == path.resolve() else shown(path, job.home)
