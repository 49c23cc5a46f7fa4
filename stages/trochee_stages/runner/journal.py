"""An append-only record of every version of the files in which users keep their work.

The journal is a folder that git ignores and DVC knows nothing of, so neither can take it back to
an earlier state. `log.jsonl` has an entry on each line. A version of a file is stored whole in
`versions/`, under its checksum, or in its entry as a change to the version before it.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout

from trochee.errors import InputError
from trochee_stages.runner import versioning
from trochee_stages.runner.job import Job
from trochee_stages.runner.rows import read_rows
from trochee_stages.runner.store import atomic

FOLDER = ".trochee-journal"
LOCK_SECONDS = 60

Event = Literal[
    "saved",  # trochee wrote this version for the user
    "found",  # another program did
    "rewound",  # another program did, and it lacks work that the version before it had
    "settled",  # the work has been restored or given up, and is no longer missed
    "chosen",  # `review` or `pitch` saves a corpus's work at this path
    "named",  # a project's settings named this path for a corpus
    "applied",  # a `dvc exp apply` has been looked into
]


@dataclass(frozen=True)
class Entry:
    event: Event
    path: str  # from the folder that holds the journal, so that the two can be moved together
    time: str = ""
    version: str = ""  # a checksum; empty for a file that is absent
    base: str = ""  # the version is this one, with `text` in place of its bytes `start` to `stop`
    start: int = 0
    stop: int = 0
    text: str = ""
    setting: str = ""  # for "chosen" and "named", with the corpus and its output folder
    corpus: str = ""
    study: str = ""

    @property
    def is_version(self) -> bool:
        return self.event in ("saved", "found", "rewound")


class Journal:
    """The journal in one folder. It is written only inside `open`."""

    def __init__(self, root: Path, encoding: str = "") -> None:
        self.root, self.encoding = root, encoding
        self.folder = root / FOLDER
        self.entries = self._read()

    def name_of(self, path: Path) -> str:
        try:
            return Path(os.path.relpath(path, self.root)).as_posix()
        except ValueError:  # on another drive
            return path.as_posix()

    def path_of(self, name: str) -> Path:
        return Path(os.path.normpath(self.root / name))

    def versions(self, path: Path) -> list[Entry]:
        name = self.name_of(path)
        return [entry for entry in self.entries if entry.path == name and entry.is_version]

    def files(self, top: Path) -> list[Path]:
        """The files at or under `top` that the journal has versions of."""
        paths = map(self.path_of, {entry.path for entry in self.entries if entry.is_version})
        return sorted(path for path in paths if path.is_relative_to(top))

    def content(self, version: str) -> bytes | None:
        if not version:
            return None
        first = {entry.version: entry for entry in reversed(self.entries) if entry.is_version}
        changes = []
        while version in first and first[version].base:
            changes.append(first[version])
            version = first[version].base
        content = bytearray((self.folder / "versions" / version).read_bytes())
        for change in reversed(changes):
            content[change.start : change.stop] = change.text.encode(errors="surrogateescape")
        return bytes(content)

    @contextmanager
    def open(self) -> Iterator[None]:
        """Hold the journal, and the files that it follows, against other runs and reviews."""
        self.folder.mkdir(parents=True, exist_ok=True)
        if not (self.folder / ".gitignore").exists():
            (self.folder / ".gitignore").write_text("*\n")
        try:
            lock = FileLock(self.folder / "lock").acquire(timeout=LOCK_SECONDS)
        except Timeout:
            raise InputError(
                f"{self.folder}: another trochee is writing here. Try again."
            ) from None
        with lock:
            self.entries = self._read()
            yield

    def append(self, entry: Entry) -> None:
        entry = replace(entry, time=datetime.now().astimezone().isoformat(timespec="seconds"))
        line = json.dumps({name: value for name, value in asdict(entry).items() if value})
        with (self.folder / "log.jsonl").open("ab") as log:
            # The line break comes first, to end a line that a crash has cut short.
            log.write(b"\n" + line.encode())
            log.flush()
            os.fsync(log.fileno())
        self.entries.append(entry)

    def record(
        self, event: Event, path: Path, content: bytes | None, *, before: bytes | None = None
    ) -> None:
        """Enter a version, unless it is the last one. With `before`, only the change is stored."""
        version, versions = checksum(content), self.versions(path)
        if version == (versions[-1].version if versions else ""):
            return
        entry = Entry(event, self.name_of(path), version=version)
        known = {each.version for each in self.entries if each.is_version}
        if content is not None and version not in known:
            if before and checksum(before) in known:
                entry = _as_change(entry, before, content)
            else:
                write_durably(self.folder / "versions" / version, content)
        self.append(entry)

    def catch_up(self, top: Path) -> None:
        """Enter what other programs have done to a file, or to the files in a folder."""
        self.catch_up_with_experiments(top)
        for path in sorted({*self.files(top), *files_at(top)}):
            self.observe(path, read_if_there(path))

    def observe(self, path: Path, content: bytes | None) -> None:
        """A file has gone backwards if it is absent, is an earlier version, or has fewer rows.

        An empty file is no version: another program is writing it. Entered, it would pass for the
        version that was lost.
        """
        versions = [entry.version for entry in self.versions(path)] or [""]
        if content == b"" or checksum(content) == versions[-1]:
            return
        rewound = bool(versions[-1]) and (content is None or checksum(content) in versions)
        if versions[-1] and not rewound and (new := read_rows(content, path, self.encoding)):
            old = read_rows(self.content(versions[-1]), path, self.encoding)
            rewound = old is not None and len(new.cells) < len(old.cells)
        self.record("rewound" if rewound else "found", path, content)

    def catch_up_with_experiments(self, top: Path) -> None:
        """Enter what `dvc exp apply` overwrote, which trochee may never have seen."""
        root = versioning.dvc_root(top)
        if root is None or not (state := versioning.apply_state(root)):
            return
        name = self.name_of(top)
        seen = [each.text for each in self.entries if each.event == "applied" and each.path == name]
        if seen[-1:] == [state]:
            return
        for use in versioning.applications(root, state):
            if use.name not in seen:
                for path, before, after in versioning.overwritten(root, use, top):
                    self.observe(path, before)
                    self.record("rewound", path, after)
                self.append(Entry("applied", name, text=use.name))
        self.append(Entry("applied", name, text=state))

    def choose(self, job: Job, setting: str, path: Path, event: Event = "chosen") -> None:
        """Remember where a corpus's work is saved."""
        corpus, study = self.name_of(job.corpus), job.out.name
        entry = Entry(event, self.name_of(path), setting=setting, corpus=corpus, study=study)
        earlier = [each for each in self.choices(setting, event) if each.study == study]
        if not earlier or replace(earlier[0], time="") != entry:
            self.append(entry)

    def choices(self, setting: str, event: Event = "chosen") -> list[Entry]:
        """The latest first."""
        return [e for e in reversed(self.entries) if e.event == event and e.setting == setting]

    def _read(self) -> list[Entry]:
        lines = (read_if_there(self.folder / "log.jsonl") or b"").splitlines()
        return [entry for entry in map(_parse, lines) if entry]


@cache  # a review reads the log at every save
def _parse(line: bytes) -> Entry | None:
    try:
        return Entry(**json.loads(line))
    except (ValueError, TypeError):  # cut short, so it was never called saved
        return None


def journal_of(job: Job) -> Journal:
    """It is beside the results and not in them, since people delete results to start afresh."""
    return Journal(job.project or job.out.parent, job.settings.input.encoding)


def journals_near(job: Job) -> Iterator[Journal]:
    """The job's own journal, then any in the folder where it was started or around its corpus."""
    yield (first := journal_of(job))
    for root in dict.fromkeys((job.workspace or job.home, *job.corpus.parents)):
        if root != first.root and os.path.isdir(root / FOLDER):
            yield Journal(root, first.encoding)


def journal_for(job: Job, top: Path) -> Journal:
    """The journal that already follows a file or folder, or else the job's own."""
    return next((each for each in journals_near(job) if each.files(top)), None) or journal_of(job)


@contextmanager
def saving(job: Job, setting: str, top: Path) -> Iterator[None]:
    """Wrap every reading, changing and writing of an edits file or a folder of corrected pitch.

    `setting` is `edits.file` or `pitch.corrected`. When the block ends, the work is in the journal,
    and later runs of the corpus will use it.
    """
    top = Path(os.path.abspath(top))
    journal = journal_for(job, top)
    try:
        with journal.open(), versioning.dvc_at_rest(top):
            journal.catch_up(top)
            before = read_if_there(top)
            try:
                yield
            finally:
                for path in files_at(top):
                    if content := path.read_bytes():
                        journal.record("saved", path, content, before=before)
        if top.exists():
            remember(job, setting, top)
    except OSError as error:
        raise InputError(
            f"{error.filename or top}: cannot be written ({error.strerror}). Check your "
            "permissions and the free space."
        ) from None


def remember(job: Job, setting: str, top: Path) -> None:
    """Enter that a corpus's work is at `top`: beside the results, and where the job was started."""
    for root in {job.project or job.out.parent, *[job.home] * top.is_relative_to(job.home)}:
        with (journal := Journal(root)).open():
            journal.choose(job, setting, top)


def files_at(top: Path) -> list[Path]:
    """The file itself, or those in the folder that are not hidden."""
    if not top.is_dir():
        return [top] * top.is_file()
    found = (path for path in top.rglob("*") if path.is_file())
    return [p for p in found if not any(part.startswith(".") for part in p.relative_to(top).parts)]


def read_if_there(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() else None


def checksum(content: bytes | None) -> str:
    return "" if content is None else hashlib.sha256(content).hexdigest()[:32]


def write_durably(path: Path, content: bytes) -> None:
    with atomic(path) as temporary, temporary.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _as_change(entry: Entry, old: bytes, new: bytes) -> Entry:
    """Keep only the lines between those that the two versions begin and end with."""
    old_lines, new_lines = old.splitlines(keepends=True), new.splitlines(keepends=True)
    head = _shared(old_lines, new_lines)
    tail = _shared(old_lines[head:][::-1], new_lines[head:][::-1])
    start, kept = len(b"".join(old_lines[:head])), len(b"".join(old_lines[len(old_lines) - tail :]))
    text = new[start : len(new) - kept].decode(errors="surrogateescape")
    return replace(entry, base=checksum(old), start=start, stop=len(old) - kept, text=text)


def _shared(first: list[bytes], second: list[bytes]) -> int:
    """How many lines the two begin with in common."""
    pairs = enumerate(zip(first, second, strict=False))
    return next((i for i, (a, b) in pairs if a != b), min(len(first), len(second)))
