"""Local workers, and a real dask.distributed scheduler on loopback."""

import json
import os
import signal
import subprocess
import sys
import threading
import time

import pytest

from support import environment, results, run
from trochee.errors import InputError, TrocheeError
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.runner import remote
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.settings.schema import Settings

PATIENCE = 120


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path / "corpus", tmp_path, Settings())
    job.private.mkdir()
    return job


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_keep_their_order_and_the_first_error_is_raised(job, jobs):
    def double(job, item):
        if item < 0:
            raise InputError(f"bad {item}")
        return item * 2

    with Engine(jobs) as engine:
        assert engine.map(double, job, range(30)) == list(range(0, 60, 2))
        with pytest.raises(InputError, match=r"^bad -1$"):
            engine.map(double, job, [1, -1, -2])


def test_a_worker_that_dies_is_explained(job):
    with pytest.raises(TrocheeError, match="fewer --jobs"), Engine(2) as engine:
        engine.map(lambda job, item: os._exit(1), job, range(2))


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    assert Engine(128).jobs == (61 if sys.platform == "win32" else 128)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        assert (Engine(128).jobs, Engine(8).jobs) == (61, 8)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler on loopback, and the processes: itself, then its two workers."""
    started = []

    def start(*words):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        started.append(
            subprocess.Popen(["dask", *words, *local], env=environment(), cwd=tmp_path, **quiet)
        )

    file = tmp_path / "scheduler.json"
    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=PATIENCE)
        yield address, started
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_result_even_when_a_worker_is_killed(cluster, tmp_path):
    address, (_, *workers) = cluster
    corpus = tmp_path / "corpus"
    write_corpus(corpus, generate_utterances(60, classes=3, seed=2))
    run(corpus, tmp_path / "local", until="export")
    expected = results(tmp_path / "local")

    def start(out):
        words = ["run", corpus, "-o", out, "--scheduler", address, "--until", "export"]
        return subprocess.Popen(["trochee", *map(str, words)], env=environment())

    assert start(tmp_path / "whole").wait(PATIENCE) == 0
    assert results(tmp_path / "whole") == expected

    out = tmp_path / "hurt"
    process = start(out)
    wait_for(lambda: process.poll() is not None or any(out.glob(".trochee/cache/pitch/**/*.*")))
    workers[0].kill()
    assert not (out / "units.csv").exists()
    assert process.wait(PATIENCE) == 0
    assert results(out) == expected


def test_a_lost_last_worker_and_a_lost_scheduler_are_explained(cluster, job, monkeypatch, capfd):
    address, (scheduler, *workers) = cluster
    monkeypatch.setattr(remote, "NEW_WORKER_SECONDS", 1)
    pids = [worker.pid for worker in workers]

    def end_the_workers(job, item):
        for pid in sorted(pids, key=lambda pid: pid == os.getpid()):
            os.kill(pid, signal.SIGKILL)

    with Engine(scheduler=address) as engine:
        assert engine.map(lambda job, item: -item, job, range(3)) == [0, -1, -2]
        with pytest.raises(TrocheeError, match=r"no worker is left.*dask worker"):
            engine.map(end_the_workers, job, [0])
        monkeypatch.setattr(remote, "NEW_WORKER_SECONDS", PATIENCE)
        threading.Timer(0.5, scheduler.kill).start()
        with pytest.raises(TrocheeError, match="scheduler no longer answers"):
            engine.map(lambda job, item: item, job, [0])
    said = capfd.readouterr().err
    assert "Waiting up to 1 s" in said and "Traceback" not in said
