"""Draw docs/images/decomposition.png: a generated phrase, as trochee takes it apart."""

import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from trochee.pitch.trust import CLEAR
from trochee.scales import to_semitones
from trochee.simulation.corpus import generate_utterances, write_corpus
from trochee_stages.runner.start import start_job
from trochee_stages.steps import fill, phrase, units
from trochee_stages.steps.analysis import run_pipeline
from trochee_stages.steps.order import STAGE_NAMES

IMAGE = Path(__file__).resolve().parents[2] / "docs" / "images" / "decomposition.png"
TRACK = 2


def analyse(folder):
    write_corpus(folder / "in", generate_utterances(40, classes=2, speakers=1), audio=False)
    job, engine = start_job(folder / "in", folder / "out", assignments=(), jobs=1)
    with engine:
        run_pipeline(job, engine, stages=STAGE_NAMES, until="fill")
    return units.load_part(job, 0), phrase.load_phrase_st(job, 0), fill.load_filled_st(job, 0)


def main():
    with tempfile.TemporaryDirectory() as folder:
        part, curves, fills = analyse(Path(folder))
    frames, (start, end, _) = part.frames[TRACK], part.tracks[TRACK].speech.phrases[0]
    own = (frames.time >= start) & (frames.time < end)
    time, weight, f0_st = frames.time[own], frames.weight[own], to_semitones(frames.f0_hz[own])
    curve, filled = curves[TRACK][own], fills[TRACK][own]
    figure = Figure(figsize=(8, 2.7), layout="constrained")
    axes = figure.subplots()
    axes.plot(time, np.where(weight >= CLEAR, f0_st, np.nan), "k.", ms=4, label="clear F0")
    axes.plot(time, np.where(weight < CLEAR, f0_st, np.nan), "C1.", ms=4, label="disturbed F0")
    axes.plot(time, filled, color="grey", lw=1, label="filled F0", zorder=1)
    axes.plot(time, curve, "k--", lw=1, label="phrase curve")
    axes.fill_between(time, curve, filled, alpha=0.2, lw=0, label="accents")
    for edge in part.units.query(f"track == {TRACK} and phrase == 0")["start"]:
        axes.axvline(edge, color="lightgrey", lw=0.8, zorder=0)
    axes.set(xlabel="Time (s); upright lines start feet", ylabel="Semitones above 100 Hz")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(IMAGE, dpi=100)


if __name__ == "__main__":
    main()
