"""Put back the user's work from the journal."""

import os
from pathlib import Path

from trochee.errors import InputError
from trochee_stages.project import inputs, keeping, recordings
from trochee_stages.runner import saved, versioning
from trochee_stages.runner.job import PRIVATE, Job
from trochee_stages.runner.journal import Journal, journal_for, journal_of
from trochee_stages.runner.losses import Loss, find_losses, restore, settle
from trochee_stages.runner.pipeline import claim
from trochee_stages.runner.start import last_job
from trochee_stages.settings.load import read_params


def project_jobs(folder: Path) -> list[Job]:
    """A job for each corpus that is registered in a folder, if that is a project."""
    if not all((folder / name).is_file() for name in ("dvc.yaml", "params.yaml")):
        return []
    params = read_params(folder / "params.yaml")
    return [inputs.project_job(folder, name, params) for name in params.corpora]


def jobs_at(out: Path | None) -> list[Job]:
    """The job of an output folder, or else those of the project in the current folder."""
    jobs = project_jobs(Path(os.path.abspath(out)).parent.parent if out else Path.cwd())
    if jobs := [job for job in jobs if out is None or job.out == out.resolve()]:
        return jobs
    if out is None:
        raise InputError("This folder is not a project. Name the results: `trochee restore OUT`.")
    if not (out / PRIVATE / "job.json").is_file():
        raise InputError(f"{out}: no results here. Run the corpus into this folder first.")
    return [saved.with_saved_work(last_job(out))]


def restore_work(job: Job, *, dismiss: bool = False) -> list[str]:
    """Return a sentence for each file that had gone backwards."""
    lines = []
    for top in saved.watched(job):
        journal = journal_for(job, top)
        if top.exists() or journal.files(top):
            with journal.open(), versioning.dvc_at_rest(top):
                journal.catch_up(top)
                lines += [_mend(journal, each, dismiss) for each in find_losses(journal, top)]
    if job.registered:
        if losses := [*recordings.corpus_losses(job), *keeping.result_losses(job)]:
            with (journal := journal_of(job)).open():
                lines += [_mend(journal, loss, dismiss) for loss in losses]
        lines += recordings.store_corpus(job)
        with claim(job):
            keeping.refresh_copies(job)
    return lines


def _mend(journal: Journal, loss: Loss, dismiss: bool) -> str:
    name = saved.shown(loss.path)
    if dismiss:
        settle(journal, loss.path)
        return f"{name}: left as it is. The journal keeps the other version."
    if loss.path.suffix == versioning.POINTER:
        return recordings.restore_recordings(journal, loss)
    if beside := restore(journal, loss):
        return (
            f"{name} cannot be merged with the version that was lost, so that is beside it, as "
            f"{' and '.join(path.name for path in beside)}. Keep the one that you want."
        )
    rows = f" {loss.rows:,} row{'s' * (loss.rows != 1)}" * bool(loss.rows)
    return f"{name}: restored{rows}."
