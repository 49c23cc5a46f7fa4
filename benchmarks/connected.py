"""Does trochee find the accents and tones that people labelled in sentences, with k not given?

    python benchmarks/connected.py [scores] [steady] [held-out] [--work FOLDER]

A labelled stretch takes the class of the unit that holds its middle, and those with no class count
together as one more. Labels are read only to score. FOLDER keeps the analyses between runs.
"""

import argparse
import contextlib
import io
import tempfile
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from common import CORPORA, SETTINGS, print_table, run
from sklearn.metrics import adjusted_rand_score, f1_score

from trochee.classes import cuts, discovery, movement
from trochee.classes.kmeans import centroids
from trochee.classes.naming import name_inventory, without_lead_in
from trochee.classes.status import OK
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.steps import final_classes, merge, stylise
from trochee_stages.steps.cluster.heard import load_heard
from trochee_stages.steps.cluster.measures import gather_measures

FALLS = ("Fall", "Other Fall", "Polarity Focus", "Upstepped Fall")
# The three constants that matter most, each at its default and on either side.
GRID = {"lag": (0.06, 0.12, 0.18), "carry": (0.6, 0.8, 1.0), "shape": (0.6, 0.7, 0.8)}


def analyse(name: str, work: Path, *settings: str, until: str = "cluster") -> Job:
    with contextlib.redirect_stderr(io.StringIO()):
        return run(CORPORA / name, work / name, *SETTINGS.get(name, ()), *settings, until=until)


def keyed(name: str, units: pd.DataFrame, classes: pd.Series) -> pd.DataFrame:
    """People's labels, each with the class of its unit."""
    key = pd.read_csv(CORPORA / "keys" / f"{name}.csv", dtype={"file": str, "label": str})
    key["middle"] = (key["start"] + key["end"]) / 2
    found = pd.DataFrame(
        {"file": units["file"], "from": units["start"], "to": units["end"], "class": classes}
    )
    key = pd.merge_asof(
        key.sort_values("middle"),
        found.sort_values("from"),
        left_on="middle",
        right_on="from",
        by="file",
    )
    return key.assign(**{"class": key["class"].where(key["middle"] < key["to"], "")})


def agreement(key: pd.DataFrame) -> dict[str, float]:
    groups = key.groupby("group")
    return {name: adjusted_rand_score(rows["label"], rows["class"]) for name, rows in groups}


def scores(work: Path) -> None:
    rows, keys, rng = [], {}, np.random.default_rng(0)
    for name, settings in SETTINGS.items():
        job = analyse(name, work)
        units, metrics = final_classes.load_units(job), final_classes.load_summary(job).metrics
        key = keys[name] = keyed(name, units, units["class"])
        shuffled = key.assign(**{"class": key.groupby("group")["class"].transform(rng.permutation)})
        for group, score in agreement(key).items():
            chance = agreement(shuffled)[group]
            found = f"{metrics['k']}, {metrics['separation']}"
            rows.append([f"{name}, {group}", " ".join(settings) or "none", found, score, chance])
    rows.append(["Mean", "", "", *np.mean([row[3:] for row in rows], axis=0)])
    header = ["Corpus, group", "Settings", "Classes", "ARI", "Shuffled"]
    print_table(header, ([*row[:3], *(f"{each:z.3f}" for each in row[3:])] for row in rows))

    derry, tunes = keys["derry"], keys["bestiary"][keys["bestiary"]["class"] != ""]
    unaccented = derry["label"] == "(*)"
    rises, falls = (tunes["class"].str.contains(word) for word in ("rise", "fall"))
    job = analyse("arctic-slt", work, until="merge")
    feet, compounds = final_classes.load_summary(job).metrics, merge.load_patterns(job)["class"]
    job = analyse("arctic-slt", work, "units.kind=syllable")
    figures = {
        "derry: F of `flat` for unaccented feet": f1_score(unaccented, derry["class"] == "flat"),
        "the same, calling every prenuclear foot flat": f1_score(
            unaccented, derry["group"] == "prenuclear"
        ),
        "bestiary: falls in a class named only for a rise": (rises & ~falls)[
            tunes["label"].isin(FALLS)
        ].mean(),
        "bestiary: yes/no rises in one named only for a fall": (falls & ~rises)[
            tunes["label"] == "Yes/No Rise"
        ].mean(),
        "arctic-slt: feet that are flat": feet["flat_share"],
        "arctic-slt: syllables with a class": final_classes.load_summary(job).metrics[
            "classed_share"
        ],
    }
    rows = [[name, f"{value:.3f}"] for name, value in figures.items()]
    print_table(["Measure", "Result"], [*rows, ["arctic-slt: compounds", list(compounds)]])


def rediscover(job: Job, *, seed: int = 0, without: str = "") -> pd.Series:
    """The name of each unit's class, when the classes are learned `without` one recording."""
    units = stylise.load_units(job)
    usable = (units["status"] == OK).to_numpy()
    measures = gather_measures(job, units, usable)[0]
    kept = (units["file"][usable] != without).to_numpy()
    inventory = discovery.discover(measures.take(kept), seed=seed).inventory
    labels = inventory.label(measures)
    heard = load_heard(job, stylise.load_shapes(job)[usable], usable)
    contours = without_lead_in(
        heard.means(labels.number == each for each in range(len(inventory))),
        centroids(stylise.load_arrays(job, "from_vowel")[0][usable], labels.number) @ heard.basis.T,
    )
    names = np.array([*name_inventory(inventory, contours, labels.number, measures.flatness), ""])
    named = pd.Series(names[np.where(labels.misfit, -1, labels.number)], units.index[usable])
    return named.reindex(units.index, fill_value="")


def steady(work: Path) -> None:
    rows = []
    for name in (*SETTINGS, "arctic-slt"):
        job = analyse(name, work, until="stylise")
        first, files = rediscover(job), stylise.load_units(job)["file"].drop_duplicates()
        seeds = [
            rediscover(analyse(name, work, f"seed={seed}", until="stylise"), seed=seed)
            for seed in (1, 2)
        ]
        job = analyse(name, work, until="stylise")
        fewer = [rediscover(job, without=file) for file in files.sample(6, random_state=0)]
        same = ([(first == other).mean() for other in each] for each in (seeds, fewer))
        rows.append([name, *(f"{np.median(each):.0%} (least {min(each):.0%})" for each in same)])
    print_table(["Units that keep their name", "Another seed", "One recording less"], rows)


def held_out(work: Path) -> None:
    """Choose the constants on four corpora, and score them on the fifth."""
    rows = []
    for name in SETTINGS:
        job = analyse(name, work, until="stylise")
        for lag, carry in product(GRID["lag"], GRID["carry"]):
            with (
                patch.object(movement, "LAG", lag),
                patch.object(stylise.step, "CARRY_SHARE", carry),
            ):
                stylise.run(job, Engine())
            for shape in GRID["shape"]:
                with (
                    patch.object(cuts, "DIFFERENT_SHAPE", shape),
                    patch.object(discovery, "DIFFERENT_SHAPE", shape),
                ):
                    found = agreement(keyed(name, stylise.load_units(job), rediscover(job)))
                rows += [(name, group, lag, carry, shape, ari) for group, ari in found.items()]
        stylise.run(job, Engine())
    table = pd.DataFrame(rows, columns=["corpus", "group", *GRID, "ari"])
    table.to_csv(work / "held-out.csv", index=False)
    chosen = []
    for name, own in table.groupby("corpus", sort=False):
        best = table[table["corpus"] != name].groupby(list(GRID))["ari"].mean().idxmax()
        chosen.append(own[(own[list(GRID)] == list(best)).all(axis=1)])
    scored = pd.concat(chosen)
    print_table(list(scored), scored.round(3).to_numpy())
    means = table.groupby(list(GRID))["ari"].mean()
    print(
        f"Held out: {scored['ari'].mean():.3f}. The grid: {means.min():.3f} to {means.max():.3f}."
    )


if __name__ == "__main__":
    sections = {"scores": scores, "steady": steady, "held-out": held_out}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar=" ".join(sections))
    parser.add_argument("--work", type=Path)
    asked = parser.parse_args()
    if unknown := set(asked.sections) - set(sections):
        parser.error(f"no section {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as temporary:
        for section in asked.sections or sections:
            sections[section](asked.work or Path(temporary))
