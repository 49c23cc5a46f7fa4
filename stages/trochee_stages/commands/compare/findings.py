"""Every test of a comparison, on feet that are already in memory."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment import curves
from trochee.alignment.comparison import Comparison, compare_alignment
from trochee.alignment.design import Design, find_design
from trochee.alignment.differences import (
    HEIGHT_ALLOWANCE_ST,
    TIME_ALLOWANCE,
    Difference,
    Differences,
    compare_measure,
    peak_heights,
    speaker_levels,
    turn_delays,
)
from trochee.alignment.feet import Feet
from trochee.alignment.regression import subsample
from trochee.alignment.turning import COLUMNS as TURN_COLUMNS
from trochee.errors import TooLittleDataError
from trochee.numerics import select_rows
from trochee.records import Contours
from trochee.resampling import Estimate
from trochee_stages.commands.compare.selection import MOST_FEET
from trochee_stages.runner.job import Job
from trochee_stages.steps import stylise, turning_points
from trochee_stages.steps.accents import flat_classes, users_classes

DELAYS = {start: f"peak delay from the start of the {start}" for start in ("foot", "rhyme")}
RISE_START = "start of the rise, from the start of the rhyme"
HEIGHT = "height of the peak"
EXCURSIONS = {limb: f"size of the {limb}" for limb in ("rise", "fall")}
COMPONENTS = tuple(f"pc{number + 1}" for number in range(curves.COMPONENTS))


class Sample(NamedTuple):
    """The feet to compare. The arrays have a row for each."""

    feet: Feet
    contours: Contours
    classes: NDArray
    accents: NDArray
    accented: NDArray
    level_st: NDArray  # of each foot's speaker
    times: NDArray  # (feet, 2): the peak and the start of the rise, from the start of the foot
    sizes_st: NDArray  # (feet, 2): the rise and the fall
    users: frozenset[str]  # the classes that the user has taught or named


@dataclass(frozen=True)
class Findings:
    names: list[str]  # of the conditions, the reference first
    design: Design
    timing: Comparison | None  # alignment on feet of the same durations
    no_timing: str  # why there is none
    plain: dict[str, Differences]  # the measures that need no model, and the components' scores
    onset_share: float
    means: Estimate  # (points, conditions)
    band: Estimate  # (points, conditions - 1)
    components: curves.Components

    def pairs(self, *measures: str) -> list[Difference]:
        return [pair for what in measures for pair in self.plain[what].pairs]

    @property
    def curve_p_value(self) -> float:
        return float(np.fmin.reduce(self.band.p_value, axis=None))


def load_sample(job: Job, units: pd.DataFrame, rows: NDArray, item: NDArray | None) -> Sample:
    """Load these `rows` of the whole table of units, whose items have the codes `item`."""
    wider = np.union1d(rows, subsample(len(units), MOST_FEET, job.settings.seed))
    contours, chosen = stylise.load_contours(job, wider), np.searchsorted(wider, rows)
    level_st = speaker_levels(contours, units["speaker"].iloc[wider])[chosen]
    # Release 0.1 saved no turning points.
    turns = units if set(TURN_COLUMNS) <= set(units) else turning_points.measure_units(job)
    flat, users = flat_classes(units), users_classes(units)
    units, turns = units.iloc[rows], turns.iloc[rows]
    feet = Feet.from_table(units, None if item is None else item[rows])
    return Sample(
        feet,
        select_rows(contours, chosen),
        units["class"].to_numpy(dtype=str),
        units.get("class_accent", units["class"]).to_numpy(dtype=str),
        ~units["class"].isin(flat).to_numpy(),
        level_st,
        np.column_stack(turn_delays(turns, units["start"].to_numpy(), feet.length)),
        turns[[f"{limb}_st" for limb in EXCURSIONS]].to_numpy(),
        frozenset(users),
    )


def examine(
    sample: Sample, condition: NDArray, names: list[str], *, matrices: bool = True
) -> Findings:
    """Run every test. `condition` is (feet,), and indexes `names`.

    `matrices` is as in `compare_alignment`.
    """
    feet, design = sample.feet, find_design(sample.feet, condition)
    timing, no_timing = None, "these feet are all unaccented."
    if sample.accented.any():
        some = select_rows(sample, sample.accented)
        try:
            timing, no_timing = (
                compare_alignment(
                    some.contours,
                    some.feet,
                    some.classes,
                    np.array(names)[condition[sample.accented]],
                    order=names,
                    accents=some.accents,
                    users=sample.users,
                    design=design,
                    matrices=matrices,
                ),
                "",
            )
        except TooLittleDataError as error:
            no_timing = str(error)
    f0_st, onset_share = curves.register(sample.contours, sample.level_st, feet)
    components = curves.functional_pca(f0_st)
    (peak, low), onset = sample.times.T, feet.durations[:, 0]
    times = {DELAYS["foot"]: peak, DELAYS["rhyme"]: peak - onset, RISE_START: low - onset}
    sizes = {
        HEIGHT: peak_heights(sample.contours, feet) - sample.level_st,
        **dict(zip(EXCURSIONS.values(), sample.sizes_st.T, strict=True)),
        **dict(zip(COMPONENTS, components.scores.T, strict=True)),
    }
    plain = {
        what: compare_measure(
            what, values, feet, condition, names, allowance=allowance, like=design
        )
        for measures, allowance in ((times, TIME_ALLOWANCE), (sizes, HEIGHT_ALLOWANCE_ST))
        for what, values in measures.items()
    }
    means = curves.mean_curves(f0_st, condition, design)
    band = curves.difference_curves(f0_st, condition, design)
    return Findings(names, design, timing, no_timing, plain, onset_share, means, band, components)
