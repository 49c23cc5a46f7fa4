"""Draw the figures of the README and the pages on classes: python benchmarks/figures/classes.py

The Derry English is Antoin Rodgers's, and the read English is CMU ARCTIC's. A folder may be named
that keeps the analyses between runs.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from connected import analyse, key_rows

from trochee.classes.stylise import MAX_ORDER, project
from trochee.scales import to_hertz
from trochee_stages.runner.job import Job
from trochee_stages.steps import cluster, fill, final_classes, phrase, stylise
from trochee_stages.steps.cluster.describe import load_curves
from trochee_stages.steps.units import load_frames

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288"]
TIME = np.linspace(0, 1, 41)
RISE = 1 / (1 + np.exp(-(TIME - 0.5) / 0.1))
DERRY_ORDER = ("rise", "peak", "fall", "flat")


def colours_of(units: pd.DataFrame) -> dict[str, str]:
    names = sorted(set(units["class"]) - {"", "flat"})
    return dict(zip(names, COLOURS, strict=False)) | {"flat": "#6b7379", "": "#c5cacd"}


def classes(job: Job) -> None:
    """Each class's mean pitch, over forty of its feet."""
    units, rng = final_classes.load_units(job), np.random.default_rng(0)
    key, colours = key_rows("derry", units), colours_of(units)
    figure = Figure((9, 2.7), layout="constrained")
    for axes, name in zip(figure.subplots(1, 4, sharey=True), DERRY_ORDER, strict=True):
        rows = np.flatnonzero(units["class"] == name)
        pitch_st = load_curves(job, rows).pitch_st
        axes.plot(100 * TIME, rng.choice(pitch_st, 40).T, color=colours[name], lw=0.6, alpha=0.3)
        axes.plot(100 * TIME, pitch_st.mean(axis=0), color=colours[name], lw=3)
        marked = key["label"][key["row"].isin(rows)].value_counts(normalize=True)
        axes.set_title(f"{name}: {len(rows)} feet", fontweight="bold", color=colours[name])
        axes.text(50, 9.3, f"{marked.iloc[0]:.0%} labelled {marked.index[0]}", ha="center")
        axes.set(xlabel="Time (% of the foot)", xticks=[0, 50, 100], ylim=(-3, 10.5))
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("Semitones")
    figure.savefig(IMAGES / "classes.png", dpi=100)


def draw_sentence(axes: Axes, job: Job, feet: pd.DataFrame, colours: dict[str, str]) -> None:
    part, track = feet["part"].iloc[0], feet["track"].iloc[0]
    frames = load_frames(job, part)[track]
    shown = (frames.time > feet["start"].min() - 0.15) & (frames.time < feet["end"].max())
    time, filled_hz = frames.time[shown], to_hertz(fill.load_filled_st(job, part)[track])[shown]
    axes.plot(time, to_hertz(phrase.load_phrase_st(job, part)[track])[shown], "--", color="grey")
    axes.plot(time, np.where(frames.weight > 0, frames.f0_hz, np.nan)[shown], "k.", markersize=2)
    for start, end, label, name in feet[["start", "end", "label", "class"]].to_numpy():
        inside = (start <= time) & (time <= end)
        axes.plot(time[inside], filled_hz[inside], color=colours[name], lw=2, alpha=0.7)
        axes.axvline(start, color="#c5cacd", lw=0.8)
        place = {"ha": "center", "transform": axes.get_xaxis_transform()}
        axes.text((start + end) / 2, 1.03, name, color=colours[name], fontweight="bold", **place)
        axes.text((start + end) / 2, 0.03, label, **place)
    axes.margins(y=0.2)
    axes.set(xlabel="Time (s)", ylabel="F0 (Hz)")


def one_foot(job: Job, file: str) -> None:
    """A sentence, its first foot's contour and polynomial, and that foot among the others."""
    units = final_classes.load_units(job)
    feet, colours = units[units["file"] == file], colours_of(units)
    row, figure = feet.index[0], Figure((8, 5.4), layout="constrained")
    panels = figure.subplot_mosaic("aa;bc")
    draw_sentence(panels["a"], job, feet, colours)
    contour_st = stylise.load_shapes(job, np.array([row]))
    panels["b"].plot(100 * TIME, contour_st[0], "k.", markersize=4)
    panels["b"].plot(100 * TIME, project(contour_st, MAX_ORDER, curves=True)[0], color="grey")
    panels["b"].set(xlabel="Warped time (% of the foot)", ylabel="Semitones above the phrase curve")
    points, (nuclear,) = cluster.load_points(job), stylise.load_arrays(job, "nuclear")
    alike = (nuclear == nuclear[row]) & ~units["class"].isin(["", "flat"]).to_numpy()
    for name, members in units[alike].groupby("class").groups.items():
        panels["c"].scatter(*points[members][:, 1:3].T, s=3, color=colours[name], alpha=0.5)
        middle = np.median(points[members][:, 1:3], axis=0)
        panels["c"].text(*middle, name, ha="center", bbox={"fc": "white", "lw": 0, "pad": 1})
    panels["c"].scatter(*points[row, 1:3], s=90, facecolors="none", edgecolors="black", lw=2)
    panels["c"].set(xlabel="Slope, with size taken out", ylabel="Curvature")
    figure.savefig(IMAGES / "shapes.png", dpi=90)
    print(feet[["label", "class", *stylise.feature_columns(job)]].round(2), points[row].round(2))


def compound() -> None:
    figure = Figure((5, 1.8), layout="constrained")
    axes = figure.subplots()
    for foot, (name, contour) in enumerate({"rise": RISE, "fall": 1 - RISE}.items()):
        axes.plot(0.4 * (foot + TIME), 5 * contour, color=COLOURS[foot], linewidth=2)
        axes.text(0.4 * foot + 0.2, 5.4, name, color=COLOURS[foot], ha="center")
    axes.axvline(0.4, color="grey", linewidth=0.6)
    axes.set(title="rise+fall", xlabel="Time (s)", ylabel="Semitones", ylim=(-0.5, 6.8))
    figure.savefig(IMAGES / "compound.png", dpi=90)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(sys.argv[1] if sys.argv[1:] else temporary)
        classes(analyse("derry", work))
        one_foot(analyse("arctic-slt", work), "arctic_a0053")
    compound()
