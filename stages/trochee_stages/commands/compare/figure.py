"""The figure of a comparison: the model's differences, with peak delay beside them."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trochee.alignment.comparison import ANCHORS, CURVE

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MOST_SHOWN = len(COLOURS)


def _points(
    axes: Axes, rows: list[dict], key: str, places: list[str], nudge: float, **style: Any
) -> None:
    x = np.array([places.index(row[key]) for row in rows]) + nudge
    value, low, high = (
        np.array([row[name] for row in rows]) for name in ("difference_ms", "low_ms", "high_ms")
    )
    axes.errorbar(x, value, (value - low, high - value), linestyle="", capsize=2, **style)


def draw(result: dict[str, Any]) -> Figure:
    """Plot each condition minus the reference, from the content of compare/COLUMN.json."""
    shared, others = result["shared_apm"], list(result["conditions"])[1:]
    p_values = {row["condition"]: row["p_value"] for row in shared if row["anchor"] == CURVE}
    clearest = sorted(others, key=lambda name: p_values.get(name, 1.0))[:MOST_SHOWN]
    shown = [name for name in others if name in clearest]
    anchors = [name for name in (*ANCHORS, CURVE) if any(r["anchor"] == name for r in shared)]
    panels = (
        ("Shared APM", shared, "anchor", anchors),
        ("Separate APMs", result["separate_apms"]["anchors"], "anchor", list(ANCHORS)),
        ("Peak delay", result["peak_delay"]["differences"], "from_start_of", ["foot", "rhyme"]),
    )
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    row_of_axes = figure.subplots(1, 3, sharey=True, width_ratios=(4, 3.6, 1.4))
    for axes, (title, rows, key, places) in zip(row_of_axes, panels, strict=True):
        axes.axhline(0, color="0.4", linewidth=0.8)
        for index, name in enumerate(shown):
            own = [row for row in rows if row["condition"] == name]
            nudge = 0.7 * (index - (len(shown) - 1) / 2) / len(shown)
            _points(axes, own, key, places, nudge, color=COLOURS[index], marker="osD^v<"[index])
        if not rows:
            axes.text(0.5, 0.9, "too few feet", ha="center", transform=axes.transAxes)
        axes.set_xticks(range(len(places)), places, rotation=45, ha="right", rotation_mode="anchor")
        axes.set_xlim(-0.6, len(places) - 0.4)
        axes.set_xlabel("Anchor (% of the movement)" if key == "anchor" else "From the start of")
        axes.set_title(title, fontsize=11)
        axes.spines[["top", "right"]].set_visible(False)
    reference = textwrap.shorten(result["reference"], 30) or result["reference"][:30]
    label = f"Later than {reference} (ms), with 95% interval"
    row_of_axes[0].set_ylabel(label, parse_math=False)
    title = result["column"][:30]
    if len(shown) < len(others):
        title += f"\n({len(shown)} of {len(others)})"
    # Labels are set afterwards, because a legend hides those that start with an underscore.
    legend = figure.legend(
        row_of_axes[0].containers, ["x"] * len(shown), loc="outside right center", frameon=False
    )
    legend.set_title(title)
    for text, name in zip(legend.get_texts(), shown, strict=True):
        text.set_text(name[:30])
    for text in (legend.get_title(), *legend.get_texts()):
        text.set_parse_math(False)
    heading = textwrap.fill(result["sentence"], 130, max_lines=4)
    figure.suptitle(heading, x=0.01, ha="left", fontsize=10, parse_math=False)
    return figure
