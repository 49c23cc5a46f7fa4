"""Each unit's turning points on measured F0, for the steps and commands that show them."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.turning import COLUMNS, measure_turns
from trochee.pitch.trust import DISTURBANCES, disturbances
from trochee.records import Frames
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import corpus, pitch, units
from trochee_stages.steps.phrase.parts import lay_out


def measure_units(job: Job, engine: Engine | None = None) -> pd.DataFrame:
    """A row for each unit of the corpus, in their usual order."""
    parts = range(corpus.part_count(job))
    if engine is None:
        found = [_measure_part(job, part) for part in parts]
    else:
        found = engine.map(_measure_part, job, parts, label="Finding turning points")
    table = pd.DataFrame(np.vstack(found).round(4), columns=COLUMNS)
    if not read_summary(job, "corpus").metrics["in_hz"]:
        table[[name for name in COLUMNS if name.endswith("_hz")]] = np.nan
    return table


def _measure_part(job: Job, part: int) -> NDArray:
    table, tracks = units.load_part_units(job, part), _tracks(job, part)
    times = table[["start", "nucleus_start", "end"]].to_numpy(dtype=float, copy=True)
    if corpus.unit_kind(job) not in ("foot", "syllable"):
        times[:, 1] = times[:, 0]
    usual = read_summary(job, "fill").model.get("disturbances_st", {})
    effects_st = np.array([usual.get(name, 0.0) for name in DISTURBANCES])
    segmental_st = [effects_st[disturbance] for _, disturbance in tracks]
    frames = [each for each, _ in tracks]
    return measure_turns(frames, segmental_st, table["track"].to_numpy(dtype=int), times)


def _tracks(job: Job, part: int) -> list[tuple[Frames, NDArray]]:
    """Each track's frames, with their places in `DISTURBANCES`."""
    if "accent_phrases" in read_summary(job, "units").model:  # which release 0.1 did not save
        timeline = lay_out(job, part).timeline
        frames = units.load_frames(job, part)
        return list(zip(frames, timeline.split(timeline.disturbance), strict=True))
    # Its stored weights give none to frames near a consonant, so they are worked out afresh.
    pairs = zip(pitch.load_frames(job, part), units.load_tracks(job, part), strict=True)
    return [
        (
            replace(frames, weight=units.frame_weights(track.speech, frames)),
            disturbances(frames.time, track.speech.phones),
        )
        for frames, track in pairs
    ]
