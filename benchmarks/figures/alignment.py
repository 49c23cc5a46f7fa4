"""Draw docs/images/alignment.png: a foot's anchors, and what skill compares."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from trochee.alignment.model import PARTS
from trochee.simulation.corpus import generate_utterances, truth_table
from trochee.simulation.inventory import ACCENTS

IMAGE = Path(__file__).resolve().parents[2] / "docs" / "images" / "alignment.png"
ACCENT = ACCENTS["early-peak"]
DURATIONS = (0.09, 0.16, 0.25)


def main():
    figure = Figure(figsize=(8, 2.7), layout="constrained")
    foot, *models = figure.subplots(1, 3, width_ratios=(1.6, 1, 1))
    time = np.linspace(0, sum(DURATIONS), 200)
    foot.plot(time, ACCENT.curve(time, DURATIONS, "polysyllabic"), color="black")
    times = ACCENT.times(DURATIONS, "polysyllabic")[0]
    for name in ("pre20", "pre50", "peak", "post50", "post20"):
        index = ACCENT.anchors.index(name)
        point = times[index], ACCENT.height_st * ACCENT.template[index]
        foot.plot(*point, "o", color="#0072B2")
        foot.annotate(name, point, (6, 1), textcoords="offset points")
    for part, end, duration in zip(PARTS, np.cumsum(DURATIONS), DURATIONS, strict=True):
        foot.axvline(end, color="lightgrey", linewidth=0.7)
        foot.text(end - duration / 2, -0.8, part, ha="center")
    foot.set(title="Anchors", xlabel="Seconds into the foot", ylabel="Semitones", ylim=(-1.1, 5.8))

    feet = truth_table(generate_utterances(70, classes=1)).query("structure == 'polysyllabic'")
    peak, durations = (feet["peak"] - feet["start"]).to_numpy(), feet[list(PARTS)].to_numpy()
    designs = {"Fixed share": durations.sum(axis=1, keepdims=True), "APM": durations}
    for axes, (title, design) in zip(models, designs.items(), strict=True):
        predicted = design @ np.linalg.lstsq(design, peak)[0]
        axes.plot([0.05, 0.4], [0.05, 0.4], color="lightgrey")
        axes.plot(predicted, peak, ".", color="#0072B2", markersize=3)
        axes.set(title=f"{title}: r = {np.corrcoef(predicted, peak)[0, 1]:.2f}")
        axes.set(xlabel="Predicted peak (s)", ylabel="Actual peak (s)")
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(IMAGE, dpi=100)


if __name__ == "__main__":
    main()
