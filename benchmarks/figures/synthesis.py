"""Draw docs/images/synthesis.png: the curves that add up to a generated utterance's F0."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from trochee.simulation.corpus import generate_utterances

IMAGE = Path(__file__).resolve().parents[2] / "docs" / "images" / "synthesis.png"


def main():
    one = generate_utterances(1, classes=["early-peak", "late-peak"], noise=0.0, seed=3)[0]
    phrase = one.speech.phrases[0]
    inside = (one.time >= phrase.start) & (one.time <= phrase.end)
    time, f0_st = one.time[inside], np.where(one.voiced, one.f0_st, np.nan)[inside]
    figure = Figure(figsize=(8, 2.7), layout="constrained")
    axes = figure.subplots()
    axes.plot(time, one.phrase_st[inside], "--", label="phrase curve")
    axes.plot(time, (one.phrase_st + one.accent_st)[inside], label="with the accents")
    axes.plot(time, f0_st, "k.", markersize=4, label="with the segments")
    for foot in one.feet:
        if foot.unit.phrase == 0:
            axes.axvline(foot.unit.start, color="lightgrey", linewidth=0.7)
            place = {"transform": axes.get_xaxis_transform(), "color": "grey"}
            axes.text(foot.unit.start + 0.01, 0.02, foot.accent, **place)
    axes.set(xlabel="Seconds", ylabel="Semitones above 100 Hz")
    axes.margins(y=0.15)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(frameon=False, ncols=3, loc="outside upper center")
    figure.savefig(IMAGE, dpi=90)


if __name__ == "__main__":
    main()
