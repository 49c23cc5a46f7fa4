"""Does trochee find the accents and tones that people labelled in sentences, with k not given?

    python benchmarks/connected.py [scores] [names] [steady] [held-out] [steps] [--work FOLDER]

A labelled stretch takes the class of the unit that holds its middle, and those with no class count
together as one more. Labels are read only to score. FOLDER keeps the analyses between runs.
"""

import argparse
import contextlib
import io
import os
import shutil
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from common import CORPORA, SETTINGS, print_table, run
from sklearn.metrics import adjusted_rand_score, f1_score

from trochee.classes import clustering, continuum, movement
from trochee.classes.discovery import divide_by_shape, least_distance, name_inventory
from trochee.classes.kmeans import kmeans
from trochee.classes.naming import FLAT, direction_of
from trochee.classes.status import OK
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.steps import final_classes, stylise
from trochee_stages.steps.cluster.describe import load_curves, naming_span
from trochee_stages.steps.cluster.measures import gather_measures
from trochee_stages.steps.stylise import step as stylise_step

# Seven corpora, which give nine rows: derry and todi have nuclear and prenuclear accents.
KEYED = SETTINGS | dict.fromkeys(("aishell", "mboshi"), ("units.kind=syllable",))
UNMARKED = dict.fromkeys(("derry", "todi"), ("units.heads=sound",))
# Each constant that was set by looking at people's labels, and the values that are tried.
GRID = [
    (movement, "ACCENT_LAG", (0.06, 0.1, 0.14)),
    (movement, "TONE_LAG", (0.02, 0.06)),
    (continuum, "LEVEL_WEIGHT", (0.25, 0.35, 0.5)),
    (clustering, "DIFFERENT_SHAPE", (0.8, 0.9, 1.0)),
    (continuum, "DIFFERENT_ACCENT", (0.8, 0.9, 1.0, 1.1)),
    (continuum, "MOST_CLASSES", (4, 5)),
]
DRAWS = int(os.environ.get("TROCHEE_DRAWS", "3"))


def analyse(name: str, work: Path, *settings: str, source: Path | None = None) -> Job:
    """Each corpus has one folder, so that its pitch is tracked once."""
    settings = (*KEYED.get(name, ()), *settings)
    with contextlib.redirect_stderr(io.StringIO()):
        return run(source or CORPORA / name, work / name, *settings, until="cluster")


def key_rows(name: str, units: pd.DataFrame) -> pd.DataFrame:
    """People's labels, each with the `row` of its unit, or -1."""
    key = pd.read_csv(CORPORA / "keys" / f"{name}.csv", dtype={"file": str, "label": str})
    key["middle"] = (key["start"] + key["end"]) / 2
    found = pd.DataFrame({"file": units["file"], "from": units["start"], "to": units["end"]})
    key = pd.merge_asof(
        key.sort_values("middle"),
        found.reset_index(names="row").sort_values("from"),
        left_on="middle",
        right_on="from",
        by="file",
    )
    return key.assign(row=key["row"].where(key["middle"] < key["to"], -1).astype(int))


def agreement(key: pd.DataFrame, classes: pd.Series | np.ndarray) -> dict[str, float]:
    found = np.append(pd.factorize(np.where(classes == "", None, classes))[0], -1)
    groups = key.groupby("group")
    return {name: adjusted_rand_score(rows["label"], found[rows["row"]]) for name, rows in groups}


def plain_kmeans(units: pd.DataFrame) -> np.ndarray:
    """The rival: k-means on the warped polynomials, with trochee's flat class and its k."""
    values = units[["level_st", "slope_st", "curvature_st", "cubic_st"]].to_numpy() * [0.6, 1, 1, 1]
    points = values / np.hypot(np.linalg.norm(values, axis=1, keepdims=True), 1.5)
    found = units["class"].to_numpy(dtype=object, copy=True)
    rows = (found != "") & (found != FLAT)
    found[rows] = kmeans(points[rows], len(set(found[rows])), np.random.default_rng(0), runs=10)
    return found


def scores(work: Path) -> None:
    rng = np.random.default_rng(0)
    for corpora in (KEYED, UNMARKED):
        rows = []
        for name, settings in corpora.items():
            units = final_classes.load_units(analyse(name, work, *settings))
            key, classes = key_rows(name, units), units["class"].to_numpy()
            rivals = [agreement(key, x) for x in (plain_kmeans(units), rng.permutation(classes))]
            found = ", ".join(sorted(set(classes) - {""}))
            for group, score in agreement(key, classes).items():
                others = (each[group] for each in rivals)
                rows.append([f"{name}, {group}", " ".join(settings), found, score, *others])
        rows.append(["Mean", "", "", *np.mean([row[3:] for row in rows], axis=0)])
        header = ["Corpus, group", "Settings", "Classes", "ARI", "Plain k-means", "Shuffled"]
        print_table(header, ([*row[:3], *(f"{each:z.3f}" for each in row[3:])] for row in rows))


def names(work: Path) -> None:
    """Whether rises rise and falls fall, and how well `flat` finds the unaccented feet."""
    rows, figures = [], {}
    for name in (*KEYED, "arctic-slt", "requests"):
        job = analyse(name, work)
        units, contours = final_classes.load_units(job), stylise.load_contours(job)
        f0_st, direction = contours.accent_st + contours.phrase_st, units["class"].map(direction_of)
        time = np.linspace(0, 1, f0_st.shape[1])
        changes_st = (f0_st[:, -1] - f0_st[:, 0], np.polyfit(time, np.nan_to_num(f0_st).T, 1)[0])
        worst = [
            (direction * each < -1).groupby(units["class"]).mean().max() for each in changes_st
        ]
        largest = units["class"][units["class"] != ""].value_counts(normalize=True).iloc[0]
        rows.append([name, *(f"{share:.0%}" for share in (*worst, largest))])
        flat = units["class"] == FLAT
        if name == "derry":
            key = key_rows(name, units)
            unaccented = key["label"] == "(*)"
            figures["derry: F of `flat`"] = f1_score(unaccented, flat.to_numpy()[key["row"]])
            rival = f1_score(unaccented, key["group"] == "prenuclear")
            figures["the same, calling every prenuclear foot flat"] = rival
        if name == "arctic-slt":
            figures["arctic-slt: feet that are flat"] = flat.mean()
            figures["last feet that are flat"] = flat[units["position"] != "medial"].mean()
            figures["sentences that are all flat"] = flat.groupby(units["file"]).all().mean()
    header = ["Corpus", "Contrary members, end to end", "By a fitted line", "Largest class"]
    print_table(header, rows)
    print_table(["Measure", "Result"], [[name, f"{x:.3f}"] for name, x in figures.items()])


def steady(work: Path) -> None:
    """Run the whole analysis again without a twentieth of the recordings, or with another seed."""
    rows = []
    for name in (*KEYED, "arctic-slt", "requests"):

        def named(*settings: str, source: Path | None = None, name: str = name) -> pd.Series:
            units = final_classes.load_units(analyse(name, work, *settings, source=source))
            return units.set_index(["file", "start"])["class"]

        first, again = named(), []
        files = first.index.unique("file").to_series()
        for draw in range(DRAWS):
            gone = set(files.sample(-(-len(files) // 20), random_state=draw))
            with tempfile.TemporaryDirectory() as folder:
                for path in (CORPORA / name).rglob("*.*"):
                    inside = path.relative_to(CORPORA / name)
                    if inside.with_suffix("").as_posix() not in gone:
                        (folder / inside).parent.mkdir(exist_ok=True, parents=True)
                        shutil.copyfile(path, folder / inside)
                again.append(named(source=Path(folder)))
        again.append(named("seed=1"))
        *fewer, seed = (f"{(first.reindex(each.index) == each).mean():.0%}" for each in again)
        rows.append([name, ", ".join(fewer), seed])
    print_table(["Units that keep their name", "A twentieth fewer", "Another seed"], rows)


def over_grid(name: str, work: Path) -> Iterator[tuple]:
    """A row for each group of a corpus's labels and each set of constants, with its ARI."""
    job = analyse(name, work)
    units, layout = stylise.load_units(job), stylise.load_layout(job)
    key, usable = key_rows(name, units), np.flatnonzero(units["status"] == OK)
    pitch_st = load_curves(job, usable).pitch_st[:, naming_span(job, units)]
    read, scored = {}, {}  # each corpus uses one of the lags and one of the distances
    for values in product(*(tried for _, _, tried in GRID)):
        with contextlib.ExitStack() as stack:
            for (module, constant, _), value in zip(GRID, values, strict=True):
                stack.enter_context(patch.object(module, constant, value))
            lag = movement.TONE_LAG if layout.tones else movement.ACCENT_LAG
            if lag not in read:
                stylise_step.run(job, Engine(1))
                read[lag] = gather_measures(job, units, usable)[0]
            distance = least_distance("final" if layout.has_accents else "any")
            used = (lag, distance, continuum.LEVEL_WEIGHT, continuum.MOST_CLASSES)
            if used not in scored:
                inventory, _ = name_inventory(divide_by_shape(read[lag])[0], read[lag], pitch_st)
                labels, classes = inventory.label(read[lag]), np.full(len(units), "", dtype=object)
                classes[usable[~labels.misfit]] = labels.number[~labels.misfit]
                scored[used] = agreement(key, classes)
        yield from ((name, group, *values, ari) for group, ari in scored[used].items())
    stylise_step.run(job, Engine(1))


def held_out(work: Path) -> None:
    """Choose the constants on six corpora, and score them on the seventh."""
    rows = [row for name in KEYED for row in over_grid(name, work)]
    constants = [name for _, name, _ in GRID]
    table = pd.DataFrame(rows, columns=["corpus", "group", *constants, "ari"])
    table.to_csv(work / "held-out.csv", index=False)
    chosen = []
    for name, left_out in table.groupby("corpus", sort=False):
        best = table[table["corpus"] != name].groupby(constants)["ari"].mean().idxmax()
        chosen.append(left_out[(left_out[constants] == list(best)).all(axis=1)])
    scored, means = pd.concat(chosen), table.groupby(constants)["ari"].mean()
    print_table(list(scored), scored.round(3).to_numpy())
    print(
        f"Held out: {scored['ari'].mean():.3f}. The grid: {means.min():.3f} to {means.max():.3f}."
    )
    print(f"Best on all seven: {dict(zip(constants, map(float, means.idxmax()), strict=True))}")


def steps(work: Path) -> None:
    """What each of the papers' steps is worth: the mean of the nine rows with it changed."""
    rows = []
    for setting in ("fill.method=linear", "phrase.method=register", "stylise.max_order=2"):
        found = []
        for name in KEYED:
            units = final_classes.load_units(analyse(name, work, setting))
            found += agreement(key_rows(name, units), units["class"]).values()
        rows.append([setting, f"{np.mean(found):.3f}"])
    print_table(["Setting", "Mean ARI"], rows)


if __name__ == "__main__":
    sections = {x.__name__.replace("_", "-"): x for x in (scores, names, steady, held_out, steps)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar=" ".join(sections))
    parser.add_argument("--work", type=Path)
    asked = parser.parse_args()
    if unknown := set(asked.sections) - set(sections):
        parser.error(f"no section {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as temporary:
        for section in asked.sections or sections:
            sections[section](asked.work or Path(temporary))
