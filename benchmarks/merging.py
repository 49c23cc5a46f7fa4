"""Does merging find a planted two-foot pattern, and leave independent neighbours alone?

Generated audio goes through the whole pipeline, with the default settings.
"""

import tempfile
from pathlib import Path

import pandas as pd
from common import print_table, run

from trochee.simulation.corpus import generate_utterances, truth_table, write_corpus
from trochee_stages.steps import final_classes, merge

CASES = [(2, 0.0), (3, 0.0), (5, 0.0), (8, 0.0), (5, 0.1), (5, 0.2), (5, 0.3), (8, 0.1), (8, 0.3)]


def score(classes: int, pattern: float, folder: Path) -> list[object]:
    utterances = generate_utterances(200, classes=classes, pattern=pattern, seed=classes)
    write_corpus(folder / "corpus", utterances)
    job = run(folder / "corpus", folder / "out", until="merge")
    truth, compounds = truth_table(utterances), merge.load_compounds(job)
    planted = truth[truth["pattern"] == 1].sort_values("start")
    matched = pd.merge_asof(
        planted[["file", "start"]],
        compounds.sort_values("start"),
        on="start",
        by="file",
        direction="nearest",
        tolerance=0.02,
    )
    found = f"{matched['class'].notna().mean():.0%}" if pattern else ""
    merged = compounds["units"].sum() / len(final_classes.load_units(job))
    names = ", ".join(merge.load_patterns(job)["class"]) or "none"
    return [classes, pattern, len(truth), f"{merged:.1%}", found, names]


if __name__ == "__main__":
    rows = []
    for case in CASES:
        with tempfile.TemporaryDirectory() as scratch:
            rows.append(score(*case, Path(scratch)))
    header = ["Classes", "Chance of the pattern", "Feet", "Feet merged", "Planted pairs found"]
    print_table([*header, "Compounds"], rows)
