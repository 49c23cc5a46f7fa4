"""Keep a project's recordings out of git and, if DVC tracks them, stored whenever they are run.

No stage depends on a corpus, so DVC would not store a change to one by itself, and the next
`dvc exp apply` would put the older recordings in its place.
"""

import hashlib
import os
import shutil
from pathlib import Path

from ruamel.yaml import YAML, YAMLError

from trochee.errors import InputError
from trochee_stages.project.create import ignore_corpus
from trochee_stages.project.layout import DEMO
from trochee_stages.project.tools import dvc_command, run_dvc
from trochee_stages.runner import freshness, store
from trochee_stages.runner.job import Job
from trochee_stages.runner.journal import Journal, journal_of, read_if_there
from trochee_stages.runner.losses import Loss, find_losses, restored_name, settle
from trochee_stages.runner.saved import shown
from trochee_stages.runner.versioning import POINTER


def store_corpus(job: Job) -> list[str]:
    """Have DVC store a tracked corpus that has changed. Return a sentence for what was done."""
    if (corpus := _in_project(job)) is None or not corpus.exists() or job.project is None:
        return []
    lines = ignore_corpus(job.project, corpus) if job.workspace is None else []
    if not (pointers := _pointers(job.project, corpus)):
        return lines
    content, stored = freshness.corpus_digest(job), job.cache / "stored-corpus.json"

    def state() -> list[str]:
        return [content, *(path.read_text("utf-8") for path in pointers)]

    before = state()
    if stored.exists() and store.read_json(stored) == before:
        return lines
    journal = journal_of(job)
    with journal.open():
        _catch_up(journal, corpus, pointers)
    run_dvc(
        job.project,
        *("--wait-for-lock", "commit", "--force", "--no-relink", "--", *map(str, pointers)),
        remedy="The corpus must be stored before it is run, or DVC could undo your changes.",
    )
    with journal.open():
        for path in pointers:
            journal.record("saved", path, path.read_bytes())
    store.write_json(stored, state())
    if state() != before:
        lines.append(
            f"{job.registered} has changed, and DVC has stored it. Commit "
            f"{shown(pointers[0], job.project)} with the results."
        )
    return lines


def corpus_losses(job: Job) -> list[Loss]:
    """What git or DVC has taken from a corpus that either of them tracks."""
    if (corpus := _in_project(job)) is None or job.workspace:
        return []
    journal, pointers = journal_of(job), _pointers(job.home, corpus)
    if not corpus.exists():  # DVC removes a folder whose pointer git has taken away
        pointers = [path for path in _outer_pointers(job.home, corpus) if journal.versions(path)]
    with journal.open():
        _catch_up(journal, corpus, pointers)
        tops = [corpus, *(path for path in pointers if not path.is_relative_to(corpus))]
        return [loss for top in tops for loss in find_losses(journal, top)]


def restore_recordings(journal: Journal, loss: Loss) -> str:
    """Copy the files that a pointer has lost out of DVC's cache. Nothing newer is replaced."""
    data = loss.path.with_suffix("")
    cache = Path(run_dvc(journal.root, "cache", "dir", remedy="Mend DVC's settings.").strip())
    rewound = [
        _listing(cache, journal.content(entry.version))
        for entry in journal.versions(loss.path)
        if entry.event == "rewound"
    ]
    restored, beside = 0, []
    for version in (loss.content, *loss.conflicting):
        for name, md5 in _listing(cache, version).items():
            path = data / name
            now = _md5(path)
            if now == md5 or all(listing.get(name) == md5 for listing in rewound):
                continue
            if now and all(listing.get(name) != now for listing in rewound):
                beside.append(path := restored_name(path, md5))
            with store.atomic(path) as temporary:
                shutil.copyfile(_cached(cache, md5), temporary)
            restored += 1
    if loss.content and not loss.path.exists():
        store.write_bytes(loss.path, loss.content)
        journal.record("saved", loss.path, loss.content)
    settle(journal, loss.path)
    text = f"{shown(data)}: restored {restored:,} file{'s' * (restored != 1)}."
    if beside:
        text += (
            " Where you have changed a file since, the other version is beside it, as "
            f"{shown(beside[0])} is. Keep the one that you want."
        )
    return text


def _in_project(job: Job) -> Path | None:
    """The corpus's path, not through links, if it is the user's and lies in the project."""
    if job.project is None:
        return None
    corpus = Path(os.path.abspath(job.project / job.registered))
    return corpus if corpus.is_relative_to(job.project) and corpus != job.project / DEMO else None


def _outer_pointers(project: Path, corpus: Path) -> list[Path]:
    folders = (path for path in (corpus, *corpus.parents) if project in path.parents)
    return [path.with_name(path.name + POINTER) for path in folders]


def _pointers(project: Path, corpus: Path) -> list[Path]:
    """Those of the corpus, of a folder around it, or of parts of it. Imported data has `deps`."""
    found = (*_outer_pointers(project, corpus), *sorted(corpus.glob(f"**/?*{POINTER}")))
    return [
        path
        for path in found
        if path.is_file() and path.with_suffix("").exists() and b"\ndeps:" not in path.read_bytes()
    ]


def _catch_up(journal: Journal, corpus: Path, pointers: list[Path]) -> None:
    """Of a corpus that git tracks, only the files that an experiment overwrote are followed."""
    journal.catch_up_with_experiments(corpus)
    for path in sorted({*pointers, *journal.files(corpus)}):
        if not path.is_relative_to(corpus):
            journal.catch_up_with_experiments(path)
        journal.observe(path, read_if_there(path))


def _listing(cache: Path, pointer: bytes | None) -> dict[str, str]:
    """The MD5 of each file that a pointer names. A lone file has the empty name."""
    try:
        md5 = YAML(typ="safe").load(pointer or b"")["outs"][0]["md5"]
    except (YAMLError, LookupError, TypeError):
        return {}
    if not md5.endswith(".dir"):
        return {"": md5}
    return {file["relpath"]: file["md5"] for file in store.read_json(_cached(cache, md5))}


def _cached(cache: Path, md5: str) -> Path:
    for folder in (cache / "files" / "md5", cache):  # the second is from before DVC 3
        if (path := folder / md5[:2] / md5[2:]).is_file():
            return path
    raise InputError(
        f"{cache}: DVC's cache no longer has those recordings, as happens after `dvc gc`. If you "
        f"pushed them, run `{dvc_command()} fetch --all-commits` and try again."
    )


def _md5(path: Path) -> str:
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.md5(usedforsecurity=False)).hexdigest()
