"""The figure of a comparison: the mean contours, and each condition's differences."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trochee.alignment.comparison import ANCHORS, CURVE

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "osD^v<"
MOST_SHOWN = len(COLOURS)
REFERENCE = "0.15"


def _differences(
    axes: Axes, rows: list[dict], key: str, places: list[str], unit: str, shown: list[str]
) -> None:
    axes.axhline(0, color=REFERENCE, linewidth=0.8)
    for index, name in enumerate(shown):
        own = [row for row in rows if row["condition"] == name]
        nudge = 0.7 * (index - (len(shown) - 1) / 2) / len(shown)
        x = np.array([places.index(row[key]) for row in own]) + nudge
        value, low, high = (
            np.array([row[f"{field}_{unit}"] for row in own])
            for field in ("difference", "low", "high")
        )
        style: dict[str, Any] = {"color": COLOURS[index], "marker": MARKERS[index]}
        axes.errorbar(x, value, (value - low, high - value), linestyle="", capsize=2, **style)
    if not rows:
        axes.text(0.5, 0.85, "not measured", ha="center", transform=axes.transAxes)
    axes.set_xticks(range(len(places)), places, rotation=45, ha="right", rotation_mode="anchor")
    axes.set_xlim(-0.6, len(places) - 0.4)


def _contours(axes: Axes, contours: dict[str, Any], names: list[str]) -> None:
    for name, colour, marker in zip(names, (REFERENCE, *COLOURS), ("", *MARKERS), strict=False):
        mean, low, high = (
            np.array(contours[key][name], dtype=float) for key in ("mean_st", "low_st", "high_st")
        )
        percent = np.linspace(0, 100, len(mean))
        axes.fill_between(percent, low, high, color=colour, alpha=0.15, linewidth=0)
        axes.plot(percent, mean, color=colour, marker=marker, markevery=8, markersize=5)
    axes.vlines(
        100 * contours["onset_share"], 0, 1, "0.6", ":", transform=axes.get_xaxis_transform()
    )
    axes.set(xlim=(0, 100), title="Mean contour, with 95% band")
    axes.set_xlabel("Time (% of the foot; dotted: start of the rhyme)")
    axes.set_ylabel("F0 above the speaker's median (st)")


def _short(name: str) -> str:
    return textwrap.shorten(name, 30) or name[:30]


def draw(result: dict[str, Any]) -> Figure:
    """Draw the content of compare/COLUMN.json."""
    shared, (reference, *others) = result["shared_apm"], result["feet"]
    p_values = {row["condition"]: row["p_value"] for row in shared if row["anchor"] == CURVE}
    clearest = sorted(others, key=lambda name: p_values.get(name, 1.0))[:MOST_SHOWN]
    shown = [name for name in others if name in clearest]
    figure = Figure(figsize=(11, 8), layout="constrained")
    grid = figure.add_gridspec(2, 1)
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    mean, size = above.subplots(1, 2, width_ratios=(3, 1))
    _contours(mean, result["contours"], [reference, *shown])
    sizes = [*result["height"]["differences"], *result["excursion"]["differences"]]
    _differences(size, sizes, "of", ["peak", "rise", "fall"], "st", shown)
    size.set_title("Height and excursion")
    size.set_ylabel(f"More than {_short(reference)} (st)", parse_math=False)

    panels = (
        ("Shared APM", shared, "anchor", [*ANCHORS, CURVE]),
        ("Separate APMs", result["separate_apms"]["anchors"], "anchor", list(ANCHORS)),
        ("Peak delay", result["peak_delay"]["differences"], "from_start_of", ["foot", "rhyme"]),
    )
    timing = below.subplots(1, 3, sharey=True, width_ratios=(4, 3.6, 1.4))
    for axes, (title, rows, key, places) in zip(timing, panels, strict=True):
        _differences(axes, rows, key, places, "ms", shown)
        axes.set_xlabel("Anchor (% of the movement)" if key == "anchor" else "From the start of")
        if rows and rows[0]["versus"] != reference:
            title += f"\n(from {_short(rows[0]['versus'])})"
        axes.set_title(title, parse_math=False)
    timing[0].set_ylabel(f"Later than {_short(reference)} (ms)", parse_math=False)
    for axes in (mean, size, *timing):
        axes.spines[["top", "right"]].set_visible(False)
        axes.title.set_fontsize(11)

    title = result["column"][:30]
    if len(shown) < len(others):
        title += f"\n({len(shown) + 1} of {len(others) + 1})"
    # Labels are set afterwards, because a legend hides those that start with an underscore.
    legend = above.legend(
        mean.lines, ["x"] * len(mean.lines), loc="outside right center", frameon=False
    )
    legend.set_title(title)
    for text, name in zip(legend.get_texts(), [reference, *shown], strict=True):
        text.set_text(name[:30])
    for text in (legend.get_title(), *legend.get_texts()):
        text.set_parse_math(False)
    heading = f"{result['sentence']} {result['size_sentence']} Bars are 95% intervals."
    heading = textwrap.fill(heading, 140, max_lines=6)
    figure.suptitle(heading, x=0.01, ha="left", fontsize=10, parse_math=False)
    return figure
