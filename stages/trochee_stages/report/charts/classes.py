"""Charts of the classes, the evidence for their number, the compounds and the global classes."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee_stages.report.charts.marks import (
    GREY,
    INK,
    Band,
    Chart,
    Dots,
    Key,
    Label,
    Line,
    Panel,
    padded,
)
from trochee_stages.report.results import PERCENT, Results

SPREAD_FROM = 2000  # units a class
MAP_POINTS = 1500
MOST_PATTERNS = 8
PERCENT_TICKS = {0.0: "0", 50.0: "50", 100.0: "100"}


def class_chart(results: Results) -> Chart:
    """A panel for each class with members, in the order of `results.members`."""
    marks = {
        name: _spread(
            PERCENT,
            results.shapes[results.sample(rows, SPREAD_FROM)],
            results.prototypes[name],
            results.colours[name],
        )
        for name, rows in results.members.items()
    }
    limits = padded([piece[:, 1] for each in marks.values() for piece in each[0].pieces()], 0.1)
    panels = [
        Panel(
            f"{name} ({len(results.members[name]):,})",
            f"Warped time (% of the {results.noun})",
            f"F0 ({results.scale})",
            own,
            x_limits=(0, 100),
            y_limits=limits,
            x_ticks=PERCENT_TICKS,
        )
        for name, own in marks.items()
    ]
    keys = [Key("class mean"), Key("middle 50% and 80%", GREY, "band")]
    return Chart("classes", panels, keys, columns=5 if len(panels) <= 25 else 8, size=(200, 180))


def map_chart(results: Results) -> Chart:
    """The clustered points, seen along their two directions of greatest variance."""
    rows = results.sample(np.concatenate(list(results.members.values())), MAP_POINTS)
    points = results.features[rows] - results.features[rows].mean(axis=0)
    points = np.pad(points, ((0, 0), (0, 1)))  # there may be only one feature
    variance, axes = np.linalg.eigh(points.T @ points)
    axes = axes[:, ::-1][:, :2]
    flat = points @ (axes * np.sign(axes[np.abs(axes).argmax(axis=0), [0, 1]]))
    shares = variance[::-1] / max(variance.sum(), 1e-12)
    names = results.units["class"].iloc[rows].to_numpy()
    groups = {name: flat[names == name] for name in results.members if name in names}
    panel = Panel(
        f"Each dot is one {results.noun}",
        f"First component ({shares[0]:.0%} of variance)",
        f"Second component ({shares[1]:.0%})",
        [Dots(xy[:, 0], xy[:, 1], results.colours[name], 3, 0.5) for name, xy in groups.items()],
        [
            Label(np.median(xy[:, 0]), np.median(xy[:, 1]), name, backed=True)
            for name, xy in groups.items()
        ],
    )
    return Chart("class_map", [panel], size=(360, 270))


def evidence_chart(evidence: pd.DataFrame, k: int, rule: str) -> Chart:
    """The measures behind the choice of k. A panel with no k tried says so."""
    if evidence.empty:
        notice = Label(0.5, 0.5, "Too few contours to try any")
        empty = Panel("Numbers of classes tried", "", "", [], [notice], (0, 1), (0, 1))
        return Chart("choice_of_k", [empty])
    tried = evidence["k"].to_numpy()
    ticks = {float(each): str(each) for each in tried[:: 1 + len(tried) // 11]}
    limits = (tried[0] - 0.5, tried[-1] + 0.5)
    chosen = tried == k

    def panel(title: str, y_label: str, values: pd.Series, *others: Line) -> Panel:
        y = values.to_numpy(dtype=float)
        marks: list[Line | Dots] = [
            *others,
            Line(tried, y),
            Dots(tried, y, size=3),
            Dots(tried[chosen], y[chosen], size=8),
        ]
        rules = tried[chosen].tolist()
        return Panel(title, "Number of classes", y_label, marks, (), limits, None, ticks, rules)

    def null(values: pd.Series | float) -> Line:
        return Line(tried, values, GREY, 1.2, "dashed")

    if rule == "dunn":
        third = panel("Classic Dunn index", "Dunn index", evidence["dunn"])
    elif rule == "silhouette":
        third = panel("Silhouette", "Mean silhouette width", evidence["silhouette"])
    else:
        third = panel("Tightness", "Gap statistic", evidence["gap"], null(0.0))
    panels = [
        panel(
            "Separation", "Robust Dunn index", evidence["robust_dunn"], null(evidence["null_dunn"])
        ),
        panel("Distinct groups", "Groups that valleys part", evidence["groups"], null(1.0)),
        third,
        panel("Variance explained", "Variance explained (%)", 100 * evidence["explained"]),
    ]
    most = int(evidence["groups"].max())
    panels[1] = replace(panels[1], y_limits=(0, max(most + 0.5, 6.1)))
    keys = [Key("this corpus"), Key("data with no classes", GREY, "dashed")]
    keys += [Key(f"chosen: {k}", INK, "dot")] * int(chosen.any())
    return Chart("choice_of_k", panels, keys, size=(210, 170))


def compound_chart(results: Results, patterns: pd.DataFrame, compounds: pd.DataFrame) -> Chart:
    """The commonest compounds, each member in the colour of its commonest class."""
    panels = []
    for name, n, size in patterns[["class", "n", "units"]].head(MOST_PATTERNS).to_numpy():
        first = results.sample(compounds["first"][compounds["class"] == name].to_numpy(), 500)
        marks = []
        for member in range(size):
            shapes = results.shapes[first + member]
            colour = results.colours.get(results.units["class"].iloc[first + member].mode()[0], INK)
            marks += _spread(member + PERCENT / 100, shapes, shapes.mean(axis=0), colour)
        panels.append(
            Panel(
                f"{name} ({n:,})",
                f"Warped time ({results.nouns})",
                f"F0 ({results.scale})",
                marks,
                x_limits=(0, size),
                x_ticks={float(edge): str(edge) for edge in range(0, size + 1, 1 + size // 8)},
                x_rules=range(1, size),
            )
        )
    return Chart("compounds", panels, size=(240, 170))


def global_chart(phrases: pd.DataFrame) -> Chart:
    """Each global class's baseline, with the middle 80% of its phrases' slopes."""
    marks: list[Line | Band] = []
    labels = []
    for name, slopes in phrases[phrases["class"] != ""].groupby("class")["slope_st"]:
        low, high = slopes.quantile([0.1, 0.9])
        marks += [Band([0, 100], [0, low], [0, high], GREY), Line([0, 100], [0, slopes.mean()])]
        labels.append(Label(103, slopes.mean(), str(name), "left"))
    panel = Panel(
        "Baselines of the global classes",
        "Time (% of the phrase)",
        "Change in F0 (semitones)",
        marks,
        labels,
        x_limits=(0, 140),
        x_ticks=PERCENT_TICKS,
    )
    return Chart("global_classes", [panel], size=(360, 200))


def _spread(x: NDArray, shapes: NDArray, mean: NDArray, colour: str) -> list[Line | Band]:
    far_low, low, high, far_high = np.quantile(shapes, [0.1, 0.25, 0.75, 0.9], axis=0)
    return [
        Band(x, far_low, far_high, colour),
        Band(x, low, high, colour, 0.22),
        Line(x, mean, colour, 2.4),
    ]
