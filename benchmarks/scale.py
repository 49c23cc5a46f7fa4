"""Time and memory as the corpus grows.

    python benchmarks/scale.py [tenfold] [long] [million]

With no argument, all three. They need about 2 GB of free disk.
"""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import soundfile
from common import CORPORA, print_table, run
from meter import Measured, measure, measure_run
from sklearn.metrics import adjusted_rand_score

from trochee.classes.stylise import orthonormal_basis, stylise, to_features
from trochee.formats.textgrid import read_textgrid, write_textgrid
from trochee.records import Interval, Tier
from trochee.simulation.corpus import generate_utterances, truth_table, write_corpus
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.steps import cluster, merge, phrase
from trochee_stages.steps import stylise as stylise_stage

ARCTIC = CORPORA / "arctic-slt"
RECORDINGS = sorted(ARCTIC.glob("*.flac"))
LATE_STAGES = """
import sys
from pathlib import Path
from trochee_stages.commands.options import start_job
from trochee_stages.runner.pipeline import run_stage
from trochee_stages.steps.order import STAGES
job, engine = start_job(Path(sys.argv[1]), Path(sys.argv[2]))
with engine:
    for stage in STAGES:
        if stage.name in ("cluster", "merge", "apm"):
            run_stage(job, engine, stage)
"""


def row(title: str, feet: int, run: Measured) -> list[str]:
    print(title, run.stages, file=sys.stderr)
    return [title, f"{feet:,}", f"{run.seconds:.1f}", f"{run.peak_mb:.0f}"]


def whole_run(title: str, corpus: Path, out: Path) -> list[str]:
    measured = measure_run(corpus, out)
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
    """Replace the stylised feet by many times as many, each with its own height and noise."""
    units, contours = stylise_stage.load_units(job), stylise_stage.load_contours(job)
    scale = store.read_arrays(job.work("stylise") / "features.npz")["scale"]
    rng, features = np.random.default_rng(0), []
    for copy in range(copies):
        wobble = rng.normal(0, 0.1, (len(units), 6)) @ orthonormal_basis(5).T
        accent_st = contours.accent_st * rng.lognormal(0, 0.05, (len(units), 1)) + wobble
        fitted = stylise(np.nan_to_num(accent_st), contours.weight)
        features.append(to_features(fitted.coefficients * scale[:, None]))
        arrays = {name: getattr(contours, name) for name in stylise_stage.CONTOUR_FIELDS}
        arrays["accent_st"] = accent_st.astype(np.float32)
        store.write_arrays(job.work("stylise") / f"{copy:05d}.npz", arrays)
    arrays = {"features": np.concatenate(features), "scale": np.tile(scale, copies)}
    store.write_arrays(job.work("stylise") / "features.npz", arrays)
    for stage, name, table in (
        ("stylise", "units", units),
        ("phrase", "phrases", phrase.load_phrases(job)),
    ):
        tables = (table.assign(file=table["file"] + f"-{copy}") for copy in range(copies))
        store.write_table(job.work(stage) / f"{name}.parquet", pd.concat(tables))
    layout = job.work("corpus") / "layout.json"
    store.write_json(layout, store.read_json(layout) | {"parts": list(range(copies))})


def million(scratch: Path) -> list[list[str]]:
    utterances = generate_utterances(1000, classes=5, speakers=10, pattern=0.3)
    write_corpus(scratch / "corpus", utterances, audio=False)
    job = run(scratch / "corpus", scratch / "out", until="stylise")
    truth = truth_table(utterances).sort_values(["file", "start"])["class"]
    copies = math.ceil(1_000_000 / len(truth))
    multiply(job, copies)
    measured = measure(sys.executable, "-c", LATE_STAGES, job.corpus, job.out)
    ari = adjusted_rand_score(np.tile(truth, copies), cluster.load_units(job)["class"])
    print(f"A million feet: ARI {ari:.2f}; compounds: {list(merge.load_patterns(job)['class'])}\n")
    return [row("Clustering, merging and APMs, generated feet", copies * len(truth), measured)]


if __name__ == "__main__":
    cases = {case.__name__: case for case in (tenfold, long, million)}
    rows = []
    for name in sys.argv[1:] or cases:
        with tempfile.TemporaryDirectory() as folder:
            rows += cases[name](Path(folder))
    print_table(["Run", "Feet", "Wall time (s)", "Peak memory (MB)"], rows)
