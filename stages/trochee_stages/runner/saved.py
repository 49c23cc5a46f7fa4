"""Find what `trochee review` and `trochee pitch` saved for a corpus, so that every run uses it."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from trochee.errors import InputError, SettingsError
from trochee_stages.runner import versioning
from trochee_stages.runner.job import Job
from trochee_stages.runner.journal import files_at, journal_for, journal_of, journals_near, remember
from trochee_stages.runner.losses import Loss, find_losses
from trochee_stages.runner.store import read_json
from trochee_stages.settings.command_line import command
from trochee_stages.settings.load import read_params

EDITS, PITCH = "edits.file", "pitch.corrected"
WORK = {EDITS: "the labels and corrections", PITCH: "the corrected pitch"}
NONE = "none"
FILES_NAMED = 3


def with_saved_work(job: Job) -> Job:
    """Fill in `edits.file` and `pitch.corrected` where they are empty, and empty them for `none`.

    Given a job that it has returned, it looks again, since the user may have saved more.
    """
    found, turned_off, settings = {}, [], job.settings
    for setting in WORK:
        value = _value(job, setting)
        if value.strip().casefold() == NONE or (not value and setting in job.turned_off):
            value = ""
            turned_off.append(setting)
        elif value in ("", job.found.get(setting)):
            path = next((path for path in _places(job, setting) if _holds_work(job, path)), None)
            if value := shown(path, job.workspace or job.home) if path else "":
                found[setting] = value
        section, name = setting.split(".")
        changed = getattr(settings, section).model_copy(update={name: value})
        settings = settings.model_copy(update={section: changed})
    return replace(job, settings=settings, found=found, turned_off=tuple(turned_off))


def edits_file(job: Job) -> Path:
    """Where a review of the job's results saves. The file need not exist yet."""
    return _place_to_save(job, EDITS)


def pitch_folder(job: Job) -> Path:
    """Where pitch is exported for correction. The folder need not exist yet."""
    return _place_to_save(job, PITCH)


def in_use(job: Job) -> list[str]:
    """A sentence for each kind of saved work that the job uses without having been told to."""
    return [
        f"Using {WORK[setting]} saved in {shown(job.locate(value) or Path(value))}. To leave them "
        f"out, set {setting} to none."
        for setting, value in job.found.items()
    ]


def notices(job: Job, others: Sequence[Loss] = ()) -> list[str]:
    """Bring the journal up to date with the user's files, and say what they have lost."""
    try:
        _enter_owners(job)
        losses = [*(loss for top in watched(job) for loss in _losses(job, top)), *others]
        unique = {loss.path: loss for loss in losses}
        return [*_no_longer_named(job), *_describe_all(job, list(unique.values()))]
    except OSError as error:
        return [
            f"{error.filename}: {error.strerror}, so the journal of your edits is not up to date. "
            "Check your permissions and the free space."
        ]
    except InputError:  # the next look will catch up
        return ["Your edits were not compared with the journal, as DVC or a review was using them."]


def watched(job: Job) -> list[Path]:
    """The edits file and the folder of pitch, even if they have vanished."""
    if job.workspace:  # an experiment's copy of the project is thrown away
        return []
    settings = [setting for setting in WORK if setting not in job.turned_off]
    return [_place_to_save(job, setting) for setting in settings]


def _no_longer_named(job: Job) -> Iterator[str]:
    """An older `params.yaml`, such as an experiment's, may lack the line that named the work."""
    if not job.registered or job.workspace:
        return
    journal = journal_of(job)
    for setting in WORK:
        value = _value(job, setting)
        if value and setting not in job.found and (path := job.locate(value)):
            with journal.open():
                journal.choose(job, setting, path, "named")
        elif not value and setting not in job.turned_off:
            named = [e.path for e in journal.choices(setting, "named") if e.study == job.out.name]
            if named and journal.path_of(named[0]).exists():
                yield (
                    f"{named[0]} is not being read, since params.yaml no longer gives it as "
                    f"{setting}. Put it back there, or set {setting} to none."
                )


def _describe_all(job: Job, losses: list[Loss]) -> list[str]:
    if not losses:
        return []
    lines = [_describe(loss) for loss in losses[:FILES_NAMED]]
    if more := losses[FILES_NAMED:]:
        lines.append(f"{len(more):,} more of your files have gone back or are missing.")
    restore = command("trochee", "restore", shown(job.out))
    return [
        *lines,
        f"Runs use these files as they are now. To get the work back, run `{restore}`. If you "
        f"meant to remove it, run `{restore} --dismiss`.",
    ]


def shown(path: Path, folder: Path | None = None) -> str:
    """A path as the user would type it in a folder, by default the current one."""
    folder = folder or Path.cwd()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _describe(loss: Loss) -> str:
    when = f"{datetime.fromisoformat(loss.time):%d %B %Y at %H:%M}".lstrip("0")
    rows = f"{loss.rows:,} row{'s' * (loss.rows != 1)}"
    if loss.path.suffix == versioning.POINTER:
        data = shown(loss.path.with_suffix(""))
        return f"{data} has gone backwards: it lacks files or changes that it had on {when}."
    if not loss.path.exists():
        what = f"is missing; trochee last saw it on {when}" + f", with {rows}" * bool(loss.rows)
    elif loss.rows:
        what = f"has gone backwards: it lacks {rows} that it had on {when}"
    else:
        what = f"has gone backwards: it lacks changes that it had on {when}"
    return f"{shown(loss.path)} {what}."


def _losses(job: Job, top: Path) -> list[Loss]:
    journal = journal_for(job, top)
    if not (top.exists() or journal.files(top)):
        return []
    with journal.open(), versioning.dvc_at_rest(top):
        journal.catch_up(top)
        return find_losses(journal, top)


def _value(job: Job, setting: str) -> str:
    section, name = setting.split(".")
    return getattr(getattr(job.settings, section), name)


def _holds_work(job: Job, path: Path) -> bool:
    if job.workspace and path.is_relative_to(job.workspace):  # git may have put it in the copy
        path = job.locate(shown(path, job.workspace)) or path
    return bool(files_at(path))


def _place_to_save(job: Job, setting: str) -> Path:
    if (value := _value(job, setting)) and value != job.found.get(setting):
        return Path(os.path.abspath(job.locate(value) or job.home / os.path.expanduser(value)))
    places = list(_places(job, setting))
    usual = _usual(setting, job.out, job.home, job.project)
    if usual not in places:  # another corpus's work is there
        usual = usual.with_name(
            usual.name.replace(job.out.name, f"{job.out.name}-{job.corpus.stem}", 1)
        )
    existing = (path for path in places if path.exists())
    vanished = (path for path in places if journal_for(job, path).files(path))
    return next(existing, None) or next(vanished, usual)


def _usual(setting: str, out: Path, home: Path, project: Path | None) -> Path:
    if setting == PITCH:
        return (project or home) / "corrected-pitch" / out.name
    return (
        project / "edits" / f"{out.name}.csv" if project else out.parent / f"{out.name}-edits.csv"
    )


def _places(job: Job, setting: str) -> Iterator[Path]:
    """Where the corpus's work may be: first that of this output folder, then that of others."""
    journal = journal_of(job)
    for entry in journal.choices(setting):
        corpus = journal.path_of(entry.corpus)
        if entry.study == job.out.name and (job.registered or _same(job, corpus)):
            yield journal.path_of(entry.path)
    usual = _usual(setting, job.out, job.home, job.project)
    owner = _journalled_owner(job, setting, usual) or _presumed_owner(job, setting)
    if job.registered or (owner and _same(job, owner)):
        yield usual
    # Beside a model's predictions, another run's labels would pass for predictions too.
    if setting in job.turned_off or (job.model and setting == EDITS):
        return
    for each, entry in ((j, entry) for j in journals_near(job) for entry in j.choices(setting)):
        # Two names for one corpus in a project are two studies.
        apart = job.registered and (each.root / "outputs" / entry.study).is_dir()
        if each.path_of(entry.corpus) == job.corpus and not apart:
            yield each.path_of(entry.path)
    if not job.registered:
        yield from _in_projects(job, setting)


def _same(job: Job, corpus: Path) -> bool:
    """A corpus that is no longer where it was has been moved."""
    return corpus == job.corpus or not corpus.exists()


def _journalled_owner(job: Job, setting: str, path: Path) -> Path | None:
    """The corpus for which work was saved at a path. An output folder may have served several."""
    for journal in journals_near(job):
        for entry in journal.choices(setting):
            if journal.path_of(entry.path) == path:
                return journal.path_of(entry.corpus)
    return None


def _presumed_owner(job: Job, setting: str) -> Path | None:
    """Work that was put in the usual place by hand, or by an earlier release, is the last run's."""
    if (path := job.private / "job.json").is_file():
        last = read_json(path)
        return (job.out / last.get("home", "") / last["corpus"]).resolve()
    # Pitch is kept by the name of the output folder alone, which results elsewhere may share.
    return job.corpus if setting == EDITS else None


def _enter_owners(job: Job) -> None:
    """Journal whose such work is, before this run becomes the last."""
    for setting in WORK:
        usual = _usual(setting, job.out, job.home, job.project)
        if job.registered or not files_at(usual) or _journalled_owner(job, setting, usual):
            continue
        if owner := _presumed_owner(job, setting):
            remember(replace(job, corpus=owner), setting, usual)


def _in_projects(job: Job, setting: str) -> Iterator[Path]:
    """The usual places of a project that has the corpus registered, as in a clone."""
    for project in dict.fromkeys((job.home, *job.corpus.parents)):
        folder = _usual(setting, job.out, project, project).parent
        if os.path.isdir(folder) and os.path.isfile(project / "dvc.yaml"):
            try:
                corpora = read_params(project / "params.yaml").corpora
            except SettingsError:  # this run does not read that file, and need not stop for it
                continue
            for name, entry in corpora.items():
                if entry.path.resolve() == job.corpus:
                    yield _usual(setting, Path(name), project, project)
