"""Spread work with Dask: in this process, over local processes, or on a cluster."""

import importlib
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from multiprocessing.context import BaseContext, SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any, Self, TypeVar

from trochee.errors import TrocheeError
from trochee_stages.runner.job import Job
from trochee_stages.runner.remote import Cluster

Item = TypeVar("Item")
Result = TypeVar("Result")
Task = Callable[[], Any]

MOST_WINDOWS_WORKERS = 61  # a pool of processes can wait on no more there


class Engine:
    """Runs a function over items. Use it in a `with` block, which stops its workers.

    Local workers are plain processes joined by pipes, so nothing listens on the network.
    """

    def __init__(self, jobs: int = 1, scheduler: str = "") -> None:
        self.jobs = jobs or _cores()
        if sys.platform == "win32":
            self.jobs = min(self.jobs, MOST_WINDOWS_WORKERS)
        self._cluster = Cluster(scheduler) if scheduler else None
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._cluster is not None:
            self._cluster.close()
        if self._pool is not None:
            if kind is not None:
                # Not every child of this process, since in a notebook some are the user's.
                for worker in list(self._pool._processes.values()):
                    worker.terminate()
                # Or the pool would wait for ever for the rest of a result that was being sent.
                self._pool._result_queue._writer.close()  # type: ignore[attr-defined]
            self._pool.shutdown(cancel_futures=True)

    def map(
        self,
        function: Callable[[Job, Item], Result],
        job: Job,
        items: Iterable[Item],
        *,
        label: str = "",
    ) -> list[Result]:
        """Call `function(job, item)` for each item, and return the results in order."""
        shared = _pack((function, job))
        tasks: list[Task] = [partial(_attempt, shared, _pack(item)) for item in items]
        with _progress(label, len(tasks)) as advance:
            run = self._cluster.run if self._cluster else self._on_this_machine
            packed = run(tasks, advance) if tasks else []
        results = [pickle.loads(result) for result in packed]
        for result in results:
            if isinstance(result, TrocheeError):
                raise result
        return results

    def run(self, job: Job, tasks: Iterable[Callable[[Job], Any]], *, label: str = "") -> list[Any]:
        """Call several different functions of the job side by side, and return their results."""
        return self.map(_perform, job, tasks, label=label)

    def import_while_idle(self, *modules: str) -> None:
        """Have workers that are already running import what later steps need, without waiting."""
        if self._pool is not None:
            with suppress(BrokenProcessPool):  # the next task reports that
                for _ in range(self.jobs):
                    self._pool.submit(_import, modules)

    def _workers(self) -> ProcessPoolExecutor:
        if self._pool is None:
            self._pool = ProcessPoolExecutor(self.jobs, _context(), initializer=_start_worker)
        return self._pool

    def _on_this_machine(self, tasks: list[Task], advance: Callable[[], None]) -> list[Any]:
        from dask.callbacks import Callback
        from dask.local import get_sync
        from dask.multiprocessing import get

        graph = {("task", index): (task,) for index, task in enumerate(tasks)}
        with Callback(posttask=lambda *_: advance()):
            if self.jobs == 1 or (len(tasks) == 1 and self._pool is None):
                return list(get_sync(graph, list(graph)))
            try:
                return list(
                    get(graph, list(graph), pool=self._workers(), chunksize=1, optimize_graph=False)
                )
            except BrokenProcessPool:
                raise TrocheeError(
                    "A worker process was killed, most likely for lack of memory. Run again with "
                    "fewer --jobs; finished work is kept."
                ) from None


class _SpawnedWorker(SpawnProcess):
    """A worker that does not run the user's script again, which may have no `__main__` guard."""

    def start(self) -> None:
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            super().start()
        finally:
            sys.modules["__main__"] = main


class _Spawning(SpawnContext):
    Process = _SpawnedWorker


def _context() -> BaseContext:
    """Forked workers share the imports already paid for, but only Linux forks safely."""
    asked = multiprocessing.get_start_method(allow_none=True)
    if sys.platform == "linux" and asked in (None, "fork"):
        return multiprocessing.get_context("fork")
    return _Spawning()


def _perform(job: Job, task: Callable[[Job], Any]) -> Any:
    return task(job)


def _import(modules: Iterable[str]) -> None:
    for module in modules:
        importlib.import_module(module)


def _pack(value: Any) -> bytes:
    """Copy everything that passes to or from a task in one way, on every engine.

    Each engine would otherwise lay arrays out in memory differently, and the layout decides the
    order of a sum, and so its last digit. Protocol 4 makes a fresh, aligned copy of each array.
    """
    import cloudpickle

    return cloudpickle.dumps(value, protocol=4)


@lru_cache(1)
def _thread_pools(modules: int) -> Any:
    """Looking for the libraries' pools is slow, and only an import can add one."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _attempt(shared: bytes, packed_item: bytes) -> bytes:
    """Return a user's error instead of raising it, so that the first in order is reported."""
    (function, job), item = pickle.loads(shared), pickle.loads(packed_item)
    try:
        if not job.private.is_dir():
            raise TrocheeError(
                f"{job.out}: a worker cannot see this folder. Put the corpus and the output on "
                "storage that every worker has at the same path."
            )
        # A sum split among threads depends on how many there are.
        with _thread_pools(len(sys.modules)).limit(limits=1):
            return _pack(function(job, item))
    except TrocheeError as error:
        return _pack(error)


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def follow_parent() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _cores() -> int:
    from dask.system import CPU_COUNT

    return CPU_COUNT


@contextmanager
def _progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    """Show a bar on a terminal, and give the function that moves it one step."""
    if not (label and sys.stderr.isatty()):
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import Progress

    # No refresh thread and no redirection, since workers may be forked while the bar shows.
    with Progress(
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda: bar.update(task, advance=1, refresh=True)
