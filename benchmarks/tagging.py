"""Tagging schemes on a generated corpus with a planted scheme, and on real speech.

python benchmarks/tagging.py [--only generated|real|null]
"""

import argparse
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from common import CORPORA, print_table, run

from trochee.formats.textgrid import read_textgrid, write_textgrid
from trochee.records import Interval, Tier
from trochee.resampling import LEVEL, blocks_over
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee.tagging.crossing import cross
from trochee.tagging.scores import Scheme, compare_schemes
from trochee_stages.runner.job import Job
from trochee_stages.steps import export, stylise
from trochee_stages.steps.items import find_items
from trochee_stages.steps.tagging import load_metrics, load_table
from trochee_stages.steps.tagging.sample import EVERY_OTHER, ways_of

RANDOM_CELLS = 200
DRAWS = 100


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


def print_false_claims(title: str, job: Job) -> None:
    """Deal two meaningless tags by speaker, by item or by their pairs, and count what is claimed.

    For the power, the second tag is instead each unit's class, with half of them redrawn.
    """
    every = export.load_units(job)
    items = find_items(job, every).codes
    units = every[every["class"] != ""]
    contours_st = stylise.load_shapes(job, units.index.to_numpy())[:, EVERY_OTHER].astype(float)
    speaker, item = pd.factorize(units["speaker"])[0], pd.factorize(items[units.index])[0]
    owners = {"speaker": speaker, "item": item, "both": speaker * (item.max() + 1) + item}
    recording = pd.factorize(units["file"])[0]
    designs = {
        "speakers and items": ways_of(units, items),
        "recordings (the rival)": blocks_over(len(units), None, None, recording),
    }
    classes, rows = pd.factorize(units["class"])[0], []
    for (design, ways), dealt in product(designs.items(), [*owners, "a real effect"]):
        rng, claims = np.random.default_rng(0), []
        for _ in range(DRAWS):
            owner = owners.get(dealt, recording)
            first, second = ((rng.permutation(owner.max() + 1) % 2)[owner] for _ in range(2))
            if dealt not in owners:
                second = np.where(rng.random(len(units)) < 0.5, classes, rng.permutation(classes))
            found = compare_schemes(contours_st, {"a": Scheme(first), "b": Scheme(second)}, ways)
            cells = cross(units["class"], pd.Series(second), ways).cells
            differ = found.differences["p_value"].iloc[0] < LEVEL
            claims.append((found.scores["low"].iloc[1] > 0, differ, any(cells["stands_out"])))
        rows.append((design, dealt, *(f"{share:.0%}" for share in np.mean(claims, axis=0))))
    header = [f"{title}: sampled", "Dealt by", "Explains something", "Differs", "A cell stands out"]
    print_table(header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["generated", "real", "null"])
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if only in (None, "generated"):
            write_planted(folder / "corpus")
            schemes = [f"tagging.schemes.{name}=tier_{name}" for name in ("planted", "random")]
            job = run(folder / "corpus", folder / "generated", *schemes, until="tagging")
            print_scores("Synthetic feet", load_table(job, "tagging"))
        if only in (None, "real"):
            job = run(CORPORA / "arctic-slt", folder / "arctic", until="tagging")
            print_scores("arctic-slt, feet", load_table(job, "tagging"))
            print_scores("arctic-slt, syllables", load_table(job, "tagging_syllables"))
            print_findings(job)
        if only in (None, "null"):
            schemes = [f"tagging.schemes.{name}=tier_{name}" for name in ("design", "accent")]
            job = run(CORPORA / "derry", folder / "derry", *schemes, until="tagging")
            print_scores("derry, feet with a design", load_table(job, "tagging"))
            print_false_claims("derry", job)
            print_false_claims("bestiary", run(CORPORA / "bestiary", folder / "b", until="export"))


if __name__ == "__main__":
    main()
