"""Do classes of words find lexical tones, with k not given?

    python benchmarks/words.py [--work FOLDER]

Each corpus is analysed token by token, then with `cluster.same`, and then with its words dealt to
the tokens at random. People's labels are read only to score.
"""

import argparse
import contextlib
import io
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from common import CORPORA, print_table, run
from connected import key_rows
from sklearn.metrics import adjusted_rand_score

from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.pipeline import run_stage
from trochee_stages.steps import cluster, final_classes
from trochee_stages.steps.cluster import words
from trochee_stages.steps.order import STAGES

SYLLABLES = ("units.kind=syllable",)
CASES = {
    "aishell": (SYLLABLES, "label"),
    "mboshi": (SYLLABLES, "label"),
    "f0-tables/xu-tones.csv": ((), "char"),
}


def tones_and_classes(name: str, job: Job) -> pd.DataFrame:
    units = final_classes.load_units(job)
    if "tone" in units:
        return pd.DataFrame({"label": units["tone"], "class": units["class"]})
    key = key_rows(name, units)
    return key.assign(**{"class": np.append(units["class"], "")[key["row"]]})


def score(name: str, job: Job) -> str:
    key = tones_and_classes(name, job)
    k = final_classes.load_summary(job).metrics["k"]
    return f"{adjusted_rand_score(key['label'], key['class']):z.2f} ({k})"


def deal_words(job: Job) -> None:
    """Find the classes again, with each unit given another's word."""
    types, rng = words.word_types, np.random.default_rng(0)
    order = rng.permutation(len(final_classes.load_units(job)))

    def dealt(*arguments):
        return types(*arguments).iloc[order].reset_index(drop=True)

    with patch.object(words, "word_types", dealt):
        for stage in STAGES:
            if stage.name in ("cluster", "teach"):
                run_stage(job, Engine(), stage)


def main(work: Path) -> None:
    rows = []
    for name, (settings, column) in CASES.items():
        out = work / Path(name).stem
        with contextlib.redirect_stderr(io.StringIO()):
            job = run(CORPORA / name, out, *settings, until="cluster")
            by_token = score(name, job)
            suggested = final_classes.load_summary(job).metrics.get("words", {}).get("columns")
            job = run(CORPORA / name, out, *settings, f"cluster.same={column}", until="cluster")
            found, key = final_classes.load_summary(job).metrics, tones_and_classes(name, job)
            by_word, gains = score(name, job), cluster.load_evidence(job)["gain"][1:]
            deal_words(job)
        dealt = final_classes.load_summary(job).metrics["words"]["correlation"]
        alike = f"{found['words']['correlation']:.2f} ({dealt:z.2f})"
        gain = ", ".join(f"{each:.3f}" for each in gains)
        rows.append([name, column, by_token, by_word, score(name, job), alike, suggested, gain])
        print(pd.crosstab(key["label"], key["class"]), end="\n\n")
    header = ["Corpus", "cluster.same", "By token (k)", "By word", "Words dealt"]
    print_table([*header, "Tokens correlate (dealt)", "Suggested", "Gains from k = 2"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path)
    with tempfile.TemporaryDirectory() as scratch:
        main(parser.parse_args().work or Path(scratch))
