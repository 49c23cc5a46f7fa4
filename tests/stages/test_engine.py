"""Local workers, and a real dask.distributed scheduler on loopback."""

import json
import os
import subprocess
import time

import pytest

from support import environment, results, run
from trochee.errors import InputError, TrocheeError
from trochee.simulation.corpus import generate_utterances, write_corpus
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


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler on loopback, and its two worker processes."""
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
        yield address, started[1:]
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_result_even_when_a_worker_is_killed(cluster, tmp_path):
    address, workers = cluster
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
