"""`contours.csv`: every unit's F0 at even steps of its duration."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from trochee.classes.status import NO_F0
from trochee.formats.results import guard_formulas
from trochee.records import CONTOUR_POINTS
from trochee.scales import to_hertz, to_semitones
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import fill, phrase, units
from trochee_stages.steps.clock import on_users_clock

_OF_THE_UNIT = ["unit_id", "file", "speaker", "start", "end", "label", "class"]
_STEPS = np.linspace(0, 1, CONTOUR_POINTS)


def write_contours(job: Job, part: int, table: pd.DataFrame, path: Path, *, header: bool) -> None:
    """`table` has the units of one partition, on the steps' own clock."""
    f0_st, accent_st, measured = _sample(job, part, table)
    shown = guard_formulas(on_users_clock(job, table[_OF_THE_UNIT]).round(6))
    unit = np.repeat(np.arange(len(shown)), CONTOUR_POINTS)
    columns = {name: pa.array(shown[name]).take(unit) for name in shown} | {
        "point": np.tile(np.arange(1, CONTOUR_POINTS + 1), len(shown)),
        "time_norm": np.tile(_STEPS.round(4), len(shown)),
        "time": _times(shown).round(6).ravel(),
    }
    if read_summary(job, "corpus").metrics["in_hz"]:
        values = {"f0_hz": to_hertz(f0_st).round(2), "f0_st": f0_st, "accent_st": accent_st}
    else:
        values = {"f0_value": f0_st, "accent_value": accent_st}
    # Adding zero turns -0.0 into 0.0.
    columns |= {n: pa.array(v.round(3).ravel() + 0.0, from_pandas=True) for n, v in values.items()}
    columns["measured"] = measured.astype(np.int8).ravel()
    with store.atomic(path) as temporary, temporary.open("wb") as file:
        if header:
            file.write(f"{','.join(columns)}\n".encode())
        csv.write_csv(pa.table(columns), file, csv.WriteOptions(include_header=False))


def _times(table: pd.DataFrame) -> NDArray:
    start, end = table[["start"]].to_numpy(), table[["end"]].to_numpy()
    return start + (end - start) * _STEPS


def _sample(job: Job, part: int, table: pd.DataFrame) -> tuple[NDArray, NDArray, NDArray]:
    """Give F0, the accent curve, and whether the nearest frame was measured: (units, points).

    A measured point has the F0 that was tracked, which filling may have smoothed or corrected.
    """
    times = _times(table)
    f0_st, accent_st = np.full(times.shape, np.nan), np.full(times.shape, np.nan)
    measured = np.zeros(times.shape, dtype=bool)
    frames = units.load_frames(job, part)
    filled, curves = fill.load_filled_st(job, part), phrase.load_phrase_st(job, part)
    for track, rows in table.groupby("track").indices.items():
        time, good = frames[track].time, frames[track].weight > 0
        if not good.any():
            continue
        measured[rows] = np.interp(times[rows], time, good) > 0.5
        tracked = np.where(good, to_semitones(frames[track].f0_hz), filled[track])
        f0_st[rows] = np.interp(times[rows], time, tracked)
        accent_st[rows] = np.interp(times[rows], time, filled[track] - curves[track])
    silent = (table["status"] == NO_F0).to_numpy() | ~measured.any(axis=1)
    f0_st[silent], accent_st[silent], measured[silent] = np.nan, np.nan, False
    return f0_st, accent_st, measured
