"""`dvc repro` beside `trochee run`, both cold, on arctic-slt.

python benchmarks/dvc_overhead.py [--runs N]
"""

import argparse
import os
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from pathlib import Path
from statistics import median

from common import CORPORA, print_table
from meter import Measured, measure, measure_run

from trochee_stages.project.create import add_corpus, init_project

ARCTIC = CORPORA / "arctic-slt"


def new_project(folder: Path) -> None:
    """A project with arctic-slt in place of the demo. This is not timed."""
    init_project(folder)
    params = folder / "params.yaml"
    add_corpus("arctic", ARCTIC.resolve(), params)
    params.write_text(re.sub(r"\n  demo:\n    path: .*", "", params.read_text(), count=1))


def timed(run: Callable[[], Measured]) -> tuple[float, float]:
    """Wall time, and the processor time of all the command's processes."""
    before = os.times()
    seconds = run().seconds
    after = os.times()
    spent = after.children_user + after.children_system
    return seconds, spent - before.children_user - before.children_system


def print_overhead(runs: int) -> None:
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    repro = partial(measure, sys.executable, "-m", "dvc", "repro")
    rounds = []
    for _ in range(runs):  # in turn, so that a drift in the machine's speed falls on both alike
        with tempfile.TemporaryDirectory() as name:
            new_project(Path(name, "project"))
            direct = timed(partial(measure_run, ARCTIC, Path(name, "out")))
            with chdir(Path(name, "project")):
                rounds.append((direct, timed(repro), timed(repro)))
    titles = ("`trochee run`", "`dvc repro`", "`dvc repro`, with nothing to do")
    rows = []
    for index, title in enumerate(titles):
        times = [median(each[index][clock] for each in rounds) for clock in (0, 1)]
        ratios = [
            median(each[index][clock] / each[0][clock] for each in rounds) for clock in (0, 1)
        ]
        rows.append(
            (title, f"{times[0]:.1f}", f"{ratios[0]:.2f}", f"{times[1]:.1f}", f"{ratios[1]:.2f}")
        )
    print_table(["Run", "Wall time (s)", "Ratio", "Processor time (s)", "Ratio"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    print_overhead(parser.parse_args().runs)
