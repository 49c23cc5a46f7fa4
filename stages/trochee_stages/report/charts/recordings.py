"""Sample recordings, split into phrase curve, accents and filled gaps."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.pitch.trust import CLEAR
from trochee.scales import to_hertz, to_semitones
from trochee_stages.report.charts.marks import (
    GREY,
    INK,
    PALE,
    Band,
    Chart,
    Dots,
    Key,
    Label,
    Line,
    Panel,
    padded,
    shorten,
)
from trochee_stages.report.results import Results
from trochee_stages.steps import fill, phrase, units

SAMPLES = 3
LONGEST = 4.0  # seconds, unless one unit is longer
MOST_FRAMES = 600
SIZE = (720, 170)
NARROW = (300, 170)  # for recordings of one unit
LETTER = 5.4  # points


def decomposition_chart(results: Results) -> tuple[Chart, list[pd.DataFrame]]:
    """The chart, and the units that each of its panels shows. The recordings are a random draw."""
    table = results.units
    drawn = table.iloc[results.sample(np.concatenate(list(results.members.values())), 200)]
    drawn = drawn.drop_duplicates(["part", "track"])
    turn = sum(drawn.groupby(name).cumcount() for name in ("speaker", "class"))
    drawn = drawn.iloc[np.argsort(np.asarray(turn), kind="stable")[:SAMPLES]].sort_index()
    shown = [_stretch(table, unit) for _, unit in drawn.iterrows()]
    size = NARROW if max(rows["end"].max() - rows["start"].min() for rows in shown) < 1.2 else SIZE
    panels = []
    for number, same_part in groupby(shown, key=lambda rows: int(rows["part"].iloc[0])):
        part = units.load_part(results.job, number)
        curves = (
            phrase.load_phrase_st(results.job, number),
            fill.load_filled_st(results.job, number),
        )
        panels += [_panel(results, rows, part, *curves, size[0]) for rows in same_part]
    keys = [
        Key("trusted F0", INK, "dot"),
        Key("trusted less", GREY, "dot"),
        Key("F0 set aside", PALE, "dot"),
        Key("filled in", GREY),
        Key(results.facts.baseline, INK, "dashed"),
        Key("accent, by class" if results.facts.has_phrase_curves else "class", GREY, "band"),
    ]
    return Chart("decompositions", panels, keys, 1 if size == SIZE else SAMPLES, size), shown


def _stretch(table: pd.DataFrame, unit: pd.Series) -> pd.DataFrame:
    """The unit's track, or as much of it from the unit on as fits in a panel."""
    rows = table[(table["part"] == unit["part"]) & (table["track"] == unit["track"])]
    if rows["end"].max() - rows["start"].min() <= LONGEST:
        return rows
    start = min(unit["start"], rows["end"].max() - LONGEST)
    return rows[(rows["start"] >= start) & (rows["end"] <= max(start + LONGEST, unit["end"]))]


def _panel(
    results: Results,
    rows: pd.DataFrame,
    part: units.Part,
    phrase_st: list[NDArray],
    filled_st: list[NDArray],
    width: int,
) -> Panel:
    index = int(rows["track"].iloc[0])
    track, frames = part.tracks[index], part.frames[index]
    start, end = rows["start"].min(), rows["end"].max()
    keep = np.flatnonzero((frames.time >= start - 0.005) & (frames.time <= end + 0.005))
    keep = keep[:: 1 + len(keep) // MOST_FRAMES]
    time, weight = frames.time[keep], frames.weight[keep]
    clear, weak = weight >= CLEAR, (weight > 0) & (weight < CLEAR)
    in_hz = results.facts.corpus.in_hz
    curves = np.array(
        [to_semitones(frames.f0_hz[keep]), phrase_st[index][keep], filled_st[index][keep]]
    )
    measured, base, filled = to_hertz(curves) if in_hz else curves

    spoken = np.zeros(len(time), dtype=bool)
    for first, last in [each[:2] for each in track.speech.phrases] + rows[
        ["start", "end"]
    ].to_numpy().tolist():
        spoken |= (time >= first - 0.005) & (time <= last + 0.005)
    base, filled = np.where(spoken, [base, filled], np.nan)
    low, high = padded([base, filled], 0.2)
    height = high - low

    def fitting(text: str, seconds: float) -> str:
        letters = int(seconds / (end - start) * (width - 50) / LETTER)
        return shorten(text, letters) if letters >= min(3, len(text)) and letters else ""

    marks: list[Line | Band | Dots] = []
    labels = []
    for first, last, name in rows[["start", "end", "class"]].to_numpy():
        inside = (time >= first - 0.005) & (time <= last + 0.005)
        if name:
            marks.append(
                Band(time[inside], base[inside], filled[inside], results.colours[name], 0.35)
            )
        labels.append(
            Label(
                (first + last) / 2, high - 0.06 * height, fitting(name or "no class", last - first)
            )
        )
    for first, last, word in track.speech.words:
        if start <= (first + last) / 2 <= end:
            text = fitting(word, 1.2 * (last - first))
            labels.append(Label((first + last) / 2, low + 0.06 * height, text, colour=GREY))
    marks += [
        Dots(time[spoken & (weight == 0)], measured[spoken & (weight == 0)], PALE, 2.6),
        Dots(time[weak], measured[weak], GREY, 2.6),
        Line(time, base, INK, 1.1, "dashed"),
        Line(time, filled, GREY, 1.0),
        Dots(time[clear], measured[clear], INK, 2.6),
    ]
    margin = 0.01 * (end - start)
    panel = Panel(
        shorten(track.file, 60), "Time (s)", f"F0 ({'Hz' if in_hz else results.scale})", marks
    )
    return replace(
        panel,
        labels=[label for label in labels if label.text],
        x_limits=(start - margin, end + margin),
        y_limits=(low, high),
        x_rules=np.unique(rows[["start", "end"]]).tolist(),
    )
