"""The arguments that commands share, and the jobs that they describe."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trochee.errors import InputError, SettingsError

if TYPE_CHECKING:
    from trochee_stages.runner.engine import Engine
    from trochee_stages.runner.job import Job
    from trochee_stages.settings.schema import AllSettings

Corpus = Annotated[
    Path, typer.Argument(metavar="CORPUS", help="A folder of recordings, or an F0 table.")
]
Model = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A model.json, or the folder that holds it.")
]
Out = Annotated[Path, typer.Option("--out", "-o", metavar="OUT", help="The folder for results.")]
ParamsFile = Annotated[
    Path | None, typer.Option("--params", metavar="FILE", help="Settings, as in params.yaml.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="One setting, such as cluster.k=4."),
]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs", "-j", min=0, metavar="N", help="Worker processes; by default one a core."
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed cluster."),
]

# What may differ from a saved model: how the new corpus is read, not how contours are measured.
FREE_WITH_MODEL = {"input", "tiers", "units", "pitch", "edits", "export", "dask"}


def load_settings(
    params: Path | None = None, assignments: Sequence[str] | None = None, corpus: Path | None = None
) -> "AllSettings":
    """The settings of a file, then those it has for the corpus, then those of `--set`."""
    from trochee_stages.settings.load import parse_assignments, read_params

    file = read_params(params)
    own = file.overrides_for(corpus) if corpus else {}
    return file.resolve(own, parse_assignments(assignments or ()))


def start_job(
    corpus: Path,
    out: Path,
    *,
    params: Path | None = None,
    assignments: Sequence[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    model: Path | None = None,
) -> tuple["Job", "Engine"]:
    """Describe the work that the arguments ask for. With a model, its settings are used."""
    from trochee_stages.runner.model import read_model

    saved = None if model is None else read_model(model)
    if saved is None:
        settings = load_settings(params, assignments, corpus)
    else:
        settings = _model_settings(saved, str(model), assignments or ())
    return make_job(corpus, out, settings, jobs=jobs, scheduler=scheduler, model=saved)


def make_job(
    corpus: Path,
    out: Path,
    settings: "AllSettings",
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    model: dict | None = None,
) -> tuple["Job", "Engine"]:
    from trochee_stages.runner.engine import Engine
    from trochee_stages.runner.job import Job

    if not corpus.exists():
        raise InputError(f"{corpus}: no such folder or file. Check the path of the corpus.")
    engine = Engine(
        settings.dask.jobs if jobs is None else jobs, scheduler or settings.dask.scheduler
    )
    return Job(corpus.resolve(), out.resolve(), settings.for_results(), model), engine


def open_job(out: Path) -> "Job":
    """The job whose finished results are in `out`. Its corpus need not be at hand."""
    from trochee_stages.runner.job import PRIVATE, Job
    from trochee_stages.runner.store import read_json
    from trochee_stages.runner.summary import summary_path
    from trochee_stages.settings.load import validate

    path = out / PRIVATE / "job.json"
    if path.is_file():
        record = read_json(path)
        settings = validate(record["settings"], str(path)).for_results()
        home = (out.resolve() / record.get("home", Path.cwd())).resolve()
        registered = record["corpus"] if record.get("registered") else ""
        corpus = (home / record["corpus"]).resolve()
        job = Job(corpus, out.resolve(), settings, home=home, registered=registered)
        if not summary_path(job, "export").exists():
            raise InputError(f"{out}: the last run into this folder did not finish. Run it again.")
        return job
    raise InputError(
        f"{out}: no finished results here. Give the output folder of `trochee run` or "
        f"`dvc repro`, with its hidden {PRIVATE} folder."
    )


def _model_settings(model: dict, source: str, assignments: Sequence[str]) -> "AllSettings":
    from trochee_stages.settings.load import parse_assignments, validate
    from trochee_stages.settings.spelling import overlay

    asked = parse_assignments(assignments)
    if fixed := sorted(set(asked) - FREE_WITH_MODEL):
        raise SettingsError(
            f"--set: the model fixes the settings under {', '.join(fixed)}. With a model, only "
            f"those under {', '.join(sorted(FREE_WITH_MODEL))} can change."
        )
    # Corrections belong to the corpus that the model was fitted to.
    reset = {"input": {"label_shift": 0.0}, "pitch": {"corrected": ""}}
    saved = overlay(model["settings"], {"units": {"kind": model["unit_kind"]}, **reset})
    return validate(overlay(saved, asked), source)
