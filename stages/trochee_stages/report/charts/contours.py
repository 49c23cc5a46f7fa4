"""Charts of the classes' contours, the compounds and the global classes."""

from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee_stages.report.charts.marks import (
    GREY,
    INK,
    Band,
    Chart,
    Key,
    Label,
    Line,
    Panel,
    padded,
)
from trochee_stages.report.results import PERCENT, Results

SPREAD_FROM = 2000  # units a class
MOST_PATTERNS = 8
PERCENT_TICKS = {0.0: "0", 50.0: "50", 100.0: "100"}


def class_chart(results: Results) -> Chart:
    """A panel for each class with members, in the order of `results.members`."""
    drawn = [results.sample(rows, SPREAD_FROM) for rows in results.members.values()]
    marks = {
        name: _spread(PERCENT, shapes, results.prototypes[name], results.colours[name])
        for name, shapes in zip(results.members, results.load_shapes(drawn), strict=True)
    }
    limits = padded([piece[:, 1] for each in marks.values() for piece in each[0].pieces()], 0.1)
    panels = [
        Panel(
            f"{name} ({len(results.members[name]):,})",
            f"Warped time (% of the {results.noun})",
            f"F0 ({results.scale})",
            spread,
            x_limits=(0, 100),
            y_limits=limits,
            x_ticks=PERCENT_TICKS,
        )
        for name, spread in marks.items()
    ]
    keys = [Key("class mean"), Key("middle 50% and 80%", GREY, "band")]
    return Chart("classes", panels, keys, columns=5 if len(panels) <= 25 else 8, size=(200, 180))


def compound_chart(results: Results, patterns: pd.DataFrame, compounds: pd.DataFrame) -> Chart:
    """The commonest compounds, each member in the colour of its commonest class."""
    shown = patterns[["class", "n", "units"]].head(MOST_PATTERNS).to_numpy()
    members = [
        results.sample(compounds["first"][compounds["class"] == name].to_numpy(), 500) + member
        for name, _, size in shown
        for member in range(size)
    ]
    loaded = zip(members, results.load_shapes(members), strict=True)
    panels = []
    for name, n, size in shown:
        marks = []
        for member, (rows, shapes) in enumerate(islice(loaded, size)):
            colour = results.colours.get(results.units["class"].iloc[rows].mode()[0], INK)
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
