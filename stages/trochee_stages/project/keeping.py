"""Hand a corpus's results to DVC, and look after the user's files among them.

`dvc.yaml` names the results one by one, so whatever else lies in an output folder is no concern of
DVC's. Those that people edit reach DVC as hidden originals: see `runner/copies.py`.
"""

import stat
from contextlib import suppress

from trochee_stages.project.layout import EDITABLE, RESULTS
from trochee_stages.runner import copies, manifest, publish, saved
from trochee_stages.runner.job import ORIGINALS, Job
from trochee_stages.runner.journal import files_at, journal_of, read_if_there
from trochee_stages.runner.losses import Loss, find_losses
from trochee_stages.steps.order import STAGE_NAMES, STAGES

WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def make_folders(job: Job, last: str) -> None:
    """DVC needs every output of a stage, also a folder that this corpus puts nothing in."""
    for stage in STAGES[: STAGE_NAMES.index(last) + 1]:
        for name in stage.outputs:
            if name.endswith("/"):
                stored = copies.stored_as(name) if copies.has_originals(job) else name
                (job.out / stored).mkdir(parents=True, exist_ok=True)


def held_by_dvc(job: Job) -> list[str]:
    """The published files that DVC keeps where the user sees them."""
    outputs = set(RESULTS) - set(EDITABLE if copies.has_originals(job) else ())
    tops = {name.rstrip("/") for name in outputs}
    return sorted(name for name in manifest.read_all(job) if name.partition("/")[0] in tops)


def refuse_changed_tables(job: Job) -> None:
    """Stop at a result that DVC holds and the user has changed, before DVC can undo that."""
    publish.check_free(job, sorted({*held_by_dvc(job)} & {*RESULTS} - {*EDITABLE}))


def guard(job: Job) -> None:
    """Make those files read-only, so that an edit is saved where DVC will not undo it.

    DVC makes a stage's outputs writable when it stores them, so this is done after each stage.
    """
    for name in held_by_dvc(job):
        path = job.out / name
        with suppress(OSError):  # it is gone, or the disk keeps no permissions
            if (mode := path.stat().st_mode) & WRITABLE:
                path.chmod(mode & ~WRITABLE)


def refresh_copies(job: Job) -> list[str]:
    """Renew the TextGrids, figures and `to_label.csv`, and name those that were left alone."""
    changed = copies.refresh(job)
    lines = []
    if copies.TO_LABEL in changed:
        changed.remove(copies.TO_LABEL)
        edits = saved.edits_file(job)
        how = "add its rows to" if edits.exists() else "move it to"
        lines.append(
            f"{saved.shown(job.out / copies.TO_LABEL)} has your changes, so it was left as it is. "
            f"It is not read from there: to use your labels, {how} {saved.shown(edits)}."
        )
    if changed:
        more = f" (and {len(changed) - 1:,} more)" if len(changed) > 1 else ""
        lines.append(
            f"{saved.shown(job.out / changed[0])}{more} has your changes, so it was left as it is, "
            "and may not match the other results. Rename it to get this run's version, which is "
            f"in {saved.shown(job.out / ORIGINALS)}."
        )
    return lines


def result_losses(job: Job) -> list[Loss]:
    """Journal the user's files among the results, and find any that DVC has taken.

    Only the `dvc.yaml` of an earlier release lets DVC do that, and an old commit or experiment can
    bring one back. It leaves its folder of manifests behind, so call this before they are moved.
    """
    if job.workspace:
        return []
    known, journal = manifest.read_all(job), journal_of(job)
    tops = [job.out / name for name in EDITABLE]
    theirs = {
        path
        for top in tops
        for path in files_at(top)
        if manifest.is_users(path, known.get(path.relative_to(job.out).as_posix(), []))
    }
    followed = {path for top in tops for path in journal.files(top)}
    if not (theirs or followed):
        return []
    exposed = (job.private / manifest.OLD_FOLDER).exists()
    with journal.open():
        for path in sorted(theirs | followed):
            if path in theirs:
                journal.record("found", path, read_if_there(path))
            else:
                journal.record("rewound" if exposed else "found", path, None)
        return [loss for top in tops for loss in find_losses(journal, top)]
