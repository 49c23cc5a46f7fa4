"""Draw docs/images/alignment.png, comparison.png and components.png.

    python benchmarks/figures/alignment.py DERRY_RESULTS HIATUS_RESULTS

The arguments are the output folders of `trochee run` on the corpora derry and hiatus.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from trochee import read_results
from trochee.alignment.model import PARTS
from trochee.simulation.inventory import ACCENTS
from trochee_stages.commands.compare.run import compare_results

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"
ACCENT = ACCENTS["early-peak"]
DURATIONS = (0.09, 0.16, 0.25)


def main(derry, hiatus):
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

    feet = read_results(derry / "units.csv").dropna(subset="rise_end_s")
    feet = feet.query(
        "tier_accent == 'L*H' and structure == 'polysyllabic' and position == 'medial'"
    )
    end, durations = (feet["rise_end_s"] - feet["start"]).to_numpy(), feet[list(PARTS)].to_numpy()
    predictors = {"Rival": durations.sum(axis=1), "APM": durations}
    for axes, (title, columns) in zip(models, predictors.items(), strict=True):
        design = np.column_stack([columns, np.ones(len(end))])
        predicted = design @ np.linalg.lstsq(design, end)[0]
        axes.plot([0.1, 0.55], [0.1, 0.55], color="lightgrey")
        axes.plot(predicted, end, ".", color="#0072B2", markersize=3)
        axes.set(title=f"{title}: r = {np.corrcoef(predicted, end)[0, 1]:.2f}")
        axes.set(xlabel="Predicted (s)", ylabel="End of the rise (s)")
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(IMAGES / "alignment.png", dpi=100)

    result = compare_results(hiatus, "sequence")
    for name, drawn in (
        ("comparison", result.figure()),
        ("components", result.components_figure()),
    ):
        drawn.savefig(IMAGES / f"{name}.png", dpi=75)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
