"""Hand a corpus's results to DVC, and keep the user's files away from it.

`dvc exp run` and `dvc exp apply` restore DVC's outputs by force. So `dvc.yaml` names the results
one by one, and whatever else lies in an output folder is no concern of DVC's.
"""

import re
import stat
import sys
from contextlib import suppress

from trochee_stages.project.layout import RESULT_FILES, RESULT_FOLDERS
from trochee_stages.runner import publish, store
from trochee_stages.runner.job import Job
from trochee_stages.steps.order import STAGE_NAMES, STAGES

WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def make_folders(job: Job, last: str) -> None:
    """DVC needs every output of a stage, also a folder that this corpus puts nothing in."""
    for name in STAGES[STAGE_NAMES.index(last)].outputs:
        if name.endswith("/"):
            (job.out / name).mkdir(exist_ok=True)


def kept(job: Job) -> list[str]:
    """The published files that DVC keeps, which those of `compare` are not."""
    names = {*RESULT_FILES, *RESULT_FOLDERS}
    return sorted(name for name in publish.published(job) if name.partition("/")[0] in names)


def guard(job: Job) -> None:
    """Make the results read-only, so that an edit is saved where DVC will not undo it.

    DVC makes a stage's outputs writable when it stores them, so this is done after each stage.
    """
    ours = set(kept(job))
    for path in (job.out / name for name in ours):
        with suppress(OSError):  # it is gone, or the disk keeps no permissions
            if (mode := path.stat().st_mode) & WRITABLE:
                path.chmod(mode & ~WRITABLE)
    hide_users_files(job, ours)


def hide_users_files(job: Job, ours: set[str]) -> None:
    """List the user's files among the TextGrids and figures in `outputs/.dvcignore`."""
    found = (
        f"{folder}/{name}"
        for folder in RESULT_FOLDERS
        for name in publish.files_under(job.out / folder)
    )
    theirs = [name for name in found if name not in ours]
    path, prefix = job.out.parent / ".dvcignore", f"/{job.out.name}/"
    old = path.read_text("utf-8", "surrogateescape").splitlines() if path.exists() else []
    rules = {prefix + _literal(name): name for name in theirs}
    new = sorted({*(line for line in old if not line.startswith(prefix)), *rules})
    if new != old:
        store.write_bytes(path, "".join(f"{line}\n" for line in new).encode(errors="replace"))
    added = [name for rule, name in rules.items() if rule not in old and "/." not in name]
    if added:
        more = f" (and {len(added) - 1:,} more)" if len(added) > 1 else ""
        print(
            f"{job.out / added[0]}{more}: your file is left alone, but DVC may clear its folder "
            f"when it restores results. It is safe directly in {job.out}.",
            file=sys.stderr,
        )


def _literal(name: str) -> str:
    """A pattern of `.dvcignore` that matches this name."""
    return re.sub(r"[\r\n]", "?", re.sub(r"[\\*?\[\] ]", r"\\\g<0>", name))
