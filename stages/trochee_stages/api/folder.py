"""Read an output folder, whichever release wrote it.

Tables come from the documented files, so they need no working files. What an older release did
not write is worked out from what it did.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from trochee.errors import InputError
from trochee.formats.results import read_results
from trochee.records import CONTOUR_POINTS
from trochee.scales import to_hertz, to_semitones
from trochee_stages.runner.job import Job
from trochee_stages.runner.publish import NOT_WRITTEN
from trochee_stages.runner.start import open_job

STEPS = np.linspace(0, 1, CONTOUR_POINTS)
_ALWAYS_WRITTEN = ("metrics.json", "units.csv", "classes.csv")
_OF_THE_UNIT = ["unit_id", "file", "speaker", "start", "end", "label", "class"]
_DAMAGED = "damaged, or not written by trochee. Run the analysis again."


class Folder:
    """One finished analysis on disk. It refuses to read on once another has taken its place."""

    def __init__(self, path: Path, corpus: Path | None = None) -> None:
        if not path.is_dir():
            problem = "this is a file" if path.exists() else "no such folder"
            raise InputError(f"{path}: {problem}. Give the output folder of an analysis.")
        if missing := [name for name in _ALWAYS_WRITTEN if not (path / name).is_file()]:
            raise InputError(
                f"{path}: no finished results here, since there is no {missing[0]}. Give the "
                "output folder of an analysis, or run that analysis again."
            )
        self.path = path.resolve()
        self._corpus = corpus and corpus.resolve()
        self._opened = self._stamp()

    def _stamp(self) -> list[tuple[int, int]]:
        files = (self.path / name for name in _ALWAYS_WRITTEN)
        return [(file.stat().st_size, file.stat().st_mtime_ns) for file in files if file.exists()]

    def file(self, name: str) -> Path:
        if self._stamp() != self._opened:
            raise InputError(
                f"{self.path}: these results have been replaced since they were opened. Open "
                "them again with trochee.open_results, or give each analysis a folder of its own."
            )
        return self.path / name

    def job(self) -> Job:
        job = open_job(self.file(""))
        return replace(job, corpus=self._corpus) if self._corpus else job

    def metrics(self) -> dict[str, Any]:
        path = self.file("metrics.json")
        try:
            metrics = json.loads(path.read_bytes())
        except ValueError:
            metrics = None
        if not isinstance(metrics, dict) or not {"k", "corpus", "cluster"} <= set(metrics):
            raise InputError(f"{path}: {_DAMAGED}")
        return metrics

    def has_table(self, name: str) -> bool:
        """In a project, a note stands in place of a table that was not written."""
        path = self.file(f"{name}.csv")
        if not path.is_file():
            return False
        return path.stat().st_size != len(NOT_WRITTEN) or path.read_bytes() != NOT_WRITTEN

    def table(self, name: str, *, remedy: str = "", needs: Sequence[str] = ()) -> pd.DataFrame:
        path = self.file(f"{name}.csv")
        if not self.has_table(name):
            stems = sorted(each.stem for each in self.path.glob("*.csv"))
            tables = ", ".join(filter(self.has_table, stems))
            raise InputError(f"{path}: no such table. {remedy or f'These results have {tables}.'}")
        try:
            table = read_results(path)
        except ValueError:
            raise InputError(f"{path}: {_DAMAGED}") from None
        if missing := [column for column in needs if column not in table]:
            raise InputError(f"{path}: it has no column {missing[0]}, so it is {_DAMAGED}")
        return table

    def units(self) -> pd.DataFrame:
        units = self.table("units", needs=_OF_THE_UNIT[1:])
        if "unit_id" not in units:  # the first release wrote none
            ids = units["file"] + "_" + (1000 * units["start"]).round().astype(int).astype(str)
            before = ids.groupby(ids).cumcount()
            ids = ids.mask(before > 0, ids + "." + (before + 1).astype(str))
            units = units.assign(unit_id=ids)
        return units

    def frames(self, files: Sequence[str] | None = None) -> pd.DataFrame:
        """The frames of every recording, or only of those named."""
        path = self.file("frames.parquet")
        try:
            with path.open("rb") as stream:
                wanted = None if files is None else [("file", "in", list(files))]
                return pd.read_parquet(stream, filters=wanted)
        except pa.ArrowException:
            raise InputError(f"{path}: {_DAMAGED}") from None


def curves(frames: pd.DataFrame) -> list[NDArray]:
    """Tracked F0, filled F0 and the phrase curve, each (frames,), in semitones or table units."""
    names = ("f0", "filled", "phrase")
    if "f0_value" in frames:
        return [frames[f"{name}_value"].to_numpy(dtype=float) for name in names]
    return [to_semitones(frames[f"{name}_hz"].to_numpy(dtype=float)) for name in names]


def sample_contours(units: pd.DataFrame, frames: pd.DataFrame) -> dict[str, NDArray]:
    """`time`, `f0`, `filled`, `phrase` and `measured` at even steps, each (units, points)."""
    start, end = units[["start"]].to_numpy(), units[["end"]].to_numpy()
    times = start + (end - start) * STEPS
    tracked, filled, phrase = curves(frames)
    good, time = frames["weight"].to_numpy() > 0, frames["time"].to_numpy()
    sources = {"f0": np.where(good, tracked, filled), "filled": filled, "phrase": phrase}
    sampled = {name: np.full(times.shape, np.nan) for name in sources}
    measured = np.zeros(times.shape, dtype=bool)
    frames_of = frames.groupby(["file", "speaker"]).indices
    for track, rows in units.fillna({"speaker": ""}).groupby(["file", "speaker"]).indices.items():
        at = frames_of[track]
        measured[rows] = np.interp(times[rows], time[at], good[at]) > 0.5
        for name, values in sources.items():
            sampled[name][rows] = np.interp(times[rows], time[at], values[at])
    for values in sampled.values():
        values[~measured.any(axis=1)] = np.nan
    return sampled | {"time": times, "measured": measured}


def contour_table(units: pd.DataFrame, frames: pd.DataFrame) -> pd.DataFrame:
    """What contours.csv would hold, for results that have none."""
    sampled = {name: values.ravel() for name, values in sample_contours(units, frames).items()}
    f0, accent = sampled["f0"], sampled["filled"] - sampled["phrase"]
    if "f0_value" in frames:
        pitch = {"f0_value": f0, "accent_value": accent}
    else:
        pitch = {"f0_hz": to_hertz(f0), "f0_st": f0, "accent_st": accent}
    repeated = units[_OF_THE_UNIT].iloc[np.repeat(np.arange(len(units)), CONTOUR_POINTS)]
    return repeated.reset_index(drop=True).assign(
        point=np.tile(np.arange(1, CONTOUR_POINTS + 1), len(units)),
        time_norm=np.tile(STEPS, len(units)),
        time=sampled["time"],
        **pitch,
        measured=sampled["measured"].astype(int),
    )
