"""What the stylise step hands on."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.format_2 import Carry
from trochee.classes.layout import Layout, Warp
from trochee.classes.movement import ContextEffects
from trochee.classes.stylise import PAPER_ORDER
from trochee.records import CONTOUR_POINTS, Contours
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_learned

CONTOUR_FIELDS = [field.name for field in fields(Contours)]
_ORTHONORMAL_COLUMNS = ("level_st", "slope_st", "curvature_st", "cubic_st")


@dataclass(frozen=True)
class StyliseModel:
    """The section `stylise` of model.json."""

    warp: Warp
    tunes: bool
    error_limit_st: float
    usual_size: float
    prior_units: float
    scales: dict[str, float]  # the factor that brings each speaker to the usual range
    tones: bool = False
    context: ContextEffects | None = None
    carry: dict[str, Carry] | None = None  # only in format 2

    @property
    def layout(self) -> Layout:
        return Layout(self.warp, self.tunes, self.tones)


def part_path(job: Job, part: int, suffix: str) -> Path:
    return job.work("stylise") / f"{part:05d}.{suffix}"


def feature_columns(job: Job) -> list[str]:
    """The columns of the polynomial's coefficients in the table of units."""
    if job.settings.stylise.method == "reichel":
        return [f"power{order}_st" for order in range(1, PAPER_ORDER + 1)]
    orders = range(job.settings.stylise.max_order + 1)
    named = _ORTHONORMAL_COLUMNS
    return [named[order] if order < len(named) else f"order{order}_st" for order in orders]


def load_units(job: Job, columns: list[str] | None = None) -> pd.DataFrame:
    """Every unit of the corpus, in the order that all later stages keep."""
    return store.read_table(job.work("stylise") / "units.parquet", columns)


def load_contours(job: Job, rows: NDArray | None = None) -> Contours:
    """The contours of all the units, or only of these rows of their table."""
    return Contours(*_gather_rows(job, CONTOUR_FIELDS, rows))


def load_arrays(job: Job, *names: str) -> list[NDArray]:
    """Any of these, with a row for each unit.

    `features` is the `contour` of `Measures`, and `movement`, `change_st`, `prominence` and
    `nuclear` are as there. `scale` is the speaker's factor, and `intensity_db` the peak.
    """
    return list(store.read_arrays(job.work("stylise") / "features.npz", names).values())


def load_layout(job: Job) -> Layout:
    return read_learned(job, "stylise", StyliseModel).layout


def load_shapes(job: Job, rows: NDArray | None = None) -> NDArray:
    """The (units, CONTOUR_POINTS) contours, each scaled by its speaker's factor."""
    (shapes,), (scale,) = _gather_rows(job, ["accent_st"], rows), load_arrays(job, "scale")
    shapes *= scale[slice(None) if rows is None else rows, None]
    return shapes


def _gather_rows(job: Job, names: list[str], rows: NDArray | None) -> list[NDArray]:
    """Read only the partitions that hold the rows, and keep nothing else of them."""
    parts = load_units(job, ["part"])["part"].to_numpy()
    rows = np.arange(len(parts)) if rows is None else rows
    found = [np.empty((len(rows), CONTOUR_POINTS), dtype=np.float32) for _ in names]
    for part, places in pd.Series(rows).groupby(parts[rows]).indices.items():
        stored = store.read_arrays(part_path(job, part, "npz"), names)
        within = rows[places] - np.searchsorted(parts, part)
        for name, values in zip(names, found, strict=True):
            values[places] = stored[name][within]
    return found
