"""Put back the user's work from the journal."""

from pathlib import Path

from trochee.errors import InputError
from trochee_stages.project import inputs
from trochee_stages.project.layout import OUTPUTS
from trochee_stages.runner import losses, saved, versioning
from trochee_stages.runner.job import PRIVATE, Job
from trochee_stages.runner.journal import Journal, journal_for
from trochee_stages.runner.start import last_job
from trochee_stages.settings.load import read_params


def jobs_at(out: Path | None) -> list[Job]:
    """The job of an output folder, or else those of the project in the current folder."""
    project = out.resolve().parent.parent if out else Path.cwd()
    if all((project / name).is_file() for name in ("dvc.yaml", "params.yaml")):
        params = read_params(project / "params.yaml")
        jobs = [
            inputs.project_job(project, name, params)
            for name in params.corpora
            if out is None or out.resolve() == (project / OUTPUTS / name).resolve()
        ]
        if jobs or out is None:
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
                lines += _restore(journal, top, dismiss=dismiss)
    return lines


def _restore(journal: Journal, top: Path, *, dismiss: bool) -> list[str]:
    lines = []
    for loss in losses.find_losses(journal, top):
        name = saved.shown(loss.path)
        if dismiss:
            losses.settle(journal, loss.path)
            lines.append(f"{name}: left as it is. The journal keeps the other version.")
        elif beside := losses.restore(journal, loss):
            lines.append(
                f"{name} has been changed since it went backwards, so what it lost is beside it, "
                f"as {' and '.join(path.name for path in beside)}. Keep the one that you want."
            )
        else:
            rows = f" {loss.rows:,} row{'s' * (loss.rows != 1)}" * bool(loss.rows)
            lines.append(f"{name}: restored{rows}. The next run will use it.")
    return lines
