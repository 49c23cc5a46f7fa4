"""Charts of the alignment parameters and of consonantal perturbation."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trochee_stages.report.charts.marks import (
    GREY,
    INK,
    PALE,
    Band,
    Chart,
    Dots,
    Key,
    Line,
    Panel,
    Style,
    padded,
)

WEIGHTS: dict[str, Style] = {"onset": "solid", "rhyme": "dashed", "rest": "dotted"}
ANCHOR_TICKS = {"pre0": "0", "pre50": "50", "peak": "peak", "post50": "50", "post0": "0"}
WIDEST = (-0.5, 1.5)  # beyond this a weight is noise, and may not squash the other panels
MOST_PANELS = 16


def largest_structures(apm: pd.DataFrame) -> list[pd.DataFrame]:
    """For each accent that has timing, the rows of its commonest structure."""
    chosen = []
    for _, rows in apm.groupby([apm.columns[0], "foot"], sort=False):
        timed = rows[(rows["anchor"] == "peak") & ~rows["status"].isin(["level", "few tokens"])]
        if len(timed):
            unpooled = timed[timed["fitted_on"] == "structure"]
            best = unpooled if len(unpooled) else timed
            chosen.append(rows[rows["structure"] == best.loc[best["n"].idxmax(), "structure"]])
    return chosen


def apm_chart(apm: pd.DataFrame, colours: dict[str, str]) -> Chart:
    """The three weights at each anchor, with their intervals. Doubtful anchors are grey."""
    panels = []
    tables = largest_structures(apm)[:MOST_PANELS]
    for rows in tables:
        name, structure, fitted_on = rows[[apm.columns[0], "structure", "fitted_on"]].iloc[0]
        colour = colours.get(name, INK)
        x = np.arange(len(rows))
        sound = np.where(rows["status"] == "ok", 1.0, np.nan)
        marks: list[Line | Band | Dots] = []
        for weight, style in WEIGHTS.items():
            y, low, high = rows[[weight, f"{weight}_low", f"{weight}_high"]].to_numpy(float).T
            if y.any():
                marks += [
                    Band(x, low * sound, high * sound, colour, 0.12),
                    Line(x, np.where(np.isnan(sound).any(), y, np.nan), PALE, 1.0, style),
                    Line(x, y * sound, colour, 1.8, style),
                ]
        anchors = rows["anchor"].tolist()
        panels.append(
            Panel(
                f"{name} ({structure if fitted_on == 'structure' else 'pooled'})",
                "Anchor (% of the height)",
                "Weight (s per s)",
                marks,
                x_limits=(-0.4, len(rows) - 0.6),
                x_ticks={at: ANCHOR_TICKS[a] for at, a in enumerate(anchors) if a in ANCHOR_TICKS},
                x_rules=[anchors.index("peak")],
            )
        )
    # The lines set the scale, since one wide interval would flatten them all.
    lines = [mark.y for panel in panels for mark in panel.marks if isinstance(mark, Line)]
    limits = padded(np.clip(np.hstack([0.0, 1.0, *lines]), *WIDEST), 0.15)
    keys = [Key(weight, INK, style) for weight, style in WEIGHTS.items()]
    keys.append(Key("95% interval", GREY, "band"))
    return Chart("apm", [replace(panel, y_limits=limits) for panel in panels], keys)


def perturbation_chart(curves: pd.DataFrame) -> Chart:
    marks: list[Line | Band] = []
    keys = []
    for name, rows in curves.groupby("onset_class"):
        style: Style = "solid" if name == "voiceless" else "dashed"
        ms = 1000 * rows["time"].to_numpy(dtype=float)
        marks += [Band(ms, rows["low"], rows["high"]), Line(ms, rows["estimate_st"], style=style)]
        keys.append(Key(f"after a {name} obstruent", INK, style))
    title = "F0 above what follows a sonorant"
    panel = Panel(title, "Time since the consonant (ms)", "F0 (semitones)", marks)
    return Chart("perturbation", [panel], keys, size=(360, 200))
