"""Run stages in order, skipping those whose input, code and settings have not changed."""

import importlib
import os
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from threadpoolctl import threadpool_limits

from trochee.errors import InputError
from trochee_stages.runner import copies, earlier, freshness, manifest, publish
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.stage import Stage
from trochee_stages.runner.store import write_json
from trochee_stages.runner.summary import read_summary, summary_path

# Commands whose files are worked out from the stages' results, and go stale with them.
DERIVED = ("compare",)


def run_stages(
    job: Job,
    engine: Engine,
    order: Sequence[Stage],
    names: Sequence[str],
    *,
    called_for: str = "",
) -> None:
    """Bring the named stages up to date. `order` holds every stage that there is.

    `called_for` is the first of the stages that DVC has asked for. Those before it are passed
    over in silence if they are fresh. If all are, DVC was forced or found damage, so it is redone.
    """
    chosen = [stage for stage in order if stage.name in names]
    asked = [stage.name for stage in chosen].index(called_for) if called_for else 0
    with claim(job, chosen):
        say(*earlier.keep_results(job, order))
        stamps = freshness.stamps(job, chosen)
        stamped = {stage.name: freshness.user_files_digest(job, stage) for stage in chosen}
        fresh = list(takewhile(lambda s: freshness.is_fresh(job, s, stamps[s.name]), chosen))
        start = asked if called_for and fresh == chosen else len(fresh)
        for stage in chosen[asked:start]:
            say(f"{stage.title}: unchanged")
            _say_notes(job, stage)
        for stage in chosen[start:]:  # before the workers are forked, to spare each of them that
            importlib.import_module(stage.module)
        for stage in chosen[start:]:
            later = [each.name for each in order[order.index(stage) + 1 :]]
            for name in later:
                summary_path(job, name).unlink(missing_ok=True)
            before = freshness.user_files_digest(job, stage)
            run_stage(job, engine, stage, outdates=later)
            # Work that may have read a newer edit must not pass for fresh once that is undone.
            if stamped[stage.name] == before == freshness.user_files_digest(job, stage):
                freshness.mark_fresh(job, stage, stamps[stage.name])
            if stage.outputs:
                copies.refresh(job)


def run_stage(job: Job, engine: Engine, stage: Stage, *, outdates: Sequence[str] = ()) -> None:
    """Run one stage, and publish its files in place of those of the stages it `outdates`."""
    began = time.perf_counter()
    publish.empty_folder(job.work(stage.name))
    module = importlib.import_module(stage.module)
    try:
        with publish.outbox(job, stage.name) as folder, threadpool_limits(1):
            module.run(job, engine)
            if job.registered:
                publish.stand_in(job, stage.name, stage.outputs)
            if copies.has_originals(job):
                copies.set_originals_aside(job, stage.name, stage.outputs)
            # Earlier results stay until there are new ones, and never stand beside them.
            if any(folder.iterdir()):
                for owner in (*outdates, *(() if stage.name in ("tagging", "report") else DERIVED)):
                    publish.withdraw(job, owner)
    except BaseException:
        shutil.rmtree(job.work(stage.name), ignore_errors=True)
        raise
    say(f"{stage.title}: {time.perf_counter() - began:.1f} s")
    _say_notes(job, stage)


@contextmanager
def claim(job: Job, stages: Sequence[Stage] = ()) -> Iterator[None]:
    """Check that the stages may write to the output folder, and hold it against other runs."""
    if job.out.exists() and not job.out.is_dir():
        raise InputError(f"{job.out}: this is a file. Give a folder for the results.")
    if job.out.resolve() == job.corpus.resolve():
        raise InputError(f"{job.out}: this is the corpus. Give another folder for the results.")
    if job.model and stages and publish.has_published(job, "apm"):
        raise InputError(
            f"{job.out}: this holds the results of a run, which the new labels would replace. "
            "Give another folder."
        )
    files = [name for stage in stages for name in stage.outputs if not name.endswith("/")]
    publish.check_free(job, map(copies.stored_as, files) if copies.has_originals(job) else files)
    for folder in (job.private, job.cache):
        folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(job.private / "lock").acquire(timeout=3)
    except Timeout:
        raise InputError(
            f"{job.out}: another trochee is writing here. Wait for it, or choose another folder."
        ) from None
    with lock:
        manifest.migrate(job)
        if stages:
            write_json(job.private / "job.json", describe(job))
        yield


def describe(job: Job) -> dict[str, Any]:
    """What `job.json` holds. A project's paths are relative, so that they hold in a clone."""
    home = Path(os.path.relpath(job.home, job.out)).as_posix() if job.registered else str(job.home)
    return {
        "corpus": job.registered or str(job.corpus),
        "home": home,
        "registered": bool(job.registered),
        "settings": job.settings.model_dump(mode="json"),
        "found": job.found,
        "turned_off": list(job.turned_off),
    }


def say(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr, flush=True)


def _say_notes(job: Job, stage: Stage) -> None:
    for note in read_summary(job, stage.name).notes:
        say(f"  {note}")
