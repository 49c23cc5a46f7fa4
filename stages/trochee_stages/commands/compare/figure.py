"""The figures of a comparison: mean contours, differences, and principal components."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D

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
        found = [row for row in rows if row["condition"] == name]
        nudge = 0.7 * (index - (len(shown) - 1) / 2) / len(shown)
        x = np.array([places.index(row[key]) for row in found]) + nudge
        value, low, high = (
            np.array([row[f"{field}_{unit}"] for row in found])
            for field in ("difference", "low", "high")
        )
        style: dict[str, Any] = {"color": COLOURS[index], "marker": MARKERS[index]}
        axes.errorbar(x, value, (value - low, high - value), linestyle="", capsize=2, **style)
    if not rows:
        axes.text(0.5, 0.85, "not measured", ha="center", transform=axes.transAxes)
    axes.set_xticks(range(len(places)), places, rotation=45, ha="right", rotation_mode="anchor")
    axes.set_xlim(-0.6, len(places) - 0.4)


def _time_axis(axes: Axes, onset_share: float, title: str) -> None:
    axes.vlines(100 * onset_share, 0, 1, "0.6", ":", transform=axes.get_xaxis_transform())
    axes.set(xlim=(0, 100), title=title, xlabel="Time (% of the foot; dotted: rhyme starts)")


def _difference_curves(axes: Axes, result: dict[str, Any], names: list[str]) -> None:
    """Each curve is thick where its band shows a difference."""
    curves = result["difference_curves"]
    axes.axhline(0, color=REFERENCE, linewidth=0.8)
    for name, colour in zip(names, COLOURS, strict=False):
        value, low, high = (
            np.array(curves[key][name], dtype=float)
            for key in ("difference_st", "low_st", "high_st")
        )
        time = np.linspace(0, 1, len(value)).round(3)
        axes.fill_between(100 * time, low, high, color=colour, alpha=0.15, linewidth=0)
        axes.plot(100 * time, value, color=colour, linewidth=1)
        for stretch in curves["stretches"]:
            inside = (time >= stretch["start"]) & (time <= stretch["end"])
            if stretch["condition"] == name:
                axes.plot(100 * time[inside], value[inside], ".-", color=colour, linewidth=3)
    _time_axis(axes, result["contours"]["onset_share"], "Difference, with simultaneous 95% band")
    axes.set_ylabel(f"Higher than {_short(result['reference'])} (st)", parse_math=False)


def _contours(axes: Axes, contours: dict[str, Any], names: list[str]) -> None:
    for name, colour, marker in zip(names, (REFERENCE, *COLOURS), ("", *MARKERS), strict=False):
        mean, low, high = (
            np.array(contours[key][name], dtype=float) for key in ("mean_st", "low_st", "high_st")
        )
        percent = np.linspace(0, 100, len(mean))
        axes.fill_between(percent, low, high, color=colour, alpha=0.15, linewidth=0)
        axes.plot(percent, mean, color=colour, marker=marker, markevery=8, markersize=5)
    _time_axis(axes, contours["onset_share"], "Mean contour, with 95% intervals")
    axes.set_ylabel("F0 above the speaker's median (st)")


def _short(name: str) -> str:
    return textwrap.shorten(name, 30) or name[:30]


def _shown(result: dict[str, Any]) -> list[str]:
    """The conditions that differ most clearly from the reference, as many as there are colours."""
    shared, others = result["shared_apm"], list(result["feet"])[1:]
    p_values = {row["condition"]: row["p_value"] for row in shared if row["anchor"] == CURVE}
    clearest = sorted(others, key=lambda name: p_values.get(name, 1.0))[:MOST_SHOWN]
    return [name for name in others if name in clearest]


def _legend(figure: FigureBase, result: dict[str, Any], shown: list[str]) -> None:
    names, title = [result["reference"], *shown], result["column"][:30]
    if len(names) < len(result["feet"]):
        title += f"\n({len(names)} of {len(result['feet'])})"
    styles = zip(names, (REFERENCE, *COLOURS), ("", *MARKERS), strict=False)
    lines = [Line2D([], [], color=colour, marker=marker) for _, colour, marker in styles]
    # Labels are set afterwards, because a legend hides those that start with an underscore.
    legend = figure.legend(lines, ["x"] * len(lines), loc="outside right center", frameon=False)
    legend.set_title(title)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name[:30])
    for text in (legend.get_title(), *legend.get_texts()):
        text.set_parse_math(False)


def _finish(figure: Figure, *sentences: str) -> Figure:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.title.set_fontsize(11)
    heading = textwrap.fill(" ".join(sentences), 150, max_lines=8)
    figure.suptitle(heading, x=0.01, ha="left", fontsize=10, parse_math=False)
    return figure


def draw_components(result: dict[str, Any], scores: pd.DataFrame) -> Figure:
    """What each principal component does to the mean curve, above each condition's scores on it."""
    components, shown = result["components"], _shown(result)
    names, mean_st = [result["reference"], *shown], np.array(components["mean_st"])
    percent = np.linspace(0, 100, len(mean_st))
    figure = Figure(figsize=(12, 7), layout="constrained")
    grid = figure.subplots(2, len(components["shapes"]), sharey="row")
    for (name, shape), (curve, spread) in zip(components["shapes"].items(), grid.T, strict=True):
        step = scores[name].std() * np.array(shape)
        curve.plot(percent, mean_st, color=REFERENCE, label="mean")
        curve.plot(percent, mean_st + step, "--", color="0.4", label="score + 1 SD")
        curve.plot(percent, mean_st - step, ":", color="0.4", label="score - 1 SD")
        title = f"{name.upper()}: {components['explained'][name]:.0%} of the variance"
        _time_axis(curve, result["contours"]["onset_share"], title)
        groups = [scores.loc[scores["condition"] == each, name] for each in names]
        boxes = spread.boxplot(
            groups,
            patch_artist=True,
            widths=0.6,
            medianprops={"color": "white"},
            flierprops={"marker": ".", "markersize": 3},
        )
        for box, colour in zip(boxes["boxes"], (REFERENCE, *COLOURS), strict=False):
            box.set(facecolor=colour, edgecolor=colour)
        spread.set(xticks=[], title=f"Scores on {name.upper()}")
    grid[0, 0].set_ylabel("F0 from the foot's mean (st)")
    grid[0, 0].legend(frameon=False)
    grid[1, 0].set_ylabel("Score (st)")
    _legend(figure, result, shown)
    return _finish(figure, result["component_sentence"], result["scope_sentence"])


def draw(result: dict[str, Any]) -> Figure:
    """Draw the content of compare/COLUMN.json."""
    shared, reference, shown = result["shared_apm"], result["reference"], _shown(result)
    figure = Figure(figsize=(12, 8.5), layout="constrained")
    grid = figure.add_gridspec(2, 1)
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    mean, difference, size = above.subplots(1, 3, width_ratios=(3, 3, 1.2))
    _difference_curves(difference, result, shown)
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
    _legend(above, result, shown)
    sentences = (result[key] for key in ("sentence", "size_sentence", "scope_sentence"))
    return _finish(figure, *sentences, "Bars are 95% intervals.")
