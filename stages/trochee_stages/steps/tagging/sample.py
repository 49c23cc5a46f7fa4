"""The contours that schemes are scored on, and the syllables that they hold."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.resampling import Blocks, sampling_blocks
from trochee.tagging.scores import Scheme, independent_groups
from trochee.tagging.syllables import Syllables, join_syllables, read_syllables, scheme_cells
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.steps import stylise
from trochee_stages.steps import units as units_stage
from trochee_stages.steps.sampling import sample_units

MOST_UNITS = 20_000
EVERY_OTHER = slice(None, None, 2)


@dataclass(frozen=True)
class Sample:
    """Contours (contours, points), with the built-in schemes' tags for them."""

    contours_st: NDArray
    ways: list[Blocks]
    schemes: dict[str, Scheme]


def choose_units(job: Job, units: pd.DataFrame) -> pd.DataFrame:
    """All the units or, from a huge corpus, a random sample."""
    return sample_units(job, units, most=MOST_UNITS)


def ways_of(units: pd.DataFrame, items: NDArray | None, *, speakers: bool = True) -> list[Blocks]:
    """How to resample some rows of the units table. `items` has a code for every row of it."""
    recording = independent_groups(units["file"].to_numpy(), units["start"].to_numpy())
    speaker = pd.factorize(units["speaker"], sort=True)[0] * speakers
    return sampling_blocks(speaker, None if items is None else items[units.index], recording)


def gather(
    job: Job, engine: Engine, units: pd.DataFrame, items: NDArray | None
) -> tuple[Sample, Sample | None]:
    """The contours of the units, and those of their recordings' syllables if there are any.

    The built-in schemes are among the first only if every unit has syllables.
    """
    rows = units.index.to_numpy()
    shapes = stylise.load_shapes(job, rows)[:, EVERY_OTHER].astype(float)
    ways = ways_of(units, items)
    spoken = (units["syllables"] > 0).to_numpy()
    if not spoken.any():
        return Sample(shapes, ways, {}), None

    time = stylise.load_contours(job, rows).time[:, EVERY_OTHER] + units[["start"]].to_numpy()
    part, track = units["part"].to_numpy(), units["track"].to_numpy()
    members = {int(number): spoken & (part == number) for number in np.unique(part[spoken])}
    tasks = [(number, track[inside], time[inside]) for number, inside in members.items()]
    found = join_syllables(engine.map(_read_part, job, tasks, label="Tagging syllables"))
    cells = scheme_cells(found.tags)

    schemes = {}
    if spoken.all():
        # A unit of one syllable is tagged whole, and so predicted on its own time axis.
        whole = (units["syllables"] == 1).all()
        middle = found.holder[:, time.shape[1] // 2]
        for name, cell in cells.items():
            schemes[name] = (
                Scheme(cell[middle]) if whole else Scheme(cell[found.holder], found.step)
            )
    usable = np.isfinite(found.contours_st).all(axis=1)
    if not usable.any():
        return Sample(shapes, ways, schemes), None
    syllables = Sample(
        found.contours_st[usable],
        ways_of(units[spoken].iloc[found.unit[usable]], items),
        {name: Scheme(cell[usable]) for name, cell in cells.items()},
    )
    return Sample(shapes, ways, schemes), syllables


def _read_part(job: Job, item: tuple[int, NDArray, NDArray]) -> Syllables:
    number, track, time = item
    tracks, frames = units_stage.load_tracks(job, number), units_stage.load_frames(job, number)
    used, place = np.unique(track, return_inverse=True)
    return read_syllables([tracks[at] for at in used], [frames[at] for at in used], place, time)
