"""Tell whether a stage's work still stands.

A stage's stamp is a digest of all that decides its result: the stamp before it, its code, its
settings, and the files that they name. The first stamp starts from the corpus and trochee's
version. Files count by content, so that stamps hold in a copy or a clone of a project.
"""

import hashlib
import json
import os
import stat
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from trochee import __version__
from trochee.formats.edits import rows_of_kinds
from trochee_stages.runner import manifest, publish
from trochee_stages.runner.code import source_files
from trochee_stages.runner.job import PRIVATE, Job
from trochee_stages.runner.stage import Stage
from trochee_stages.runner.store import read_json, write_bytes
from trochee_stages.runner.summary import summary_path

# FAT keeps times to 2 s, so a file that is younger may change again and keep its time.
SETTLED_NS = 2_000_000_000


def stamps(job: Job, stages: Sequence[Stage]) -> dict[str, str]:
    """The stamp that each stage has when it is up to date, given the stages from the first."""
    checksums = Checksums(job.cache / "checksums.json")
    corpus = [(name, checksums.of(path)) for name, path in _corpus_files(job)]
    stamp = digest([__version__, job.corpus.name, corpus, job.model])
    found = {}
    for stage in stages:
        named = [
            [(name, checksums.of(path)) for name, path in _named_files(job, key)]
            for key in stage.files
        ]
        read = [_settings(job, stage), named, _edits(job, stage)]
        stamp = digest([stamp, stage.name, code_digest(stage.module), read])
        found[stage.name] = stamp
    checksums.save()
    return found


def corpus_digest(job: Job) -> str:
    checksums = Checksums(job.cache / "checksums.json")
    corpus = [(name, checksums.of(path)) for name, path in _corpus_files(job)]
    checksums.save()
    return digest(corpus)


def named_file_digests(job: Job, stages: Sequence[Stage]) -> dict[str, str]:
    """A digest for each setting that names a file or folder outside the corpus, such as labels."""
    found = {}
    for key in sorted({key for stage in stages for key in stage.files}):
        files = [
            (name, manifest.checksum(path))
            for name, path in _named_files(job, key)
            if os.path.isfile(path) and not Path(path).resolve().is_relative_to(job.corpus)
        ]
        if files:
            found[key] = digest(files)
    return found


def user_files_digest(job: Job, stage: Stage) -> str:
    """A digest of what a stage reads outside the corpus, which the user may save during a run."""
    paths = (path for key in stage.files for _, path in _named_files(job, key))
    files = [(path, manifest.checksum(path)) for path in paths if os.path.isfile(path)]
    return digest([files, _edits(job, stage)])


def last_stamp(job: Job, stage: Stage) -> str:
    """The stamp that the stage's work has. It is empty if what the stage read is not known."""
    path = _stamp_path(job, stage)
    return path.read_text().partition(" ")[0] if path.exists() else ""


def is_fresh(job: Job, stage: Stage, stamp: str) -> bool:
    path = _stamp_path(job, stage)
    return (
        path.exists()
        and path.read_bytes() == _sealed(job, stage, stamp)
        and summary_path(job, stage.name).exists()
        and publish.is_intact(job, stage.name)
    )


def mark_fresh(job: Job, stage: Stage, stamp: str) -> None:
    write_bytes(_stamp_path(job, stage), _sealed(job, stage, stamp))


def code_digest(module: str) -> str:
    """Line ends do not count, since git may change them on Windows."""
    code = hashlib.sha256()
    for path in source_files(module):
        code.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return code.hexdigest()


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


class Checksums:
    """The checksums of files, kept so that a file is read again only when it has been touched."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._old: dict[str, list] = read_json(path)
        except (OSError, ValueError):
            self._old = {}
        self._new: dict[str, list] = {}

    def of(self, path: str) -> str:
        """Empty for what cannot be read, such as a broken link, which a step will report."""
        try:
            status = os.stat(path)
            state = [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]
            known, checksum = self._old.get(path, (None, ""))
            if known != state:
                checksum = manifest.checksum(path) if stat.S_ISREG(status.st_mode) else ""
        except OSError:
            return ""
        if time.time_ns() - status.st_ctime_ns > SETTLED_NS:
            self._new[path] = [state, checksum]
        return checksum

    def save(self) -> None:
        if self._new != self._old:
            write_bytes(self._path, json.dumps(self._new).encode())


def _sealed(job: Job, stage: Stage, stamp: str) -> bytes:
    """With the manifest, so that work does not pass for fresh beside another run's files."""
    return f"{stamp} {manifest.checksum_of(job, stage.name)}\n".encode()


def _stamp_path(job: Job, stage: Stage) -> Path:
    return job.work(stage.name) / "stamp"


def _settings(job: Job, stage: Stage) -> dict[str, Any]:
    everything = job.settings.model_dump(mode="json")
    read = {}
    for key in stage.settings:
        section, _, name = key.partition(".")
        read[key] = everything[section][name] if name else everything[section]
    for key in stage.ignores:
        section, _, name = key.partition(".")
        del read[section][name]
    return read


def _edits(job: Job, stage: Stage) -> list:
    """The rows that a step reads, so that a new class label does not have pitch tracked again."""
    path = job.locate(job.settings.edits.file)
    if not (stage.edit_kinds and path and path.is_file()):
        return []
    return rows_of_kinds(path, stage.edit_kinds, encoding=job.settings.input.encoding)


def _named_files(job: Job, key: str) -> Iterator[tuple[str, str]]:
    section, _, name = key.partition(".")
    if path := job.locate(getattr(getattr(job.settings, section), name, "")):
        yield from _walk(path) if path.is_dir() else [("", str(path))]


def _corpus_files(job: Job) -> Iterator[tuple[str, str]]:
    """Each file's name in the corpus, and its path."""
    if not job.corpus.is_dir():
        beside = [path for path in sorted(job.root.iterdir()) if _is_metadata(path)]
        yield from ((path.name, str(path)) for path in (job.corpus, *beside))
        return
    # Only the step that reads the user's labels need be redone when they change.
    edits = job.locate(job.settings.edits.file)
    apart = str(edits.resolve()) if edits and not _is_metadata(edits) else None
    yield from ((name, path) for name, path in _walk(job.corpus) if path != apart)


def _is_metadata(path: Path) -> bool:
    return path.stem.strip().casefold() == "metadata"


def _walk(top: Path) -> Iterator[tuple[str, str]]:
    """The files that a scan sees: through links, but neither hidden ones nor trochee's results."""
    seen = {str(parent) for parent in top.resolve().parents}
    for folder, folders, names in os.walk(top, followlinks=True):
        real = os.path.realpath(folder)
        if PRIVATE in folders and folder != str(top):
            folders.clear()
            continue
        inside = Path(folder).relative_to(top).as_posix()
        if real in seen:  # its name may still be the one that the scan gives its recordings
            folders.clear()
            yield inside, folder
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            if not name.startswith((".", "~$")):  # the second marks a file that Excel has open
                yield f"{inside}/{name}", os.path.join(folder, name)
