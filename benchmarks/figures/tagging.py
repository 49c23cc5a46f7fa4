"""Draw docs/images/tagging.png: generated contours, sorted by a good scheme and a useless one."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from trochee.resampling import blocks_over
from trochee.simulation.corpus import generate_utterances
from trochee.tagging.scores import Scheme, compare_schemes

IMAGE = Path(__file__).resolve().parents[2] / "docs" / "images" / "tagging.png"
SHARE = np.linspace(0, 1, 21)
SHOWN = 8  # contours of each cell


def main():
    feet = [(one, foot) for one in generate_utterances(100) for foot in one.feet]
    contours_st = np.array(
        [
            np.interp(np.linspace(foot.unit.start, foot.unit.end, 21), one.time, one.accent_st)
            for one, foot in feet
        ]
    )
    contours_st -= contours_st.mean(axis=1, keepdims=True)
    tags = {
        "By accent": pd.Series([foot.accent for _, foot in feet]),
        "By position": pd.Series([foot.unit.position for _, foot in feet]),
    }
    schemes = {name: Scheme(pd.factorize(tag)[0]) for name, tag in tags.items()}
    recording = pd.factorize(pd.Series([one.file for one, _ in feet]))[0]
    ways = blocks_over(len(feet), None, None, recording)
    scores = compare_schemes(contours_st, schemes, ways).scores

    figure = Figure(figsize=(8, 2.7), layout="constrained")
    for axes, score in zip(figure.subplots(1, 2, sharey=True), scores.itertuples(), strict=True):
        tag = tags[score.scheme]
        for number, (cell, rows) in enumerate(tag.groupby(tag).indices.items()):
            axes.plot(SHARE, contours_st[rows[:SHOWN]].T, f"C{number}", alpha=0.3, linewidth=0.7)
            axes.plot(SHARE, contours_st[rows].mean(axis=0), f"C{number}", label=cell, zorder=3)
        axes.set_title(f"{score.scheme}: {score.explained:z.0%} explained")
        axes.set(xlabel="Share of the foot", ylim=(-4, 6))
        axes.legend(frameon=False, ncols=3, loc="upper center", fontsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("Semitones")
    figure.savefig(IMAGE, dpi=80)


if __name__ == "__main__":
    main()
