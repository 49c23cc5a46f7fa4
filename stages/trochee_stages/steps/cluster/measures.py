"""Gather what the classes are found in."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.measures import Measures
from trochee.classes.variants import describe_landmarks, describe_segments
from trochee.errors import SettingsError
from trochee.records import FRAME_STEP
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import stylise
from trochee_stages.steps.cluster.model import Scales

# F0 that is not in Hz has no semitones, so its usual movement is taken to be of this many (RMS).
_USUAL_MOVEMENT_ST = 2.0
_ARRAYS = ("features", "movement", "change_st", "prominence", "nuclear", "intensity_db")


def gather_measures(
    job: Job, units: pd.DataFrame, rows: NDArray, saved: Scales | None = None
) -> tuple[Measures, Scales]:
    """Give the measures of these rows of the units, and the scales that they were put on."""
    contour, movement, change_st, prominence, nuclear, intensity_db = (
        each[rows] for each in stylise.load_arrays(job, *_ARRAYS)
    )
    scales = dict(saved or {})
    if saved is None and not read_summary(job, "corpus").metrics["in_hz"]:
        usual = float(np.median(np.linalg.norm(contour[:, 1:], axis=1)))
        scales["f0"] = {"factor": _USUAL_MOVEMENT_ST / (usual or _USUAL_MOVEMENT_ST)}
    # Only a model of format 2 has the factor `own`, by which it stretched a narrow voice.
    factor, stretch = (scales.get(name, {}).get("factor", 1.0) for name in ("f0", "own"))

    duration = np.maximum(units["end"] - units["start"], FRAME_STEP).to_numpy()[rows]
    extras = np.empty((len(contour), 0))
    for name, raw in (("duration", np.log(duration)), ("intensity", intensity_db)):
        if name not in job.settings.cluster.features:
            continue
        if len(raw) and np.isnan(raw).all():
            raise SettingsError(
                f"{job.corpus}: {name} needs audio, and F0 here was not tracked from any. Take "
                f"{name} out of cluster.features."
            )
        values, speakers = pd.Series(raw), units["speaker"].to_numpy()[rows]
        centred = (values - values.groupby(speakers).transform("median")).fillna(0).to_numpy()
        spread = scales.setdefault(name, {"spread": float(centred.std()) or 1.0})["spread"]
        extras = np.column_stack([extras, centred / spread])

    warp = stylise.load_layout(job).warp
    describe = {"foot": describe_segments, "nucleus": describe_landmarks}.get(warp)
    level_st = units["level_st"].to_numpy()[rows] if "level_st" in units else 0 * duration
    measures = Measures(
        contour=factor * contour,
        movement=factor * stretch * movement,
        level_st=factor * level_st,
        change_st=factor * change_st,
        prominence=prominence,
        nuclear=nuclear,
        segments=describe(units.iloc[rows]) if describe and saved is None else extras[:, :0],
        extras=extras,
    )
    return measures, scales
