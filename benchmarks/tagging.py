"""Tagging schemes on a generated corpus with a planted scheme, and on real speech.

python benchmarks/tagging.py [--only generated|real]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import CORPORA, print_table, run

from trochee.formats.textgrid import read_textgrid, write_textgrid
from trochee.records import Interval, Tier
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.runner.job import Job
from trochee_stages.steps.tagging import load_metrics, load_table

RANDOM_CELLS = 200


def write_planted(folder: Path) -> None:
    """A corpus whose tier `planted` names each foot's true accent, and `random` nothing."""
    utterances = generate_utterances(300, classes=3)
    write_corpus(folder, utterances, audio=False)
    rng = np.random.default_rng(0)
    for utterance in utterances:
        path = folder / f"{utterance.file}.TextGrid"
        planted = [Interval(f.unit.start, f.unit.end, f.accent) for f in utterance.feet]
        drawn = [foot._replace(label=f"r{rng.integers(RANDOM_CELLS)}") for foot in planted]
        tiers = (
            *read_textgrid(path),
            Tier("planted", tuple(planted)),
            Tier("random", tuple(drawn)),
        )
        write_textgrid(path, tiers, utterance.duration)


def with_interval(value: float, low: float, high: float, places: int = 1) -> str:
    return f"{100 * value:z.{places}f} ({100 * low:z.{places}f} to {100 * high:z.{places}f})"


def print_scores(title: str, scores: pd.DataFrame) -> None:
    rows = [
        (row.scheme, row.cells, with_interval(row.explained, row.low, row.high))
        for row in scores.sort_values("explained", ascending=False).itertuples()
    ]
    print_table(
        [f"{title} ({scores['n'].iloc[0]:,})", "Cells", "Explained, % (95% interval)"], rows
    )


def print_findings(job: Job) -> None:
    rows = [
        (
            finding.claim,
            "yes" if finding.holds else "no",
            with_interval(finding.difference, finding.low, finding.high, 2),
            f"{finding.p_value:.2g}",
        )
        for finding in load_metrics(job).findings
    ]
    print_table(["Finding", "Holds", "Gain in points (95% interval)", "p"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["generated", "real"])
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if only != "real":
            write_planted(folder / "corpus")
            schemes = [f"tagging.schemes.{name}=tier_{name}" for name in ("planted", "random")]
            job = run(folder / "corpus", folder / "generated", *schemes, until="tagging")
            print_scores("Synthetic feet", load_table(job, "tagging"))
        if only != "generated":
            job = run(CORPORA / "arctic-slt", folder / "arctic", until="tagging")
            print_scores("arctic-slt, feet", load_table(job, "tagging"))
            print_scores("arctic-slt, syllables", load_table(job, "tagging_syllables"))
            print_findings(job)


if __name__ == "__main__":
    main()
