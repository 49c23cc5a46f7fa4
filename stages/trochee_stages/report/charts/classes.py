"""Charts of the evidence for the classes, and for their number."""

import numpy as np
import pandas as pd

from trochee.classes.clustering import DIP_SCORE
from trochee.classes.discovery import least_distance
from trochee.classes.selection import CLEAR_SHARE
from trochee_stages.report.charts.marks import GREY, INK, Chart, Dots, Key, Label, Line, Panel
from trochee_stages.report.results import Results

MAP_POINTS = 1500
POSITIONS = {"any": "All units", "non-final": "Prenuclear accents", "final": "Nuclear accents"}
_RULE_PANELS = {
    "dunn": ("Classic Dunn index", "Dunn index"),
    "silhouette": ("Silhouette", "Mean silhouette width"),
    "gap": ("Tightness", "Gap statistic"),
}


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


def evidence_chart(evidence: pd.DataFrame, rule: str) -> Chart:
    """What chose the number of classes among whole contours, from the rows of k.csv."""
    if evidence.empty:
        notice = Label(0.5, 0.5, "Too few contours to try any")
        empty = Panel("Numbers of classes tried", "", "", [], [notice], (0, 1), (0, 1))
        return Chart("choice_of_k", [empty])
    evidence = evidence.assign(percent=100 * evidence["explained"])
    panels = [_panel(evidence, "valley_score", "Least dip between two", "Dip score", DIP_SCORE)]
    if rule in _RULE_PANELS:
        panels.insert(0, _panel(evidence, rule, *_RULE_PANELS[rule]))
    else:
        needed = 100 * CLEAR_SHARE
        panels.append(_panel(evidence, "percent", "Variance explained", "Per cent", needed))
    return Chart("choice_of_k", panels, _keys("needed for categories"), size=(260, 180))


def shape_chart(shape_evidence: pd.DataFrame) -> Chart:
    """What chose the number of classes in a continuum, from the rows of k_shapes.csv."""
    tried = shape_evidence[shape_evidence["k"] > 1].groupby("position", sort=False)
    panels = [
        _panel(
            rows, "shape_distance", POSITIONS[position], "Least distance", least_distance(position)
        )
        for position, rows in tried
    ]
    return Chart("choice_of_k", panels, _keys("needed to differ in shape"), size=(260, 180))


def _panel(
    table: pd.DataFrame, column: str, title: str, y_label: str, needed: float | None = None
) -> Panel:
    k, chosen = table["k"].to_numpy(), table["chosen"].to_numpy(dtype=bool)
    y, limits = table[column].to_numpy(dtype=float), (k[0] - 0.5, k[-1] + 0.5)
    marks: list[Line | Dots] = [Line(k, y), Dots(k, y, size=3), Dots(k[chosen], y[chosen], size=8)]
    if needed is not None:
        marks.insert(0, Line(limits, needed, GREY, 1.2, "dashed"))
    ticks = {float(each): str(each) for each in k[:: 1 + len(k) // 11]}
    return Panel(title, "Number of classes", y_label, marks, (), limits, None, ticks)


def _keys(needed: str) -> list[Key]:
    return [Key("this corpus"), Key(needed, GREY, "dashed"), Key("chosen", INK, "dot")]
