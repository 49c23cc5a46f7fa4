"""The stage that always runs: find a project's corpus, and tell DVC what has changed."""

import os
from pathlib import Path

from trochee.errors import InputError, SettingsError
from trochee_stages.project import keeping, recordings
from trochee_stages.project.layout import DEMO, EDITABLE, GROUPS, INPUTS, OUTPUTS, RESULTS
from trochee_stages.runner import earlier, freshness, publish, saved, store
from trochee_stages.runner.job import Job
from trochee_stages.runner.pipeline import claim, describe, say
from trochee_stages.runner.start import last_job
from trochee_stages.settings.load import Params
from trochee_stages.steps.order import STAGES

NAMED_FILES = f"{INPUTS}/named-files.json"
UPGRADE = (
    "This project's dvc.yaml is from an earlier trochee: it does not watch newer settings, and may "
    "let DVC undo your changes to TextGrids, figures and to_label.csv. Run `trochee upgrade`."
)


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
    """Look after the user's work, and write the stamps that each of DVC's stages depends on."""
    _refuse_labels_among_results(job)
    say(*saved.in_use(job), *recordings.store_corpus(job))
    say(*reminders(job))
    with claim(job):
        say(*earlier.keep_results(job, STAGES))
        if job.corpus.exists():
            publish.check_free(job, [name for name in RESULTS if name not in EDITABLE])
            _write_stamps(job)
        else:
            _check_results_stand(job)
        keeping.guard(job)


def correct_stamps(job: Job, last: str) -> None:
    """Have DVC record the stamps that the stage which ends with the step `last` really ran under.

    They differ from those that `inputs` wrote if the user has saved an edit since. Were that edit
    then undone, DVC would see nothing to do, and keep results that include it.
    """
    for group in GROUPS:
        if group.last == last and (path := job.out / INPUTS / f"{group.name}.json").exists():
            used = {step.name: freshness.last_stamp(job, step) for step in group.steps}
            if used != store.read_json(path):
                store.write_json(path, used)


def reminders(job: Job) -> list[str]:
    """Renew the copies of editable results, and say which of the user's work needs attention."""
    losses = [*recordings.corpus_losses(job), *keeping.result_losses(job)]
    with claim(job):
        left_alone = keeping.refresh_copies(job)
    return [*[UPGRADE] * job.needs_upgrade, *left_alone, *saved.notices(job, losses)]


def _write_stamps(job: Job) -> None:
    stamps = freshness.stamps(job, STAGES)
    # Here, so that DVC has stored it even if a later stage fails.
    store.write_json(job.private / "job.json", describe(job))
    store.write_json(job.out / NAMED_FILES, freshness.named_file_digests(job, STAGES))
    for group in GROUPS:
        wanted = {step.name: stamps[step.name] for step in group.steps}
        store.write_json(job.out / INPUTS / f"{group.name}.json", wanted)


def _workspace(home: Path) -> Path | None:
    """The project itself, if this is the copy in which DVC runs a queued or --temp experiment."""
    root = Path(os.environ.get("DVC_ROOT", "")).resolve()
    return root if home.is_relative_to(root / ".dvc") else None


def _check_results_stand(job: Job) -> None:
    """With no corpus, as after `dvc pull`, pass only results of these settings and these labels."""
    if not ((job.private / "job.json").exists() and (job.out / INPUTS).exists()):
        need_corpus(job)
    last = last_job(job.out)
    if last.registered != job.registered:
        need_corpus(job)
    then = store.read_json(job.out / NAMED_FILES) if (job.out / NAMED_FILES).exists() else {}
    now = freshness.named_file_digests(job, STAGES)
    changed = [key for key in sorted({*then, *now}) if then.get(key) != now.get(key)]
    if changed or last.settings != job.settings:
        what = "the settings have changed"
        if changed:
            what = f"{saved.WORK.get(changed[0], 'the files')} ({changed[0]}) are not as they were"
        raise InputError(
            f"{job.corpus}: no such folder or file. The results in {saved.shown(job.out)} are out "
            f"of date, since {what}, and cannot be renewed without the recordings. Put the corpus "
            f"there, or correct corpora.{job.out.name}.path in params.yaml."
        )
    say(f"{job.corpus}: the corpus is not here, so its results are kept, unchecked.")


def _refuse_labels_among_results(job: Job) -> None:
    labels = job.locate(job.settings.edits.file)
    outputs = [(folder / OUTPUTS).resolve() for folder in (job.home, job.workspace) if folder]
    if labels and any(labels.resolve().is_relative_to(folder) for folder in outputs):
        raise SettingsError(
            f"{job.settings.edits.file}: git does not keep the files in {OUTPUTS}. Move your "
            f"labels to edits/{job.out.name}.csv, and empty edits.file in params.yaml."
        )
