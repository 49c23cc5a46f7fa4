"""How often `trochee compare` finds a difference that is not there, and one that is.

    python benchmarks/comparisons.py [derry] [bestiary] [--draws 100] [--planted 20] [--keep FOLDER]

Each draw deals the real feet of a corpus to two conditions at random: half of the speakers to each,
half of the sentences, or half of the pairs of a speaker and a sentence. No test should then reject.
For power, the second condition is made 20 ms later, and a semitone higher and larger.
"""

import argparse
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from common import CORPORA, print_table, run

from trochee.alignment.differences import joint_p_value
from trochee.alignment.feet import has_durations
from trochee.alignment.model import interpolate_rows
from trochee_stages.commands.compare import findings
from trochee_stages.steps import export
from trochee_stages.steps.items import find_items

SHIFT, HIGHER_ST = 0.02, 1.0
MEASURES = {
    "Peak delay": [findings.DELAYS["foot"]],
    "Start of the rise": [findings.RISE_START],
    "Height": [findings.HEIGHT],
    "Excursion": list(findings.EXCURSIONS.values()),
    "Components": findings.COMPONENTS,
}
TESTS = ("Alignment", *MEASURES, "Difference curve")


def load(name, folder):
    """The feet of a corpus, and for each way of dealing, the lot that each foot belongs to."""
    job = run(CORPORA / name, folder / name, until="export")
    units = export.load_units(job)
    rows = np.flatnonzero(has_durations(units) & (units["class"] != ""))
    sample = findings.load_sample(job, units, rows, find_items(job, units).codes)
    speaker = sample.feet.speaker
    # Derry's sentences are dealt by the author's codes, which the comparison is not told.
    item = pd.factorize(units["stim"].iloc[rows] if "stim" in units else sample.feet.item)[0]
    pair = pd.factorize(speaker * (item.max() + 1) + item)[0]
    return sample, {"speaker": speaker, "item": item, "both": pair}


def plant(sample, second):
    """Move the curves and the turning points of the feet marked `second`."""
    contours, marked = sample.contours, second[:, None]
    later_st = interpolate_rows(contours.time - SHIFT * marked, contours.time, contours.accent_st)
    contours = replace(
        contours, accent_st=later_st, phrase_st=contours.phrase_st + HIGHER_ST * marked
    )
    times, sizes_st = sample.times + SHIFT * marked, sample.sizes_st + HIGHER_ST * marked
    return sample._replace(contours=contours, times=times, sizes_st=sizes_st)


def rejections(sample, lots, draws, *, planted):
    """For each of TESTS, in how many draws it rejects at 0.05."""

    @cache  # a few speakers can be dealt in only a few ways
    def tested(dealt):
        condition = np.array(dealt)[lots]
        feet = plant(sample, condition == 1) if planted else sample
        found = findings.examine(feet, condition, ["a", "b"], matrices=False)
        plain = (joint_p_value(found.pairs(*measures)) for measures in MEASURES.values())
        return [found.timing.p_value if found.timing else np.nan, *plain, found.curve_p_value]

    rng = np.random.default_rng(0)
    p_values = [tested(tuple(rng.permutation(lots.max() + 1) % 2)) for _ in range(draws)]
    return (np.reshape(p_values, (draws, len(TESTS))) < 0.05).sum(axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", nargs="*", default=["derry", "bestiary"])
    parser.add_argument("--draws", type=int, default=100, help="with no difference")
    parser.add_argument("--planted", type=int, default=20, help="draws with a difference")
    parser.add_argument("--keep", type=Path, help="keep the runs in this folder")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.corpora:
            sample, ways = load(name, arguments.keep or Path(scratch))
            columns = []
            for lots in ways.values():
                null = rejections(sample, lots, arguments.draws, planted=False) / max(
                    arguments.draws, 1
                )
                power = rejections(sample, lots, arguments.planted, planted=True) / max(
                    arguments.planted, 1
                )
                columns.append([f"{a:.0%} ({b:.0%})" for a, b in zip(null, power, strict=True)])
            header = (f"{name}: false (power)", *(f"By {way}" for way in ways))
            print_table(header, zip(TESTS, *columns, strict=True))


if __name__ == "__main__":
    main()
