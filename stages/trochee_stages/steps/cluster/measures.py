"""Gather what the classes are found in."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.measures import Measures
from trochee.classes.movement import FLAT_ST, stretch_of_narrow
from trochee.classes.variants import describe_landmarks, describe_segments
from trochee.errors import SettingsError
from trochee.records import FRAME_STEP
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import stylise

# F0 that is not in Hz has no semitones, so its usual movement is taken to be of this many (RMS).
_USUAL_MOVEMENT_ST = 2.0

Scales = dict[str, dict]


def gather_measures(
    job: Job, units: pd.DataFrame, usable: NDArray, saved: Scales | None = None
) -> tuple[Measures, Scales]:
    """Give the measures of the `usable` units, and the scales that they were put on."""
    contour, own, flatness, intensity_db = (
        each[usable]
        for each in stylise.load_arrays(job, "features", "own", "flatness", "intensity_db")
    )
    scales, layout = dict(saved or {}), stylise.load_layout(job)
    if saved is None and not read_summary(job, "corpus").metrics["in_hz"]:
        usual = float(np.median(np.linalg.norm(contour[:, 1:], axis=1)))
        scales["f0"] = {"factor": _USUAL_MOVEMENT_ST / (usual or _USUAL_MOVEMENT_ST)}
    flat_st = job.settings.cluster.flat_st
    flatness = flatness * (FLAT_ST / flat_st) if flat_st else np.full(len(own), np.inf)
    if saved is None and layout.has_accents:
        scales["own"] = {"factor": stretch_of_narrow(own[flatness >= 1])}
    factor, stretch = (scales.get(name, {}).get("factor", 1.0) for name in ("f0", "own"))
    raw = {
        "duration": np.log(np.maximum(units["end"] - units["start"], FRAME_STEP).to_numpy())[
            usable
        ],
        "intensity": intensity_db,
    }
    extras = np.empty((len(contour), 0))
    for name in (name for name in raw if name in job.settings.cluster.features):
        if len(contour) and np.isnan(raw[name]).all():
            raise SettingsError(
                f"{job.corpus}: {name} needs audio, and F0 here was not tracked from any. Take "
                f"{name} out of cluster.features."
            )
        values, speakers = pd.Series(raw[name]), units["speaker"].to_numpy()[usable]
        centred = (values - values.groupby(speakers).transform("median")).fillna(0).to_numpy()
        spread = scales.setdefault(name, {"spread": float(centred.std()) or 1.0})["spread"]
        extras = np.column_stack([extras, centred / spread])
    describe = {"foot": describe_segments, "nucleus": describe_landmarks}.get(layout.warp)
    level_st = units["level_st"].to_numpy()[usable] if "level_st" in units else np.zeros(len(own))
    measures = Measures(
        contour=factor * contour,
        own=factor * stretch * own,
        level_st=factor * level_st,
        flatness=flatness,
        final=(units["position"] != "medial").to_numpy()[usable] & layout.has_accents,
        make_up=describe(units)[usable] if describe and saved is None else extras[:, :0],
        extras=extras,
    )
    return measures, scales
