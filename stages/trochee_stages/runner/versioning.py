"""What git and DVC are doing, or have done, to the files in a project."""

import os
import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from pathlib import Path
from typing import NamedTuple

from trochee.errors import InputError

APPLY_HEAD = "refs/exps/apply/head"
APPLY_STASH = "refs/exps/apply/stash"
APPLIED = "refs/exps/exec/EXEC_APPLY"
POINTER = ".dvc"  # the suffix of the file in which `dvc add` names a folder's content
WAIT_SECONDS = 30
POLL_SECONDS = 0.02


class Application(NamedTuple):
    """One use of `dvc exp apply`, as git revisions."""

    name: str
    before: tuple[str, ...]  # these hold the files as they were: first the tracked ones
    after: str


def git(folder: Path, *words: str, stdin: str = "") -> str | None:
    """What git prints, or None if it fails or is not installed."""
    printed = _git(folder, *words, stdin=stdin)
    return None if printed is None else os.fsdecode(printed)


def _git(folder: Path, *words: str, stdin: str = "") -> bytes | None:
    if not shutil.which("git"):
        return None
    done = subprocess.run(
        ["git", *words], cwd=folder, input=os.fsencode(stdin), capture_output=True, check=False
    )
    return None if done.returncode else done.stdout


def dvc_root(path: Path) -> Path | None:
    """The DVC project that a file lies in."""
    return next((folder for folder in path.parents if (folder / ".dvc").is_dir()), None)


def apply_state(root: Path) -> str:
    """Changes when an experiment is applied. It is empty if none has been."""
    refs = (APPLY_HEAD, APPLY_STASH, APPLIED)
    return git(root, "for-each-ref", "--format=%(refname) %(objectname)", *refs) or ""


def applications(root: Path, state: str) -> list[Application]:
    """Every use of `dvc exp apply` that git still has a trace of, the oldest first.

    DVC stashes uncommitted changes before it overwrites them, and drops that stash at the next
    use. Git keeps a dropped stash for two weeks or more, where only a search finds it.
    """
    listing = "--batch-check=%(objecttype) %(objectname)"
    objects = (git(root, "cat-file", "--batch-all-objects", listing) or "").splitlines()
    commits = "".join(f"{line[7:]}\n" for line in objects if line.startswith("commit "))
    search = ("--no-walk", "--stdin", "--merges", "--grep=dvc-exp-apply:", "--format=%H %s")
    found = []
    for line in reversed((git(root, "log", *search, stdin=commits) or "").splitlines()):
        stash, experiment = line.split()[0], line.partition("dvc-exp-apply:")[2].split(":")[1]
        found.append(Application(stash, (stash, f"{stash}^3"), experiment))
    refs = dict(line.split() for line in state.splitlines())
    if APPLY_STASH not in refs and refs.keys() >= {APPLY_HEAD, APPLIED}:  # nothing to stash
        head, experiment = refs[APPLY_HEAD], refs[APPLIED]
        found.append(Application(f"{head}:{experiment}", (head,), experiment))
    return found


def overwritten(root: Path, use: Application, top: Path) -> Iterator[tuple[Path, bytes, bytes]]:
    """Each file at or under `top` that was replaced, with its content before and after."""
    before: dict[str, tuple[str, str]] = {}
    for revision in use.before:
        before |= {name: (revision, blob) for name, blob in _tree(root, revision, top).items()}
    for name, blob in _tree(root, use.after, top).items():
        revision, old_blob = before.get(name, ("", blob))
        if old_blob != blob:
            old, new = (
                _git(root, "cat-file", "--filters", f"{each}:./{name}")
                for each in (revision, use.after)
            )
            if old is not None and new is not None:
                yield root / name, old, new


def _tree(root: Path, revision: str, top: Path) -> dict[str, str]:
    inside = top.relative_to(root).as_posix()
    listed = git(root, "--literal-pathspecs", "ls-tree", "-rz", revision, "--", inside) or ""
    entries = (entry.split("\t", 1) for entry in listed.split("\0") if entry)
    return {name: about.split()[2] for about, name in entries}


@contextmanager
def dvc_at_rest(path: Path) -> Iterator[None]:
    """Wait until DVC is not swapping the files around `path`, and keep it from starting to.

    To set an experiment up, DVC stashes the user's changes, resets the files, and puts the changes
    back. Whatever is saved meanwhile is wiped out. It does that under its lock, and for an
    experiment in the project's own folder once more just after giving the lock up.
    """
    root = dvc_root(path)
    if root is None or "DVC_STAGE" in os.environ:  # in a stage, DVC is waiting for us
        yield
        return
    deadline = time.monotonic() + WAIT_SECONDS
    while (held := _try_lock(root / ".dvc" / "tmp")) is None:
        if time.monotonic() > deadline:
            raise InputError(
                f"{path}: DVC is busy in this project, so nothing was saved. Try again when it "
                "has finished."
            )
        time.sleep(POLL_SECONDS)
    with held:
        yield


def _try_lock(folder: Path) -> AbstractContextManager | None:
    """What to hold while saving, or None if it is not yet safe to save."""
    import zc.lockfile

    folder.mkdir(exist_ok=True)
    configs = folder.parent.glob("config*")
    if any(re.search(rb"(?i)hardlink_lock *= *true", path.read_bytes()) for path in configs):
        return None if (folder / "lock").exists() else nullcontext()  # there only while held
    words = _last_holder(folder / "lock")
    experiment = not {"exp", "experiments"}.isdisjoint(words)
    if experiment and "run" in words and {"--queue", "--temp", "--run-all"}.isdisjoint(words):
        started = (folder / "exps" / "run" / "workspace" / "workspace.json").exists()
        return nullcontext() if started else None
    try:
        return closing(zc.lockfile.LockFile(str(folder / "lock")))
    except zc.lockfile.LockError:
        # `dvc push` may hold the lock for an hour, and touches no file of the user's.
        harmless = not {"push", "fetch", "pull", "repro", "add", "commit"}.isdisjoint(words)
        return nullcontext() if harmless and not experiment else None


def _last_holder(lock: Path) -> list[str]:
    """The command of the process that last took DVC's lock, if it is still running."""
    import psutil

    try:
        with lock.open("rb") as file:
            file.seek(1)  # Windows will not read the byte that is locked
            process = psutil.Process(int(file.read().split()[0]))
        return [] if process.pid == os.getpid() else list(process.cmdline())
    except (OSError, ValueError, IndexError, psutil.Error):
        return []
