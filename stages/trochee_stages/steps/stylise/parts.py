"""Sample and stylise the units of one partition."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes import format_2, movement
from trochee.classes.layout import Layout
from trochee.classes.status import NO_F0, OK, voicing_status
from trochee.classes.stylise import project, stylise, stylise_as_reichel
from trochee.classes.warp import sample_frames, sonorant_span
from trochee.records import CONTOUR_POINTS, Frames
from trochee.structure.heads import FROM_FOOT_TIER
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import corpus, fill, phrase, pitch, units
from trochee_stages.steps.stylise.stored import CONTOUR_FIELDS, part_path

_MARKED_BY_USER = {FROM_FOOT_TIER, "accent tier"}


@dataclass(frozen=True)
class _Track:
    """One track's units, as rows of the partition's table, and its curves frame by frame."""

    rows: NDArray
    frames: Frames
    f0_st: NDArray
    phrase_st: NDArray


def stylise_part(job: Job, item: tuple[int, Layout, bool]) -> None:
    """`item` holds the partition's number, the layout, and whether a model of format 2 applies."""
    part, layout, is_format_2 = item
    settings = job.settings.stylise
    table, filling = units.load_part_units(job, part), fill.load_fill(job, part)
    start, end = table["start"].to_numpy(), table["end"].to_numpy()
    first, last = _spans(job, part, table, filling)
    nucleus = table[["nucleus_start", "nucleus_end"]].to_numpy()
    times = layout.times(first, last, nucleus, filling["centre"].to_numpy())

    f0_st, phrase_st, weight = np.empty((3, len(table), CONTOUR_POINTS))
    intensity_db, status = np.empty(len(table)), np.empty(len(table), dtype=object)
    tracked, final = pitch.load_frames(job, part), units.load_frames(job, part)
    filled, curves = fill.load_filled_st(job, part), phrase.load_phrase_st(job, part)
    tracks = []
    for number, rows in table.groupby("track").indices.items():
        frames = final[number]
        tracks.append(_Track(rows, frames, filled[number], curves[number]))
        f0_st[rows], phrase_st[rows], weight[rows], loudness_db = sample_frames(
            frames.time,
            (filled[number], curves[number], frames.weight, frames.intensity_db),
            times[rows],
        )
        intensity_db[rows] = loudness_db.max(axis=1)
        status[rows] = voicing_status(tracked[number], frames.weight, start[rows], end[rows])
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
    for values in (accent_st, fitted.coefficients, fitted.error_st, size_st):
        values[silent] = np.nan

    # Shape is that of the pitch itself, since no method can tell a phrase's fall from that of its
    # last accent. The phrase curve gives the height.
    pitch_st = np.where((status == OK)[:, None], f0_st - phrase_st.mean(axis=1)[:, None], np.nan)
    read = _read_as_format_2 if is_format_2 else _read_movements
    arrays = read(job, part, layout, table, tracks, _movement_starts(job, table, first), pitch_st)
    carried_st = arrays.pop("carried_st")
    columns = (times - start[:, None], accent_st, phrase_st, weight)
    arrays |= {name: x.astype(np.float32) for name, x in zip(CONTOUR_FIELDS, columns, strict=True)}
    arrays |= {
        "coefficients": fitted.coefficients,
        "change_st": movement.net_changes_st(f0_st),
        "intensity_db": intensity_db,
    }
    store.write_arrays(part_path(job, part, "npz"), arrays)
    table = table.assign(
        part=part,
        fill=filling["fill"].to_numpy(),
        status=pd.Series(status, dtype=str),
        fit_order=fitted.order,
        fit_error_st=fitted.error_st,
        size_st=size_st,
        carried_st=np.where(np.roll(_runs_on(table), 1), carried_st, np.nan),
    )
    store.write_table(part_path(job, part, "parquet"), table)


def _read_movements(
    job: Job,
    part: int,
    layout: Layout,
    table: pd.DataFrame,
    tracks: list[_Track],
    begins: NDArray,
    pitch_st: NDArray,
) -> dict[str, NDArray]:
    """Find the flat feet, and read each unit's movement until the next accent."""
    start, end = table["start"].to_numpy(), table["end"].to_numpy()
    runs_on, max_order = _runs_on(table), job.settings.stylise.max_order
    prominence, last = np.full(len(table), np.inf), np.arange(len(table))
    if layout.has_accents and len(table):
        ranges_st = {name: each.range_st for name, each in pitch.load_registers(job).items()}
        share = table["speaker"].map(ranges_st).to_numpy(float) / movement.REFERENCE_RANGE_ST
        prominence = movement.measure_prominence(
            project(pitch_st, max_order, curves=True),
            job.settings.cluster.flat_st * share,
            table.groupby(["track", "phrase"]).ngroup().to_numpy(),
        )
        last = movement.last_feet(prominence < 1, runs_on & ~_has_marked_heads(job, part, table))

    ends = _movement_ends(tracks, begins, end, runs_on)
    times = layout.movement_times(
        begins, ends[last], table["nucleus_start"].to_numpy(), runs_on[last]
    )
    movement_st, carried_st = np.empty_like(times), np.empty(len(table))
    for track in tracks:
        rows, time = track.rows, track.frames.time
        f0_st, phrase_st = sample_frames(time, (track.f0_st, track.phrase_st), times[rows])
        movement_st[rows] = f0_st - phrase_st.mean(axis=1, keepdims=True)
        before = start[rows] - movement.BEFORE
        carried_st[rows] = np.interp(before, time, track.f0_st - track.phrase_st)
    return {
        "movement": project(movement_st, layout.movement_order(max_order)),
        "prominence": prominence,
        "nuclear": (table["position"] != "medial").to_numpy()[last] & layout.has_accents,
        "carried_st": carried_st,
    }


def _read_as_format_2(
    job: Job,
    part: int,
    layout: Layout,
    table: pd.DataFrame,
    tracks: list[_Track],
    begins: NDArray,
    pitch_st: NDArray,
) -> dict[str, NDArray]:
    """Read the movements as release 0.2 did, for a model that it saved."""
    start, end, runs_on = table["start"].to_numpy(), table["end"].to_numpy(), _runs_on(table)
    ends, max_order = _movement_ends(tracks, begins, end, runs_on), job.settings.stylise.max_order
    nucleus_start = table["nucleus_start"].to_numpy()
    times = format_2.movement_times(layout, begins, ends, nucleus_start, runs_on)
    movement_st, carried_st = np.empty_like(times), np.empty(len(table))
    for track in tracks:
        rows, time = track.rows, track.frames.time
        bridged_st = format_2.bridge_gaps(track.f0_st, track.frames.weight)
        f0_st, phrase_st = sample_frames(time, (bridged_st, track.phrase_st), times[rows])
        level_st = phrase_st.mean(axis=1, keepdims=True) if layout.warp == "foot" else phrase_st
        movement_st[rows] = f0_st - level_st
        carried_st[rows] = np.interp(start[rows] - 0.02, time, bridged_st - track.phrase_st)
    return {
        "movement": project(movement_st, layout.movement_order(max_order)),
        "pitch": project(pitch_st, max_order),
        "nuclear": (table["position"] != "medial").to_numpy() & layout.has_accents,
        "carried_st": carried_st,
    }


def _runs_on(table: pd.DataFrame) -> NDArray:
    start, end = table["start"].to_numpy(), table["end"].to_numpy()
    return movement.runs_on(table[["track", "phrase"]].to_numpy(), start, end)


def _movement_starts(job: Job, table: pd.DataFrame, first: NDArray) -> NDArray:
    """Only a foot or a syllable starts with its head. Elsewhere the head marks a lexical accent."""
    vowel = table["nucleus_start"].to_numpy()
    return np.where(
        np.isfinite(vowel) & (corpus.unit_kind(job) in ("foot", "syllable")), vowel, first
    )


def _movement_ends(
    tracks: list[_Track], begins: NDArray, end: NDArray, runs_on: NDArray
) -> NDArray:
    """Before a pause, a unit's movement ends with its voicing."""
    voiced = np.empty(len(end))
    for track in tracks:
        voiced[track.rows] = movement.voiced_end(track.frames, begins[track.rows], end[track.rows])
    return np.where(runs_on, end, voiced)


def _has_marked_heads(job: Job, part: int, table: pd.DataFrame) -> NDArray:
    """Whether the user marked the heads in each unit's recording."""
    marked = {name in _MARKED_BY_USER for name in read_summary(job, "units").metrics["heads_from"]}
    if len(marked) < 2:  # the usual case, which saves reading the tracks
        return np.full(len(table), any(marked))
    sources = [track.speech.heads_from for track in units.load_tracks(job, part)]
    return np.isin(sources, list(_MARKED_BY_USER))[table["track"]]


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
