"""The contours that schemes are scored on, and the syllables that they hold."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.scales import to_semitones
from trochee.tagging.scores import Scheme, independent_groups
from trochee.tagging.syllables import locate, scheme_cells, syllable_contours, tag_syllables
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.steps import stylise
from trochee_stages.steps import units as units_stage
from trochee_stages.steps.sampling import sample_units

MOST_UNITS = 20_000
GAP = 10.0  # seconds
EVERY_OTHER = slice(None, None, 2)


@dataclass(frozen=True)
class Sample:
    """Contours (contours, points), with the built-in schemes' tags for them."""

    contours_st: NDArray
    groups: NDArray
    schemes: dict[str, Scheme]


def choose_units(job: Job, units: pd.DataFrame) -> pd.DataFrame:
    """All the units or, from a huge corpus, a random sample."""
    return sample_units(job, units, most=MOST_UNITS)


def gather(job: Job, engine: Engine, units: pd.DataFrame) -> tuple[Sample, Sample | None]:
    """The contours of the units, and those of their recordings' syllables if there are any.

    The built-in schemes are among the first only if every unit has syllables.
    """
    rows = units.index.to_numpy()
    shapes = stylise.load_shapes(job)[rows][:, EVERY_OTHER].astype(float)
    groups = independent_groups(units["file"].to_numpy(), units["start"].to_numpy())
    spoken = (units["syllables"] > 0).to_numpy()
    if not spoken.any():
        return Sample(shapes, groups, {}), None

    time = stylise.load_contours(job).time[rows][:, EVERY_OTHER] + units[["start"]].to_numpy()
    part, track = units["part"].to_numpy(), units["track"].to_numpy()
    owns = {int(number): spoken & (part == number) for number in np.unique(part[spoken])}
    items = [(number, track[own], time[own]) for number, own in owns.items()]
    results = engine.map(_read_part, job, items, label="Tagging syllables")
    offsets = np.cumsum([0, *(len(result["tags"]) for result in results)])
    for result, offset in zip(results, offsets, strict=False):
        result["holder"] += offset
    found = {name: np.concatenate([result[name] for result in results]) for name in results[0]}
    cells = scheme_cells(found["tags"])

    schemes = {}
    if spoken.all():
        # A unit of one syllable is tagged whole, and so predicted on its own time axis.
        whole = (units["syllables"] == 1).all()
        middle = found["holder"][:, time.shape[1] // 2]
        for name, cell in cells.items():
            schemes[name] = (
                Scheme(cell[middle]) if whole else Scheme(cell[found["holder"]], found["step"])
            )
    usable = np.isfinite(found["contours"]).all(axis=1)
    syllables = Sample(
        found["contours"][usable],
        independent_groups(found["recording"][usable], found["start"][usable]),
        {name: Scheme(cell[usable]) for name, cell in cells.items()},
    )
    return Sample(shapes, groups, schemes), syllables


def _read_part(job: Job, item: tuple[int, NDArray, NDArray]) -> dict[str, NDArray]:
    number, track_of, time = item
    part = units_stage.load_part(job, number)
    indices, place = np.unique(track_of, return_inverse=True)
    tracks, frames = [part.tracks[at] for at in indices], [part.frames[at] for at in indices]
    # The tracks are laid end to end, so that one search serves them all.
    origins = np.cumsum([0.0, *(track.duration + GAP for track in tracks[:-1])])
    counts = [len(track.speech.syllables) for track in tracks]
    spans = np.array([syllable[:2] for track in tracks for syllable in track.speech.syllables])
    laid = spans + np.repeat(origins, counts)[:, None]
    clock = np.concatenate([each.time + at for each, at in zip(frames, origins, strict=True)])
    trusted = np.concatenate([each.weight for each in frames]) > 0
    f0_st = to_semitones(np.concatenate([each.f0_hz for each in frames])[trusted])
    holder, step = locate(laid, time + origins[place, None])
    return {
        "tags": np.concatenate([tag_syllables(track.speech) for track in tracks]),
        "contours": syllable_contours(laid, clock[trusted], f0_st),
        "recording": np.repeat(np.array([track.file for track in tracks], dtype=object), counts),
        "start": spans[:, 0],
        "holder": holder,
        "step": step,
    }
