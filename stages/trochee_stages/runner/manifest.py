"""The manifests of an output folder: the name and checksum of every file that trochee published.

Each step or command has one. A file whose content is in no manifest is the user's, even where it
began as one of ours.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from trochee_stages.runner.job import Job
from trochee_stages.runner.store import read_json, write_json

# A name has two checksums while its file is being replaced.
Manifest = dict[str, list[str]]

FOLDER = "manifest"
# Where the first two releases kept them, and where the dvc.yaml of those releases expects them.
OLD_FOLDER = "ledger"


def read(job: Job, owner: str) -> Manifest:
    path = _find(job, owner)
    manifest = read_json(path) if path else {}
    manifest.pop(taken_over(job), None)
    return manifest


def write(job: Job, owner: str, manifest: Manifest) -> None:
    path, other = (folder / f"{owner}.json" for folder in _folders(job))
    if manifest:
        write_json(path, manifest)
    else:
        path.unlink(missing_ok=True)
    other.unlink(missing_ok=True)


def read_all(job: Job) -> Manifest:
    known: Manifest = {}
    for folder in _folders(job):
        for path in folder.glob("[!.]*.json"):
            for name, checksums in read_json(path).items():
                known.setdefault(name, []).extend(checksums)
    return known


def migrate(job: Job) -> None:
    """Move the manifests into the folder that this job keeps them in."""
    folder, other = _folders(job)
    for path in other.glob("[!.]*.json"):
        folder.mkdir(exist_ok=True)
        if (folder / path.name).exists():
            path.unlink()
        else:
            path.rename(folder / path.name)
    with suppress(OSError):  # it is not there
        other.rmdir()


def checksum_of(job: Job, owner: str) -> str:
    """A checksum that stands for all that the owner published."""
    path = _find(job, owner)
    return checksum(path) if path else ""


def taken_over(job: Job) -> str:
    """The name of a file of ours, such as to_label.csv, that now holds the user's labels."""
    path = job.locate(job.settings.edits.file)
    if path is None or not path.resolve().is_relative_to(job.out):
        return ""
    return path.resolve().relative_to(job.out).as_posix()


def holds(path: Path, checksums: list[str]) -> bool:
    """A link counts by its content, since DVC may restore a file as a link into its cache."""
    return path.is_file() and checksum(path) in checksums


def is_users(path: Path, checksums: list[str]) -> bool:
    return os.path.lexists(path) and not holds(path, checksums)


def checksum(path: Path | str) -> str:
    with open(path, "rb", buffering=0) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def _folders(job: Job) -> tuple[Path, Path]:
    """The folder to write to, and the other."""
    new, old = job.private / FOLDER, job.private / OLD_FOLDER
    return (old, new) if job.needs_upgrade else (new, old)


def _find(job: Job, owner: str) -> Path | None:
    paths = (folder / f"{owner}.json" for folder in _folders(job))
    return next((path for path in paths if path.exists()), None)
