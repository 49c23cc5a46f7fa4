"""Move finished files into the output folder, touching nothing that trochee did not write."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from trochee.errors import InputError
from trochee_stages.runner import manifest
from trochee_stages.runner.job import Job
from trochee_stages.runner.store import UNFINISHED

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
    new = {name: manifest.checksum(source / name) for name in files_under(source)}
    old = manifest.read(job, owner)
    known = manifest.read_all(job)
    for name, checksum in new.items():
        _refuse_unless_ours(job, name, [*known.get(name, []), checksum])
    # Entered before the move, so that a run killed halfway still knows both versions as its own.
    manifest.write(job, owner, old | {name: [*known.get(name, []), new[name]] for name in new})
    if replace:
        remove(job, {name: sums for name, sums in old.items() if name not in new})
    for folder in {(job.out / name).parent for name in new}:
        folder.mkdir(parents=True, exist_ok=True)
    for name in new:
        unlock(job.out / name)
        os.replace(source / name, job.out / name)
    manifest.write(job, owner, ({} if replace else old) | {name: [new[name]] for name in new})


def stand_in(job: Job, owner: str, names: Iterable[str]) -> None:
    """Put a note in place of each named file that the outbox lacks: DVC needs all its outputs."""
    for name in set(names) - {manifest.taken_over(job)}:
        if not name.endswith("/") and not (job.outbox(owner) / name).exists():
            (job.outbox(owner) / name).write_bytes(NOT_WRITTEN)


def withdraw(job: Job, owner: str) -> None:
    """Remove what the owner published, now that it is out of date."""
    if files := manifest.read(job, owner):
        remove(job, files)
        manifest.write(job, owner, {})


def has_published(job: Job, owner: str) -> bool:
    return bool(manifest.read(job, owner))


def is_intact(job: Job, owner: str) -> bool:
    """Whether everything that the owner published is still there, unchanged."""
    return all(
        manifest.holds(job.out / name, sums) for name, sums in manifest.read(job, owner).items()
    )


def check_free(job: Job, names: Iterable[str]) -> None:
    """Refuse, before any work, to write where a file of the user's stands."""
    known = manifest.read_all(job)
    taken = manifest.taken_over(job)
    for name in names:
        if name != taken:
            _refuse_unless_ours(job, name, known.get(name, []))


def _refuse_unless_ours(job: Job, name: str, checksums: list[str]) -> None:
    path = job.out / name
    if manifest.is_users(path, checksums):
        raise InputError(
            f"{path}: trochee did not write this file, or it has been changed since, so it will "
            "not be overwritten. Move or rename it, or choose another output folder."
        )


def remove(job: Job, files: manifest.Manifest) -> None:
    """Remove those of the files that are as trochee wrote them, and the folders that it empties."""
    folders: set[Path] = set()
    for name, checksums in files.items():
        if is_inside(name) and manifest.holds(job.out / name, checksums):
            unlock(job.out / name)
            (job.out / name).unlink()
            folders.update(Path(name).parents[:-1])
    for folder in sorted(folders, reverse=True):
        with suppress(OSError):  # it still holds something
            (job.out / folder).rmdir()


def is_inside(name: str) -> bool:
    """A manifest may come from someone else, so its names are not trusted."""
    return not Path(name).is_absolute() and ".." not in Path(name).parts


def unlock(path: Path) -> None:
    """Windows will not replace or remove a read-only file, which a project's results are."""
    if os.name == "nt" and path.exists():
        path.chmod(0o666)


def files_under(folder: Path) -> list[str]:
    return sorted(
        Path(parent, name).relative_to(folder).as_posix()
        for parent, _, names in os.walk(folder)
        for name in names
        if not name.startswith(UNFINISHED)
    )
