"""Time and memory as the corpus grows.

    python benchmarks/scale.py [tenfold] [long] [million]

With no argument, all three. They need about 15 GB of free disk. TROCHEE_FEET sets another number
of feet in place of the million.
"""

import math
import os
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import soundfile
from common import CORPORA, print_table, run
from meter import Measured, measure, measure_run
from sklearn.metrics import adjusted_rand_score

from trochee.formats.textgrid import read_textgrid, write_textgrid
from trochee.records import Interval, Tier
from trochee.simulation.corpus import generate_utterances, truth_table, write_corpus
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.steps import corpus, final_classes, merge

ARCTIC = CORPORA / "arctic-slt"
RECORDINGS = sorted(ARCTIC.glob("*.flac"))
FEET = int(os.environ.get("TROCHEE_FEET", "1000000"))
LATE_STAGES = """
import sys
from pathlib import Path
from trochee_stages.runner.pipeline import run_stage
from trochee_stages.runner.start import start_job
from trochee_stages.steps.order import STAGE_NAMES, STAGES
job, engine = start_job(Path(sys.argv[1]), Path(sys.argv[2]))
with engine:
    for stage in STAGES[STAGE_NAMES.index("cluster") :]:
        run_stage(job, engine, stage)
        peak_mb = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) // 1000
        print(f"Main process after {stage.name}: at most {peak_mb} MB", file=sys.stderr)
"""


def row(title: str, feet: int, run: Measured) -> list[str]:
    print(title, run.stages, file=sys.stderr)
    return [title, f"{feet:,}", f"{run.seconds:.1f}", f"{run.peak_mb:.0f}", f"{run.main_mb:.0f}"]


def whole_run(title: str, folder: Path, out: Path) -> list[str]:
    measured = measure_run(folder, out)
    return row(title, store.read_json(out / "metrics.json")["units"]["n"], measured)


def tenfold(scratch: Path) -> list[list[str]]:
    """Each copy has its own gain and faint noise, so that the pitch cache cannot help."""
    rng = np.random.default_rng(0)
    for path in RECORDINGS:
        samples, rate = soundfile.read(path)
        for copy in range(10):
            target = scratch / "corpus" / f"copy{copy}" / path.name
            target.parent.mkdir(parents=True, exist_ok=True)
            noise = 1e-4 * rng.uniform(-1, 1, len(samples))
            soundfile.write(target, samples * (0.99 - 0.03 * copy) + noise, rate)
            for suffix in (".TextGrid", ".txt"):
                target.with_suffix(suffix).write_bytes(path.with_suffix(suffix).read_bytes())
    return [
        whole_run("arctic-slt", ARCTIC, scratch / "once"),
        whole_run("Ten times arctic-slt", scratch / "corpus", scratch / "out"),
    ]


def long(scratch: Path) -> list[list[str]]:
    """arctic-slt end to end, over and over, as one recording with one TextGrid."""
    (scratch / "corpus").mkdir()
    rate, now = soundfile.info(RECORDINGS[0]).samplerate, 0.0
    tiers: dict[str, list[Interval]] = {"words": [], "phones": []}
    with soundfile.SoundFile(scratch / "corpus" / "long.wav", "w", rate, 1) as sound:
        for path in RECORDINGS * 3:
            samples = soundfile.read(path)[0]
            sound.write(samples)
            seconds = len(samples) / rate
            for tier in read_textgrid(path.with_suffix(".TextGrid")):
                tiers[tier.name] += [
                    Interval(now + start, now + min(end, seconds), label)
                    for start, end, label in tier.intervals
                    if label
                ]
            now += seconds
            if now >= 7200:
                break
    grid = [Tier(name, tuple(intervals)) for name, intervals in tiers.items()]
    write_textgrid(scratch / "corpus" / "long.TextGrid", grid, now)
    return [whole_run("One two-hour recording", scratch / "corpus", scratch / "out")]


def multiply(job: Job, copies: int) -> None:
    """Repeat the partitions, giving each copy of a foot its own size and noise to cluster."""
    count, rng = corpus.part_count(job), np.random.default_rng(0)
    names = "|".join(map(re.escape, corpus.load_files(job)["file"]))
    files = re.compile(f'"({names})"')
    for stage in ("corpus", "pitch", "units", "phrase", "fill", "stylise"):
        for path in list(job.work(stage).glob("[0-9]*")):
            for copy in range(1, copies):
                target = path.with_name(f"{int(path.name[:5]) + copy * count:05d}{path.name[5:]}")
                if path.suffix == ".json":  # so that each copy gets TextGrids of its own
                    target.write_text(files.sub(rf'"copy{copy}/\1"', path.read_text()))
                else:
                    target.hardlink_to(path)
    path = job.work("stylise") / "features.npz"
    arrays = {
        name: np.concatenate([each] * copies) for name, each in store.read_arrays(path).items()
    }
    for name in ("features", "movement"):
        shape = arrays[name].shape
        arrays[name] = arrays[name] * rng.lognormal(0, 0.05, (shape[0], 1)) + rng.normal(
            0, 0.1, shape
        )
    store.write_arrays(path, arrays)
    for stage, name in (("stylise", "units"), ("phrase", "phrases")):
        table = store.read_table(job.work(stage) / f"{name}.parquet")
        tables = (
            table.assign(
                file=f"copy{copy}/" * bool(copy) + table["file"], part=table["part"] + copy * count
            )
            for copy in range(copies)
        )
        store.write_table(job.work(stage) / f"{name}.parquet", pd.concat(tables))
    path = job.work("units") / "summary.json"
    summary = store.read_json(path)
    summary["metrics"]["n"] *= copies
    store.write_json(path, summary)
    layout = job.work("corpus") / "layout.json"
    store.write_json(layout, store.read_json(layout) | {"parts": list(range(copies * count))})


def million(scratch: Path) -> list[list[str]]:
    utterances = generate_utterances(1000, classes=5, speakers=10, pattern=0.3)
    write_corpus(scratch / "corpus", utterances, audio=False)
    job = run(scratch / "corpus", scratch / "out", until="stylise")
    truth = truth_table(utterances).sort_values(["file", "start"])["class"]
    copies = math.ceil(FEET / len(truth))
    multiply(job, copies)
    measured = measure(sys.executable, "-c", LATE_STAGES, job.corpus, job.out)
    ari = adjusted_rand_score(np.tile(truth, copies), final_classes.load_units(job)["class"])
    print(*re.findall("^Main process.*", measured.output, re.MULTILINE), sep="\n")
    print(f"ARI {ari:.2f}; compounds: {list(merge.load_patterns(job)['class'])}\n")
    return [row("Generated feet, from the classes to the report", copies * len(truth), measured)]


if __name__ == "__main__":
    cases = {case.__name__: case for case in (tenfold, long, million)}
    rows = []
    for name in sys.argv[1:] or cases:
        with tempfile.TemporaryDirectory() as folder:
            rows += cases[name](Path(folder))
    print_table(["Run", "Feet", "Wall time (s)", "Peak memory (MB)", "Main process (MB)"], rows)
