"""Time a command, and watch the memory of all its processes."""

import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Measured(NamedTuple):
    seconds: float
    peak_mb: float
    output: str
    main_mb: float = 0.0  # the peak of the first process alone

    @property
    def stages(self) -> dict[str, float]:
        """The seconds that `trochee run` reported for each stage."""
        lines = re.findall(r"^(\S.*): ([\d.]+) s$", self.output, re.MULTILINE)
        return {title: float(seconds) for title, seconds in lines}


def measure(*words: object, environment: dict[str, str] | None = None) -> Measured:
    """Peak memory is the largest sum of resident sizes, so shared pages count once a process."""
    with tempfile.TemporaryFile("w+") as log:
        began, peak, main = time.perf_counter(), 0, 0
        process = psutil.Popen(
            [str(word) for word in words], stdout=log, stderr=log, env=environment
        )
        while True:
            with suppress(psutil.NoSuchProcess):
                family = (process, *process.children(recursive=True))
                sizes = [member.memory_info().rss for member in family]
                peak, main = max(peak, sum(sizes)), max(main, sizes[0])
            with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
                code = process.wait(0.1)
                break
        seconds = time.perf_counter() - began
        log.seek(0)
        output = log.read()
    if code:
        sys.exit(f"{words[0]} failed:\n{output[-3000:]}")
    return Measured(seconds, peak / 1e6, output, main / 1e6)


def measure_run(
    corpus: Path, out: Path, *flags: str, environment: dict[str, str] | None = None
) -> Measured:
    return measure(
        sys.executable,
        "-m",
        "trochee_stages",
        "run",
        corpus,
        "-o",
        out,
        *flags,
        environment=environment,
    )
