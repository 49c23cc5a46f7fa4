"""Describe a job: a new one from paths and settings, or the one that made an output folder."""

from pathlib import Path

from trochee.errors import InputError, SettingsError
from trochee_stages.runner import saved
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import PRIVATE, Job
from trochee_stages.runner.model import read_model
from trochee_stages.runner.store import read_json
from trochee_stages.runner.summary import summary_path
from trochee_stages.settings.load import Assignments, parse_assignments, read_params, validate
from trochee_stages.settings.schema import AllSettings
from trochee_stages.settings.spelling import overlay

# What may differ from a saved model: how the new corpus is read, not how contours are measured.
FREE_WITH_MODEL = {"input", "tiers", "units", "pitch", "edits", "export", "dask"}


def load_settings(
    params: Path | None = None, assignments: Assignments | None = None, corpus: Path | None = None
) -> AllSettings:
    """The settings of a file, then those it has for the corpus, then those of `--set`."""
    file = read_params(params)
    overrides = file.overrides_for(corpus) if corpus else {}
    return file.resolve(overrides, parse_assignments(assignments or ()))


def start_job(
    corpus: Path,
    out: Path,
    *,
    params: Path | None = None,
    assignments: Assignments | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    model: Path | None = None,
) -> tuple[Job, Engine]:
    """Describe the work that the arguments ask for. With a model, its settings are used."""
    content = None if model is None else read_model(model)
    if content is None:
        settings = load_settings(params, assignments, corpus)
    else:
        settings = _model_settings(content, str(model), assignments or ())
    return make_job(corpus, out, settings, jobs=jobs, scheduler=scheduler, model=content)


def make_job(
    corpus: Path,
    out: Path,
    settings: AllSettings,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    model: dict | None = None,
) -> tuple[Job, Engine]:
    if not corpus.exists():
        raise InputError(f"{corpus}: no such folder or file. Check the path of the corpus.")
    engine = Engine(
        settings.dask.jobs if jobs is None else jobs, scheduler or settings.dask.scheduler
    )
    job = Job(corpus.resolve(), out.resolve(), settings.for_results(), model)
    return saved.with_saved_work(job), engine


def open_job(out: Path) -> Job:
    """The job whose finished results are in `out`. Its corpus need not be at hand."""
    if not (out / PRIVATE / "job.json").is_file():
        raise InputError(
            f"{out}: no finished results here. Give the output folder of `trochee run` or "
            f"`dvc repro`, with its hidden {PRIVATE} folder."
        )
    job = last_job(out)
    if not summary_path(job, "export").exists():
        raise InputError(f"{out}: the last run into this folder did not finish. Run it again.")
    return job


def last_job(out: Path) -> Job:
    """The job that last ran into `out`, whether or not it finished."""
    path = out / PRIVATE / "job.json"
    record = read_json(path)
    home = (out.resolve() / record.get("home", Path.cwd())).resolve()
    return Job(
        (home / record["corpus"]).resolve(),
        out.resolve(),
        validate(record["settings"], str(path)).for_results(),
        home=home,
        registered=record["corpus"] if record.get("registered") else "",
        found=record.get("found", {}),
        turned_off=tuple(record.get("turned_off", ())),
    )


def _model_settings(model: dict, source: str, assignments: Assignments) -> AllSettings:
    asked = parse_assignments(assignments)
    if fixed := sorted(set(asked) - FREE_WITH_MODEL):
        raise SettingsError(
            f"--set: the model fixes the settings under {', '.join(fixed)}. With a model, only "
            f"those under {', '.join(sorted(FREE_WITH_MODEL))} can change."
        )
    # Corrections belong to the corpus that the model was fitted to.
    reset = {"input": {"label_shift": 0.0}, "pitch": {"corrected": ""}}
    stored = overlay(model["settings"], {"units": {"kind": model["unit_kind"]}, **reset})
    return validate(overlay(stored, asked), source)
