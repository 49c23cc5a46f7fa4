"""Run stages in order, skipping those whose input, code and settings have not changed."""

import hashlib
import importlib
import json
import os
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout
from threadpoolctl import threadpool_limits

from trochee import __version__
from trochee.errors import InputError
from trochee_stages.runner import publish
from trochee_stages.runner.code import source_files
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import PRIVATE, Job
from trochee_stages.runner.stage import Stage
from trochee_stages.runner.store import write_bytes, write_json
from trochee_stages.runner.summary import read_summary, summary_path

# Commands whose files are worked out from the stages' results, and go stale with them.
DERIVED = ("compare",)


def run_stages(job: Job, engine: Engine, order: Sequence[Stage], names: Sequence[str]) -> None:
    """Bring the named stages up to date. `order` holds every stage that there is."""
    chosen = [stage for stage in order if stage.name in names]
    with claim(job, chosen):
        stamp = _digest([__version__, _corpus_listing(job), job.model])
        fresh = True
        for stage in chosen:
            stamp = _stamp(job, stage, stamp)
            fresh = fresh and _is_fresh(job, stage, stamp)
            if fresh:
                _say(f"{stage.title}: unchanged")
                _say_notes(job, stage)
                continue
            later = [each.name for each in order[order.index(stage) + 1 :]]
            for name in later:
                summary_path(job, name).unlink(missing_ok=True)
            run_stage(job, engine, stage, outdates=later)
            write_bytes(_stamp_path(job, stage), stamp.encode())


def run_stage(job: Job, engine: Engine, stage: Stage, *, outdates: Sequence[str] = ()) -> None:
    """Run one stage, and publish its files in place of those of the stages it `outdates`."""
    began = time.perf_counter()
    _stamp_path(job, stage).unlink(missing_ok=True)
    publish.empty_folder(job.work(stage.name))
    module = importlib.import_module(stage.module)
    try:
        with publish.outbox(job, stage.name) as folder, threadpool_limits(1):
            module.run(job, engine)
            # Earlier results stay until there are new ones, and never stand beside them.
            if any(folder.iterdir()):
                for owner in (*outdates, *(() if stage.name in ("tagging", "report") else DERIVED)):
                    publish.withdraw(job, owner)
    except BaseException:
        shutil.rmtree(job.work(stage.name), ignore_errors=True)
        raise
    _say(f"{stage.title}: {time.perf_counter() - began:.1f} s")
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
    publish.check_free(
        job, (name for stage in stages for name in stage.outputs if not name.endswith("/"))
    )
    job.cache.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(job.private / "lock").acquire(timeout=3)
    except Timeout:
        raise InputError(
            f"{job.out}: another trochee is writing here. Wait for it, or choose another folder."
        ) from None
    with lock:
        if stages:
            record = {"corpus": str(job.corpus), "settings": job.settings.model_dump(mode="json")}
            write_json(job.private / "job.json", record)
        yield


def _stamp(job: Job, stage: Stage, upstream: str) -> str:
    code = hashlib.sha256()
    for path in source_files(stage.module):
        code.update(path.read_bytes())
    settings = job.settings.model_dump(mode="json", include=set(stage.settings))
    return _digest([upstream, stage.name, code.hexdigest(), settings])


def _is_fresh(job: Job, stage: Stage, stamp: str) -> bool:
    path = _stamp_path(job, stage)
    return (
        path.exists()
        and path.read_text() == stamp
        and summary_path(job, stage.name).exists()
        and publish.is_intact(job, stage.name)
    )


def _stamp_path(job: Job, stage: Stage) -> Path:
    return job.private / "stamps" / stage.name


def _corpus_listing(job: Job) -> str:
    """A digest that changes when any file of the corpus does, without reading them."""
    digest = hashlib.sha256()
    for path in _input_files(job):
        try:
            status = os.stat(path)
            state = (path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        except OSError:  # a broken link, which the corpus stage reports
            state = (path, 0, 0, 0)
        digest.update(ascii(state).encode())
    return digest.hexdigest()


def _input_files(job: Job) -> Iterator[str]:
    # A setting may name a file, such as a table of phones.
    for value in job.settings.input.model_dump().values():
        if value and isinstance(value, str):
            yield from filter(os.path.isfile, (value, os.path.join(job.root, value)))
    if not job.corpus.is_dir():
        yield from (str(job.corpus), str(job.root / "metadata.csv"))
    seen = set()
    for folder, folders, names in os.walk(job.corpus, followlinks=True):
        real = os.path.realpath(folder)
        if real in seen or (PRIVATE in folders and folder != str(job.corpus)):
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (os.path.join(folder, name) for name in sorted(names))


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _say_notes(job: Job, stage: Stage) -> None:
    for note in read_summary(job, stage.name).notes:
        _say(f"  {note}")
