"""Decide where a review saves its edits, and how it brings the results up to date."""

import os
import sys
from dataclasses import replace
from pathlib import Path

from trochee.errors import InputError
from trochee_stages.commands.review.register import register_edits
from trochee_stages.project.tools import DVC, dvc_command, dvc_environment
from trochee_stages.review.session import Study
from trochee_stages.runner import saved
from trochee_stages.runner.job import Job
from trochee_stages.runner.model import read_model
from trochee_stages.runner.start import open_job
from trochee_stages.runner.summary import summary_path
from trochee_stages.settings.command_line import quote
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
    path, named = _choose(job, asked), job.settings.edits.file
    again = f"repeat your trochee {'apply' if job.model else 'run'} command"
    notes = []
    # Otherwise the journal leads later runs to the file.
    elsewhere = named not in ("", job.found.get(saved.EDITS)) and path != saved.edits_file(job)
    if elsewhere or saved.EDITS in job.turned_off:
        option = f"--set {quote(f'edits.file={saved.shown(path)}')}"
        again += f" with {option}"
        notes.append(f"If you run trochee again yourself, give {option} to use these edits.")
    words = (job.out, path, *[job.out] * (job.model is not None))
    return Study(
        open_job=lambda: open_results(job.out),
        edits=path,
        folder=job.home if job.home.is_dir() else job.out,
        update=(*PYTHON, "trochee_stages.commands.review.rerun", *map(str, words)),
        by_hand=again,
        notes=notes,
    )


def _in_project(job: Job, params: Params, asked: Path | None) -> Study:
    name = job.out.name
    edits = params.resolve(params.corpora[name].overrides).edits
    turned_off = edits.file.strip().casefold() == saved.NONE
    now = job.settings.model_copy(update={"edits": edits})
    registered = job.registered or str(params.corpora[name].path)
    job = saved.with_saved_work(replace(job, settings=now, registered=registered, found={}))
    path = _choose(job, asked)
    if path.is_relative_to(job.out.parent):
        raise InputError(f"{path}: DVC manages outputs/. Name a file elsewhere with --edits.")
    # A clone has no journal, so params.yaml must name any file but the usual one.
    expected = saved.edits_file(job) if edits.file else job.home / "edits" / f"{name}.csv"
    setting = saved.shown(path, job.home) if turned_off or path != expected else ""
    note = f"Your first edit enters {setting} in params.yaml, so that later runs read it."
    # The dvc.yaml of trochee 0.1 does not watch the edits, so there DVC would see nothing to do.
    watched = b"trochee stage inputs" in (job.home / "dvc.yaml").read_bytes()
    unwatched = (*PYTHON, "trochee_stages", "stage", "report", name)

    def adopt() -> None:
        if setting:
            register_edits(job.home / "params.yaml", name, setting)

    return Study(
        open_job=lambda: replace(open_results(job.out), home=job.home, registered=registered),
        edits=path,
        folder=job.home,
        update=(*DVC, "repro", f"report@{name}") if watched else unwatched,
        by_hand=f"run {'' if watched else 'trochee upgrade, then '}{dvc_command()} repro",
        adopt=adopt,
        notes=(note,) if setting else (),
        environment=dvc_environment(),
    )


def _choose(job: Job, asked: Path | None) -> Path:
    named = job.settings.edits.file
    if asked is None and named not in ("", job.found.get(saved.EDITS)) and not job.locate(named):
        raise InputError(
            f"{named}: this is the run's edits.file, and it is not in {job.home} or the corpus. "
            "Say where it is now with --edits FILE."
        )
    path = Path(os.path.abspath(asked or saved.edits_file(job)))
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name a CSV file with --edits.")
    if path.parent.resolve() == job.out and path.name in ("to_label.csv", "units.csv"):
        raise InputError(f"{path}: every run writes this file. Name a copy of it with --edits.")
    return path
