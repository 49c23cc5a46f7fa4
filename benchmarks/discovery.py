"""Does trochee find the classes that people labelled, with k not given?

    python benchmarks/discovery.py [real] [altered] [generated] [contours] [estimator]

Every row but those of `contours` runs the stages as `trochee run` does. Labels are read only to
score the result, and units without a class count together as one more class.
"""

import contextlib
import io
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import parselmouth
import soundfile
from common import CORPORA, print_table, run
from contour_sets import make_contours
from parselmouth.praat import call
from sklearn.metrics import adjusted_rand_score

from trochee.classes.estimator import ContourClusterer
from trochee.classes.stylise import contour_features
from trochee.scales import to_semitones
from trochee.simulation.corpus import generate_utterances, truth_table, write_corpus
from trochee_stages.runner.job import Job
from trochee_stages.steps import final_classes
from trochee_stages.steps.units import load_frames

MANDARIN = CORPORA / "mandarin-syllables"
# TROCHEE_PAPER=0 leaves out the paper's recipe, which halves the time.
RECIPES = ((), ("preset=reichel",))[: 1 + int(os.environ.get("TROCHEE_PAPER", "1"))]
Row = list[str]


def analyse(source: Path, out: Path, *settings: str, until="cluster", model=None) -> Job:
    with contextlib.redirect_stderr(io.StringIO()):
        return run(source, out, *settings, until=until, model=model)


def scored(source: Path, out: Path, column: str) -> Row:
    """The default's result and the paper's, against the labels in `column`."""
    cells = []
    for recipe in RECIPES:
        job = analyse(source, out, *recipe, "units.kind=file")
        units, metrics = final_classes.load_units(job), final_classes.load_summary(job).metrics
        labels, classes = units[column], units["class"]
        if source.is_dir():  # a recording that gave no unit has no class either
            labels = pd.read_csv(source / "metadata.csv", dtype=str).set_index("file")[column]
            classes = units.set_index("file")["class"].reindex(labels.index, fill_value="")
        ari = adjusted_rand_score(labels, classes)
        cells.append(f"k = {metrics['k']}, ARI {ari:.2f}, {metrics['separation']}")
    return cells


def real(scratch: Path) -> Iterator[Row]:
    yield ["mandarin-syllables", "k = 4, ARI 0.93", *scored(MANDARIN, scratch / "tones", "tone")]
    xu = CORPORA / "f0-tables" / "xu-tones.csv"
    yield ["xu-tones", "ARI 0.45", *scored(xu, scratch / "xu", "tone")]
    yield ["bestiary", "ARI 0.25", *scored(CORPORA / "bestiary", scratch / "tunes", "tune")]
    cells = []
    for recipe in RECIPES:
        job = analyse(CORPORA / "arctic-slt", scratch / "arctic", *recipe)
        metrics = final_classes.load_summary(job).metrics
        cells.append(
            f"k = {metrics['k']}, {metrics['classed_share']:.0%} classed, "
            f"largest {metrics['largest_share']:.0%}, {metrics['separation']}"
        )
    yield ["arctic-slt", "85% classed, largest 50%", *cells]
    cells = []
    for recipe in RECIPES:
        source, out = CORPORA / "bestiary", scratch / "tunes"
        trained = final_classes.load_units(
            analyse(source, out, *recipe, "units.kind=file", until="export")
        )
        again = final_classes.load_units(analyse(source, scratch / "applied", model=out))
        cells.append(f"{(trained['class'] == again['class']).mean():.0%} the same")
    yield ["`apply` on its training corpus (bestiary)", "100%", *cells]


def altered(scratch: Path) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    table = pd.read_csv(MANDARIN / "metadata.csv", dtype=str, keep_default_na=False)

    def noisy(samples: np.ndarray, rate: int) -> tuple[np.ndarray, int]:
        return samples + rng.normal(0, samples.std() / 10, len(samples)), rate

    def lowered(samples: np.ndarray, rate: int) -> tuple[np.ndarray, int]:
        sound = parselmouth.Sound(samples.T, rate).convert_to_mono()
        manipulation = call(sound, "To Manipulation", 0.01, 100, 600)
        tier = call(manipulation, "Extract pitch tier")
        call(tier, "Multiply frequencies", 0, sound.duration, 0.5)
        call([tier, manipulation], "Replace pitch tier")
        return call(manipulation, "Get resynthesis (overlap-add)").values[0], rate

    cases: dict[str, tuple[pd.DataFrame, Callable | None]] = {
        "an octave down (at half speed)": (table, lambda samples, rate: (samples, rate // 2)),
        "an octave down (by PSOLA)": (table, lowered),
        "with white noise at 20 dB SNR": (table, noisy),
        "300 files": (table.sample(300, random_state=0), None),
    }
    for tone in "1234":
        cut = table[table["tone"] == tone].sample(frac=0.8, random_state=0)
        cases[f"tone {tone} cut to a fifth"] = (table.drop(cut.index), None)
    for name, (files, change) in cases.items():
        folder = scratch / "altered"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        files.to_csv(folder / "metadata.csv", index=False)
        for file in files["file"]:
            if change is None:
                shutil.copyfile(MANDARIN / f"{file}.mp3", folder / f"{file}.mp3")
            else:
                samples, rate = change(*soundfile.read(MANDARIN / f"{file}.mp3"))
                soundfile.write(folder / f"{file}.wav", samples, rate, subtype="FLOAT")
        yield [f"Mandarin, {name}", "within 0.05", *scored(folder, scratch / "tones", "tone")]


def generated(scratch: Path) -> Iterator[Row]:
    """Bell Labs corpora of about 500 feet: one with audio for each k, and two with PitchTiers."""
    results = []
    for classes, seed in np.ndindex(8, 3):
        utterances = generate_utterances(100, classes=classes + 1, seed=100 + 8 * seed + classes)
        folder = scratch / "generated"
        shutil.rmtree(folder, ignore_errors=True)
        write_corpus(folder, utterances, audio=seed == 0)
        truth = truth_table(utterances).sort_values("start")[["file", "start", "class"]]
        for recipe in RECIPES:
            job = analyse(folder, scratch / "planted", *recipe, "units.kind=foot")
            units, metrics = final_classes.load_units(job), final_classes.load_summary(job).metrics
            units = units.assign(middle=(units["start"] + units["end"]) / 2).sort_values("middle")
            both = pd.merge_asof(units, truth, left_on="middle", right_on="start", by="file")
            ari = adjusted_rand_score(both["class_y"].fillna(""), both["class_x"])
            results.append((bool(recipe), classes + 1, metrics["k"], metrics["separation"], ari))
    table = pd.DataFrame(results, columns=["paper", "planted", "k", "separation", "ari"])
    cells = [summarise(each) for _, each in table.groupby("paper")]
    yield ["Generated, 2 to 8 classes", "right k 9 in 10, ARI 0.9", *(each[0] for each in cells)]
    yield ["Generated, one class", "a continuum", *(each[1] for each in cells)]


def contours(scratch: Path) -> Iterator[Row]:
    """The sets of `contour_sets.py`, through the library."""
    for count in (120, 300, 1000):
        results = []
        for classes in range(1, 9):
            for seed in range(100, 112 if classes == 1 else 104):
                shapes, labels, speakers = make_contours(classes, count, seed)
                points = contour_features(shapes, speakers)
                clusterer = ContourClusterer(shapes=True).fit(points)
                found = clusterer.labels_
                ari = adjusted_rand_score(labels, found)
                results.append((classes, found.max() + 1, clusterer.separation_, ari))
        cells = summarise(pd.DataFrame(results, columns=["planted", "k", "separation", "ari"]))
        yield [f"Uneven contour sets, {count} units", "", "; one class: ".join(cells), ""]


def estimator(scratch: Path) -> Iterator[Row]:
    """How far `ContourClusterer`, given each unit's measured F0 alone, agrees with the pipeline."""
    for source, settings in (
        (MANDARIN, ["units.kind=file"]),
        (CORPORA / "f0-tables" / "xu-tones.csv", []),
        (CORPORA / "aishell", ["units.kind=syllable"]),
        (CORPORA / "derry", []),
    ):
        job = analyse(source, scratch / source.stem, *settings)
        units, contours_st = final_classes.load_units(job), []
        units = units[units["class"] != ""]
        for part, rows in units.groupby("part"):
            tracks = load_frames(job, part)
            for track, start, end in rows[["track", "start", "end"]].itertuples(index=False):
                frames = tracks[track]
                f0_st = np.where(frames.weight > 0, to_semitones(frames.f0_hz), np.nan)
                contours_st.append(f0_st[(start - 1e-6 <= frames.time) & (frames.time <= end)])
        found = ContourClusterer(contours=True).fit(contours_st, speakers=units["speaker"])
        ari = adjusted_rand_score(units["class"], found.labels_)
        cell = f"ARI {ari:.2f} with the pipeline: {', '.join(found.names_)}"
        yield [f"`ContourClusterer` on {source.stem}", "", cell, ""][: 2 + len(RECIPES)]


def summarise(results: pd.DataFrame) -> tuple[str, str]:
    several, single = results[results["planted"] > 1], results[results["planted"] == 1]
    return (
        f"right k in {(several['k'] == several['planted']).sum()} of {len(several)}, "
        f"ARI {several['ari'].mean():.2f} (least {several['ari'].min():.2f})",
        f"a continuum in {(single['separation'] == 'continuum').sum()} of {len(single)}",
    )


if __name__ == "__main__":
    sections = {each.__name__: each for each in (real, altered, generated, contours, estimator)}
    if unknown := set(sys.argv[1:]) - set(sections):
        sys.exit(f"No section {', '.join(unknown)}. Choose from {', '.join(sections)}.")
    with tempfile.TemporaryDirectory() as temporary:
        chosen = sys.argv[1:] or sections
        rows = [row for name in chosen for row in sections[name](Path(temporary))]
    print_table(["Data", "Target", "Default", "`preset=reichel`"][: 2 + len(RECIPES)], rows)
