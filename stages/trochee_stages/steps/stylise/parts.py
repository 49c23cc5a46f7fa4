"""Sample and stylise the units of one partition."""

from dataclasses import fields
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes import movement
from trochee.classes.layout import Layout
from trochee.classes.status import NO_F0, OK, voicing_status
from trochee.classes.stylise import project, stylise, stylise_as_reichel
from trochee.classes.warp import sample_frames, sonorant_span
from trochee.records import CONTOUR_POINTS, Contours
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.steps import corpus, fill, phrase, pitch, units

CONTOUR_FIELDS = [field.name for field in fields(Contours)]


def part_path(job: Job, part: int, suffix: str) -> Path:
    return job.work("stylise") / f"{part:05d}.{suffix}"


def stylise_part(job: Job, item: tuple[int, Layout]) -> None:
    part, layout = item
    settings, kind = job.settings.stylise, corpus.unit_kind(job)
    table, filling = units.load_part_units(job, part), fill.load_fill(job, part)
    start, end = table["start"].to_numpy(), table["end"].to_numpy()
    nucleus = table[["nucleus_start", "nucleus_end"]].to_numpy()
    first, last = _spans(job, part, table, filling)
    times = layout.times(first, last, nucleus, filling["centre"].to_numpy())
    runs_on = movement.runs_on(table[["track", "phrase"]].to_numpy(), start, end)
    # Only a foot or a syllable starts with its head. Elsewhere the head marks a lexical accent.
    from_vowel = np.isfinite(nucleus[:, 0]) & (kind in ("foot", "syllable"))
    begins = np.where(from_vowel, nucleus[:, 0], first)

    f0_st, phrase_st, weight, own_st, named_st = np.empty((5, len(table), CONTOUR_POINTS))
    carried_st, intensity_db = np.empty((2, len(table)))
    status = np.empty(len(table), dtype=object)
    tracked, final = pitch.load_frames(job, part), units.load_frames(job, part)
    filled, curves = fill.load_filled_st(job, part), phrase.load_phrase_st(job, part)
    for track, rows in table.groupby("track").indices.items():
        frames, curve = final[track], curves[track]
        f0_st[rows], phrase_st[rows], weight[rows] = sample_frames(
            frames.time, (filled[track], curve, frames.weight), times[rows]
        )
        status[rows] = voicing_status(tracked[track], frames.weight, start[rows], end[rows])
        measured_st = movement.bridge_measured(filled[track], frames.weight)
        voiced = movement.voiced_end(frames, begins[rows], end[rows])
        ends = np.where(runs_on[rows], end[rows], voiced)
        own = layout.own_times(begins[rows], ends, nucleus[rows, 0], runs_on[rows])
        read = partial(movement.read_movement, frames.time, measured_st, curve)
        own_st[rows] = read(own, whole=kind == "foot")
        named_st[rows] = read(np.linspace(begins[rows], voiced, CONTOUR_POINTS).T, whole=True)
        carried_st[rows] = np.interp(
            start[rows] - movement.BEFORE, frames.time, measured_st - curve
        )
        intensity_db[rows] = np.interp(times[rows], frames.time, frames.intensity_db).max(axis=1)
    status[~np.isfinite(f0_st).all(axis=1)] = NO_F0
    silent = status == NO_F0
    f0_st[silent] = phrase_st[silent]
    accent_st = f0_st - phrase_st
    if settings.method == "reichel":
        fitted = stylise_as_reichel(f0_st)
        status[~silent] = OK
    else:
        fitted = stylise(accent_st, weight, max_order=settings.max_order)
    size_st = np.ptp(project(accent_st, settings.max_order, curves=True), axis=1)
    for values in (accent_st, fitted.coefficients, fitted.error_st, own_st, size_st):
        values[silent] = np.nan
    carried_st[~np.roll(runs_on, 1)] = np.nan

    columns = (times - start[:, None], accent_st, phrase_st, weight)
    arrays = {name: x.astype(np.float32) for name, x in zip(CONTOUR_FIELDS, columns, strict=True)}
    arrays |= {
        "coefficients": fitted.coefficients,
        "own": project(own_st, layout.own_order(settings.max_order)),
        "from_vowel": project(named_st, settings.max_order).astype(np.float32),
        "heard": project(f0_st - phrase_st.mean(axis=1, keepdims=True), settings.max_order),
        "intensity_db": intensity_db,
        "connected": runs_on | np.roll(runs_on, 1),
    }
    store.write_arrays(part_path(job, part, "npz"), arrays)
    table = table.assign(
        part=part,
        fill=filling["fill"].to_numpy(),
        status=pd.Series(status, dtype=str),
        fit_order=fitted.order,
        fit_error_st=fitted.error_st,
        size_st=size_st,
        carried_st=carried_st,
    )
    store.write_table(part_path(job, part, "parquet"), table)


def _spans(
    job: Job, part: int, table: pd.DataFrame, filling: pd.DataFrame
) -> tuple[NDArray, NDArray]:
    """The stretch of each unit that is sampled."""
    start, end = table["start"].to_numpy(copy=True), table["end"].to_numpy(copy=True)
    kind = corpus.unit_kind(job)
    if kind == "foot":
        return start, filling["accent_end"].to_numpy()
    if kind != "syllable":
        tracks = units.load_tracks(job, part)
        for track, rows in table.groupby("track").indices.items():
            phones = tracks[track].speech.phones
            start[rows], end[rows] = sonorant_span(phones, start[rows], end[rows])
    return start, end
