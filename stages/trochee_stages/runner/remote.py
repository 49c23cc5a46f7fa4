"""Run tasks on a dask.distributed cluster, and stop clearly if it is lost."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from trochee.errors import TrocheeError

CONNECT_SECONDS = 10
FIRST_WORKER_SECONDS = 600  # workers may wait in a batch system's queue
NEW_WORKER_SECONDS = 30  # Dask's nanny restarts a worker within seconds
ANSWER_SECONDS = 60  # a scheduler may be busy for a while with a large graph
LOOK_SECONDS = 1


class Cluster:
    def __init__(self, address: str) -> None:
        self.address = address
        self._client: Any = None

    def close(self) -> None:
        if self._client is not None:
            with suppress(OSError):  # the scheduler is gone
                self._client.close(timeout=CONNECT_SECONDS)

    def run(self, tasks: Sequence[Callable[[], Any]], advance: Callable[[], None]) -> list[Any]:
        """The tasks' results, in order.

        Dask waits for ever for a worker, even while fetching a result. So a thread does the
        waiting, and this one watches the cluster.
        """
        from distributed import KilledWorker

        arrivals: SimpleQueue[tuple[int, Any] | BaseException] = SimpleQueue()
        arguments = (self._connect(), tasks, arrivals)
        threading.Thread(target=_collect, args=arguments, daemon=True).start()
        results: dict[int, Any] = {}
        while len(results) < len(tasks):
            try:
                arrival = arrivals.get(timeout=LOOK_SECONDS)
            except Empty:
                self._need_worker()
                continue
            if isinstance(arrival, KilledWorker):
                raise TrocheeError(
                    f"{self.address}: workers keep dying on the same task, most likely for lack "
                    "of memory. Give each worker more, and run again; finished work is kept."
                )
            if isinstance(arrival, BaseException):
                self._count_workers()  # a lost scheduler shows as one of many errors
                raise arrival
            results[arrival[0]] = arrival[1]
            advance()
        return [results[index] for index in range(len(tasks))]

    def _connect(self) -> Any:
        from distributed import Client

        if self._client is None:
            # It would log a traceback for each broken connection, which our message explains.
            for name in ("distributed", "distributed.client"):
                logging.getLogger(name).setLevel(logging.CRITICAL)
            try:
                self._client = Client(self.address, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise TrocheeError(
                    f"{self.address}: no Dask scheduler answers there ({error}). Start it with "
                    "`dask scheduler`, and workers with `dask worker`, or leave out --scheduler."
                ) from None
            self._need_worker(first=True)
        return self._client

    def _need_worker(self, *, first: bool = False) -> None:
        if self._count_workers():
            return
        patience = FIRST_WORKER_SECONDS if first else NEW_WORKER_SECONDS
        problem = f"{self.address}: " + ("no worker has joined" if first else "no worker is left")
        print(f"{problem}. Waiting up to {patience} s for one.", file=sys.stderr, flush=True)
        deadline = time.monotonic() + patience
        while not self._count_workers():
            if time.monotonic() > deadline:
                raise TrocheeError(
                    f"{problem}. Start workers with `dask worker {self.address}`, and run again; "
                    "finished work is kept."
                )
            time.sleep(LOOK_SECONDS)

    def _count_workers(self) -> int:
        client = self._client
        if client.status == "running":
            with suppress(Exception):  # Dask has many ways to say that a connection broke
                return len(client.nthreads(callback_timeout=ANSWER_SECONDS))
        raise TrocheeError(
            f"{self.address}: the Dask scheduler no longer answers. Start it and its workers "
            "again, or leave out --scheduler, and run again; finished work is kept."
        )


def _collect(client: Any, tasks: Sequence[Callable[[], Any]], arrivals: SimpleQueue) -> None:
    from distributed import as_completed

    try:
        futures = {client.submit(_call, task, pure=False): n for n, task in enumerate(tasks)}
        for future, result in as_completed(futures, loop=client.loop, with_results=True):
            if isinstance(result, BaseException):  # as is given for a task that was cancelled
                raise TrocheeError(
                    "The Dask scheduler cancelled the work, as it does when it is restarted. Run "
                    "again; finished work is kept."
                )
            arrivals.put((futures[future], result))
    except BaseException as error:
        arrivals.put(error)


def _call(task: Callable[[], Any]) -> Any:
    return task()
