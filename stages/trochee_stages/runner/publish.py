"""Move finished files into the output folder, touching nothing that trochee did not write.

A ledger for each stage holds the name and the checksum of every file it published. A file
whose content is not in a ledger is the user's, even where it began as one of ours.
"""

import hashlib
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from trochee.errors import InputError
from trochee_stages.runner.job import Job
from trochee_stages.runner.store import UNFINISHED, read_json, write_json

Ledger = dict[str, list[str]]

NOT_WRITTEN = b"note\r\nThis table is not written for this corpus, or with these settings.\r\n"


def empty_folder(folder: Path) -> None:
    """Make one of our private folders exist, with nothing in it."""
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)


@contextmanager
def outbox(job: Job, owner: str, *, replace: bool = True) -> Iterator[Path]:
    """Give an empty folder, and publish what is in it if the block ends well."""
    empty_folder(job.outbox(owner))
    try:
        yield job.outbox(owner)
        publish(job, owner, replace=replace)
    finally:
        shutil.rmtree(job.outbox(owner), ignore_errors=True)


def publish(job: Job, owner: str, *, replace: bool = True) -> None:
    """Move the owner's outbox into place. With `replace`, its other files are withdrawn."""
    source = job.outbox(owner)
    new = {name: _checksum(source / name) for name in files_under(source)}
    old = _read_ledger(job, owner)
    known = _all_ledgers(job)
    for name, checksum in new.items():
        _refuse_unless_ours(job, name, [*known.get(name, []), checksum])
    # Entered before the move, so that a run killed halfway still knows both versions as its own.
    _write_ledger(job, owner, old | {name: [*known.get(name, []), new[name]] for name in new})
    if replace:
        _remove(job, {name: sums for name, sums in old.items() if name not in new})
    for folder in {(job.out / name).parent for name in new}:
        folder.mkdir(parents=True, exist_ok=True)
    for name in new:
        _unlock(job.out / name)
        os.replace(source / name, job.out / name)
    _write_ledger(job, owner, ({} if replace else old) | {name: [new[name]] for name in new})


def stand_in(job: Job, owner: str, names: Iterable[str]) -> None:
    """Put a note in place of each named file that the outbox lacks: DVC needs all its outputs."""
    for name in set(names) - {_taken_over(job)}:
        if not name.endswith("/") and not (job.outbox(owner) / name).exists():
            (job.outbox(owner) / name).write_bytes(NOT_WRITTEN)


def withdraw(job: Job, owner: str) -> None:
    """Remove what the owner published, now that it is out of date."""
    if ledger := _read_ledger(job, owner):
        _remove(job, ledger)
        _ledger_path(job, owner).unlink()


def has_published(job: Job, owner: str) -> bool:
    return bool(_read_ledger(job, owner))


def published(job: Job) -> set[str]:
    """The names of the files that trochee has put in the output folder."""
    return set(_all_ledgers(job))


def ledger_checksum(job: Job, owner: str) -> str:
    """A checksum that stands for all that the owner published."""
    path = _ledger_path(job, owner)
    return _checksum(path) if path.exists() else ""


def is_intact(job: Job, owner: str) -> bool:
    """Whether everything that the owner published is still there, unchanged."""
    return all(_holds(job.out / name, sums) for name, sums in _read_ledger(job, owner).items())


def check_free(job: Job, names: Iterable[str]) -> None:
    """Refuse, before any work, to write where a file of the user's stands."""
    known = _all_ledgers(job)
    taken = _taken_over(job)
    for name in names:
        if name != taken:
            _refuse_unless_ours(job, name, known.get(name, []))


def _taken_over(job: Job) -> str:
    """The name of a file of ours, such as to_label.csv, that now holds the user's labels."""
    path = job.locate(job.settings.edits.file)
    if path is None or not path.resolve().is_relative_to(job.out):
        return ""
    return path.resolve().relative_to(job.out).as_posix()


def _refuse_unless_ours(job: Job, name: str, checksums: list[str]) -> None:
    path = job.out / name
    if os.path.lexists(path) and not _holds(path, checksums):
        raise InputError(
            f"{path}: trochee did not write this file, or it has been changed since, so it will "
            "not be overwritten. Move or rename it, or choose another output folder."
        )


def _remove(job: Job, ledger: Ledger) -> None:
    folders: set[Path] = set()
    for name, checksums in ledger.items():
        inside = not Path(name).is_absolute() and ".." not in Path(name).parts
        if inside and _holds(job.out / name, checksums):
            _unlock(job.out / name)
            (job.out / name).unlink()
            folders.update(Path(name).parents[:-1])
    for folder in sorted(folders, reverse=True):
        with suppress(OSError):  # it still holds something
            (job.out / folder).rmdir()


def _holds(path: Path, checksums: list[str]) -> bool:
    """A link counts by its content, since DVC may restore a file as a link into its cache."""
    return path.is_file() and _checksum(path) in checksums


def _unlock(path: Path) -> None:
    """Windows will not replace or remove a read-only file, which a project's results are."""
    if os.name == "nt" and path.exists():
        path.chmod(0o666)


def _checksum(path: Path) -> str:
    digest = hashlib.sha256()
    with open(path, "rb", buffering=0) as file:
        while block := file.read(1 << 16):
            digest.update(block)
    return digest.hexdigest()[:32]


def files_under(folder: Path) -> list[str]:
    return sorted(
        Path(parent, name).relative_to(folder).as_posix()
        for parent, _, names in os.walk(folder)
        for name in names
        if not name.startswith(UNFINISHED)
    )


def _ledger_path(job: Job, owner: str) -> Path:
    return job.private / "ledger" / f"{owner}.json"


def _read_ledger(job: Job, owner: str) -> Ledger:
    path = _ledger_path(job, owner)
    ledger = read_json(path) if path.exists() else {}
    ledger.pop(_taken_over(job), None)
    return ledger


def _write_ledger(job: Job, owner: str, ledger: Ledger) -> None:
    if ledger:
        write_json(_ledger_path(job, owner), ledger)
    else:
        _ledger_path(job, owner).unlink(missing_ok=True)


def _all_ledgers(job: Job) -> Ledger:
    known: Ledger = {}
    for path in (job.private / "ledger").glob("[!.]*.json"):
        for name, checksums in read_json(path).items():
            known.setdefault(name, []).extend(checksums)
    return known
