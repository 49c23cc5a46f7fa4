"""Figures with ordinary Matplotlib axes, which their owner can go on to change."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from trochee.pitch.trust import CLEAR
from trochee.records import Interval
from trochee.scales import to_hertz
from trochee_stages.api.folder import STEPS, curves
from trochee_stages.report.charts.fonts import families_for, family_with
from trochee_stages.report.charts.marks import GREY, GRID, INK, PALE, Limits, padded, shorten

MOST_COLUMNS = 5
LETTER_INCHES = 0.07  # the usual width of a letter in a label


def showable(figure: Figure) -> Figure:
    """Hand a figure to pyplot, so that pyplot.show() shows it, and a notebook shows it once."""
    pyplot.figure(FigureClass=lambda **_: figure)  # type: ignore[arg-type]
    if "inline" in mpl.get_backend():
        pyplot.close(figure)
    return figure


def _new_figure(rows: int, columns: int, size: tuple[float, float], **sharing: Any) -> Figure:
    figure = showable(Figure(figsize=size, layout="constrained"))
    figure.subplots(rows, columns, **sharing)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _as_text(text: str) -> dict[str, Any]:
    """How to draw a user's text: in a font that has its script, and with no mathematics."""
    drawn = "".join(character if family_with(character) else "□" for character in text)
    if drawn != text:
        warnings.warn(
            "No font that Matplotlib knows has the script of some labels, so they show as boxes. "
            "Install one, such as Noto Sans for that script, and clear Matplotlib's font cache.",
            stacklevel=1,
        )
    families = [*mpl.rcParams["font.family"], *families_for(text)]
    return {"text": drawn, "parse_math": False, "family": families}


def draw_classes(
    contours: Mapping[str, NDArray],
    sizes: Mapping[str, int],
    colours: Mapping[str, str],
    x_label: str,
    y_label: str,
) -> Figure:
    """A panel for each class. Its `contours` are (units, points)."""
    rows = math.ceil(len(contours) / MOST_COLUMNS)
    columns = math.ceil(len(contours) / rows)
    size = (max(2.1 * columns + 0.7, 4.2), 2.1 * rows + 0.9)
    figure = _new_figure(rows, columns, size, sharey=True)
    for axes, (name, members) in zip(figure.axes, contours.items(), strict=False):
        far_low, low, high, far_high = np.quantile(members, [0.1, 0.25, 0.75, 0.9], axis=0)
        colour, percent = colours[name], 100 * STEPS
        axes.axhline(0, color=PALE, linewidth=0.8)
        axes.fill_between(percent, far_low, far_high, color=colour, alpha=0.16, linewidth=0)
        axes.fill_between(percent, low, high, color=colour, alpha=0.22, linewidth=0)
        axes.plot(percent, members.mean(axis=0), color=colour, linewidth=2.4, label=name)
        title = f"{shorten(name, 22)} ({sizes[name]:,})"
        axes.set_title("", loc="left", size="medium").set(**_as_text(title))
        axes.set(xlim=(0, 100), xticks=[0, 50, 100])
    for axes in figure.axes[len(contours) :]:
        axes.remove()
    figure.supxlabel(x_label, size="medium")
    figure.supylabel(y_label, size="medium")
    return figure


def draw_recording(
    title: str,
    units: pd.DataFrame,
    frames: pd.DataFrame,
    words: Mapping[str, Sequence[Interval]],
    colours: Mapping[str, str],
    limits: Limits,
    baseline: str,
) -> Figure:
    """A panel for each speaker of `units`. `baseline` names the curve that accents ride on."""
    speakers = list(units["speaker"].unique())
    width = float(np.clip(3.5 * (limits[1] - limits[0]), 6, 13))
    figure = _new_figure(len(speakers), 1, (width, 0.8 + 2.7 * len(speakers)), sharex=True)
    letter = LETTER_INCHES / (width - 0.8) * (limits[1] - limits[0])
    for axes, speaker in zip(figure.axes, speakers, strict=True):
        theirs = units[units["speaker"] == speaker]
        labels = [Interval(*row) for row in theirs[["start", "end", "label"]].dropna().to_numpy()]
        spoken = words.get(speaker) or labels
        _draw_pitch(axes, theirs, frames[frames["speaker"] == speaker], spoken, colours, baseline)
        names = theirs["class"].fillna("no class")
        classes = list(map(Interval, theirs["start"], theirs["end"], names))
        _write_along(axes, classes, limits, letter, top=True)
        _write_along(axes, spoken, limits, letter, top=False)
        heading = shorten(f"{title}: {speaker}" if len(speakers) > 1 else title, 90)
        axes.set_title("", loc="left", size="medium").set(**_as_text(heading))
        axes.set_xlim(limits)
    figure.axes[-1].set_xlabel("Time (s)")
    handles, names = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure


def _draw_pitch(
    axes: Axes,
    units: pd.DataFrame,
    frames: pd.DataFrame,
    words: Sequence[Interval],
    colours: Mapping[str, str],
    baseline: str,
) -> None:
    in_hz = "f0_value" not in frames
    time, weight = frames["time"].to_numpy(), frames["weight"].to_numpy()
    tracked, filled, phrase = (to_hertz(each) if in_hz else each for each in curves(frames))
    spoken = np.zeros(len(time), dtype=bool)
    for start, end, _ in words:
        spoken |= (time >= start - 0.005) & (time <= end + 0.005)
    for start, end, name in units[["start", "end", "class"]].to_numpy():
        spoken |= (time >= start - 0.005) & (time <= end + 0.005)
        axes.axvspan(start, end, color=colours.get(name, GRID), alpha=0.15, linewidth=0)
        for edge in (start, end):
            axes.axvline(edge, color=PALE, linewidth=0.8)
    filled, phrase = np.where(spoken, [filled, phrase], np.nan)
    clear = weight >= CLEAR
    axes.plot(time[clear], tracked[clear], ".", color=INK, ms=4, zorder=3, label="trusted F0")
    axes.plot(
        time[~clear],
        tracked[~clear],
        ".",
        color=GREY,
        ms=4,
        alpha=0.7,
        mew=0,
        label="trusted less",
    )
    axes.plot(time, filled, color=GREY, linewidth=1, label="filled in")
    axes.plot(time, phrase, "--", color=INK, linewidth=1, label=baseline)
    # Stray frames must not squash the contour, and the labels need room above and below it.
    axes.set_ylim(padded([filled, phrase, np.where(clear & spoken, tracked, np.nan)], 0.3))
    axes.set_ylabel("F0 (Hz)" if in_hz else "F0 (table units)")


def _write_along(
    axes: Axes, intervals: Sequence[Interval], limits: Limits, letter: float, *, top: bool
) -> None:
    """Centre each label on its interval, in the first of two rows with room for it.

    `letter` is the width of a letter in seconds.
    """
    heights = (0.95, 0.88) if top else (0.05, 0.12)
    filled_to = [-np.inf, -np.inf]
    for start, end, label in intervals:
        first, last = max(start, limits[0]), min(end, limits[1])
        if last - first < min(0.5 * (end - start), 8 * letter):
            continue
        text = shorten(label, max(int((last - first) / letter), 16))
        middle, half = (first + last) / 2, letter * (len(text) + 0.5) / 2
        row = 0 if filled_to[0] <= max(middle - half, filled_to[1]) else 1
        filled_to[row] = middle + half
        look: dict[str, Any] = {"ha": "center", "va": "center", "size": 9}
        look["transform"] = axes.get_xaxis_transform()
        axes.text(middle, heights[row], "", color=INK if top else GREY, **look).set(
            **_as_text(text)
        )
