"""The stage that always runs: find a project's corpus, and tell DVC what has changed."""

import os
import sys
from pathlib import Path

from trochee.errors import InputError, SettingsError
from trochee_stages.project import keeping
from trochee_stages.project.layout import DEMO, GROUPS, INPUTS, OUTPUTS, RESULT_FILES
from trochee_stages.runner import freshness, publish, saved, store
from trochee_stages.runner.job import Job
from trochee_stages.runner.pipeline import claim, describe
from trochee_stages.settings.load import Params
from trochee_stages.steps.order import STAGES


def project_job(home: Path, name: str, params: Params) -> Job:
    """The job of a corpus that is registered in the project `home`. It may not be at hand."""
    entry, workspace = params.corpora[name], _workspace(home)
    registered = entry.as_written
    # An experiment's copy has at most the part of a corpus that git tracks.
    corpus = (home if workspace is None or is_demo(registered) else workspace) / registered
    out, settings = (home / OUTPUTS / name).resolve(), params.resolve(entry.overrides).for_results()
    job = Job(corpus.resolve(), out, settings, None, home, registered, workspace)
    return saved.with_saved_work(job)


def is_demo(registered: str) -> bool:
    return os.path.abspath(registered) == os.path.abspath(DEMO)


def need_corpus(job: Job) -> None:
    if not job.corpus.exists():
        raise InputError(
            f"{job.corpus}: no such folder or file. Put the corpus there, or correct "
            f"corpora.{job.out.name}.path in params.yaml."
        )


def write_inputs(job: Job) -> None:
    """Write the stamps that each of DVC's stages should have, for it to depend on."""
    _refuse_labels_among_results(job)
    if not job.corpus.exists() and _results_stand(job):
        print(
            f"{job.corpus}: the corpus is not here, so its results are kept, unchecked.",
            file=sys.stderr,
        )
        keeping.guard(job)
        return
    need_corpus(job)
    with claim(job):
        publish.check_free(job, sorted({*RESULT_FILES, *keeping.kept(job)}))
        keeping.guard(job)
        stamps = freshness.stamps(job, STAGES)
        # Here, so that DVC has stored it even if a later stage fails.
        store.write_json(job.private / "job.json", describe(job))
        for group in GROUPS:
            own = {step.name: stamps[step.name] for step in group.steps}
            store.write_json(job.out / INPUTS / f"{group.name}.json", own)


def _workspace(home: Path) -> Path | None:
    """The project itself, if this is the copy in which DVC runs a queued or --temp experiment."""
    root = Path(os.environ.get("DVC_ROOT", "")).resolve()
    return root if home.is_relative_to(root / ".dvc") else None


def _results_stand(job: Job) -> bool:
    """Whether the results, as after `dvc pull`, are those of this path and these settings."""
    path = job.private / "job.json"
    return path.exists() and (job.out / INPUTS).exists() and store.read_json(path) == describe(job)


def _refuse_labels_among_results(job: Job) -> None:
    labels = job.locate(job.settings.edits.file)
    outputs = [(folder / OUTPUTS).resolve() for folder in (job.home, job.workspace) if folder]
    if labels and any(labels.resolve().is_relative_to(folder) for folder in outputs):
        raise SettingsError(
            f"{job.settings.edits.file}: git does not keep the files in {OUTPUTS}, and DVC may "
            f"replace them. Move your labels to edits/{job.out.name}.csv, and give that as "
            "edits.file in params.yaml."
        )
