"""Step: sample each unit in warped time, fit its polynomial, and take out the speaker's range."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.speakers import RangeStatistics, range_scales, range_statistics
from trochee.classes.status import NO_F0, OK, POORLY_FITTED, error_limit_st, voicing_status
from trochee.classes.stylise import (
    PAPER_ORDER,
    stylise,
    stylise_as_reichel,
    to_features,
)
from trochee.classes.warp import MIDDLE, SYLLABLE_PLACES, sample_frames, sonorant_span, warp_times
from trochee.records import CONTOUR_POINTS, Contours
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import write_summary
from trochee_stages.steps import corpus, fill, phrase, pitch, units
from trochee_stages.steps.selection import NOT_SELECTED, kept

CONTOUR_FIELDS = [field.name for field in fields(Contours)]
_ORTHONORMAL_COLUMNS = ("level_st", "slope_st", "curvature_st", "cubic_st")
_SAMPLED_PARTS = 8
_TUNE_SYLLABLES = 3


def run(job: Job, engine: Engine) -> None:
    saved = job.model["stylise"] if job.model else None
    layout = saved or _learn_layout(job)
    items = [(part, layout["warp"]) for part in range(corpus.part_count(job))]
    engine.map(_stylise_part, job, items, label="Stylising contours")
    tables = [store.read_table(_path(job, part, "parquet")) for part, _ in items]
    table = pd.concat([each for each in tables if len(each)], ignore_index=True)
    table.loc[~kept(job, table), "status"] = NOT_SELECTED
    coefficients = _gather(job, "coefficients")

    as_reichel = job.settings.stylise.method == "reichel"
    errors_st = table["fit_error_st"][table["status"] == OK].to_numpy()
    limit_st = saved["error_limit_st"] if saved else error_limit_st(errors_st)
    if not as_reichel:
        wild = (table["status"] == OK) & (table["fit_error_st"] > limit_st)
        table.loc[wild, "status"] = POORLY_FITTED
    scales, statistics = _speaker_scales(job, table, coefficients)
    scale = table["speaker"].map(scales).to_numpy(dtype=float)
    coefficients = coefficients * scale[:, None]
    shown = coefficients[:, 1:] if as_reichel else coefficients
    table[feature_columns(job)] = shown
    store.write_table(job.work("stylise") / "units.parquet", table)
    features = shown if as_reichel else to_features(coefficients, tunes=layout["tunes"])
    store.write_arrays(job.work("stylise") / "features.npz", {"features": features, "scale": scale})

    usable = table[table["status"] == OK]
    left_out = table["status"][table["status"] != OK].value_counts().sort_index()
    metrics = {
        "usable_share": round(len(usable) / len(table), 4),
        "left_out": left_out.to_dict(),
        "orders": usable["fit_order"].value_counts().sort_index().to_dict(),
        "median_error_st": round(float(usable["fit_error_st"].median()), 3),
    }
    model = saved or {**layout, "error_limit_st": limit_st, **statistics._asdict()}
    notes = []
    if len(left_out):
        reasons = ", ".join(f"{count} with {status}" for status, count in left_out.items())
        notes.append(f"{left_out.sum()} of {len(table)} units are left out: {reasons}.")
    write_summary(job, "stylise", metrics=metrics, model=model | {"scales": scales}, notes=notes)


def feature_columns(job: Job) -> list[str]:
    """The columns of the polynomial's coefficients in the table of units."""
    if job.settings.stylise.method == "reichel":
        return [f"power{order}_st" for order in range(1, PAPER_ORDER + 1)]
    orders = range(job.settings.stylise.max_order + 1)
    named = _ORTHONORMAL_COLUMNS
    return [named[order] if order < len(named) else f"order{order}_st" for order in orders]


def load_units(job: Job) -> pd.DataFrame:
    """Every unit of the corpus, in the order that all later stages keep."""
    return store.read_table(job.work("stylise") / "units.parquet")


def load_contours(job: Job) -> Contours:
    return Contours(*(_gather(job, name) for name in CONTOUR_FIELDS))


def load_features(job: Job) -> NDArray:
    """The (units, d) points that are clustered; NaN for a unit with no F0."""
    return store.read_arrays(job.work("stylise") / "features.npz", ["features"])["features"]


def load_shapes(job: Job) -> NDArray:
    """The (units, CONTOUR_POINTS) contours, each scaled by its speaker's factor."""
    shapes = _gather(job, "accent_st")
    shapes *= store.read_arrays(job.work("stylise") / "features.npz", ["scale"])["scale"][:, None]
    return shapes


def _path(job: Job, part: int, suffix: str) -> Path:
    return job.work("stylise") / f"{part:05d}.{suffix}"


def _gather(job: Job, name: str) -> NDArray:
    paths = (_path(job, part, "npz") for part in range(corpus.part_count(job)))
    return np.concatenate([store.read_arrays(path, [name])[name] for path in paths])


def _learn_layout(job: Job) -> dict[str, Any]:
    """Decide what the units are warped on, and whether they are whole tunes."""
    kind = corpus.unit_kind(job)
    if kind in ("foot", "syllable"):
        return {"warp": kind, "tunes": False}
    parts = np.unique(np.linspace(0, corpus.part_count(job) - 1, _SAMPLED_PARTS).astype(int))
    counts = np.concatenate([units.load_part_units(job, part)["syllables"] for part in parts])
    usual = np.median(counts[counts > 0]) if counts.any() else 1
    return {
        "warp": "syllable" if usual <= 1 else "nucleus",
        "tunes": bool(kind != "tier" and usual >= _TUNE_SYLLABLES),
    }


def _sampling_times(
    job: Job, part: int, warp: str, table: pd.DataFrame, filling: pd.DataFrame
) -> NDArray:
    start, end = table["start"].to_numpy(copy=True), table["end"].to_numpy(copy=True)
    if warp == "foot":
        centre, accent_end = filling[["centre"]].to_numpy(), filling["accent_end"].to_numpy()
        return warp_times(start, accent_end, centre, MIDDLE)
    if corpus.unit_kind(job) != "syllable":
        tracks = units.load_tracks(job, part)
        for track, rows in table.groupby("track").indices.items():
            phones = tracks[track].speech.phones
            start[rows], end[rows] = sonorant_span(phones, start[rows], end[rows])
    nucleus = table[["nucleus_start", "nucleus_end"]].to_numpy()
    if warp == "syllable":
        return warp_times(start, end, nucleus, SYLLABLE_PLACES)
    return warp_times(start, end, nucleus[:, :1], MIDDLE)


def _stylise_part(job: Job, item: tuple[int, str]) -> None:
    part, warp = item
    settings = job.settings.stylise
    table, filling = units.load_part_units(job, part), fill.load_fill(job, part)
    start, end = table["start"].to_numpy(), table["end"].to_numpy()
    times = _sampling_times(job, part, warp, table, filling)

    f0_st, phrase_st, weight = (np.empty((len(table), CONTOUR_POINTS)) for _ in range(3))
    status = np.empty(len(table), dtype=object)
    tracked, final = pitch.load_frames(job, part), units.load_frames(job, part)
    filled, curves = fill.load_filled_st(job, part), phrase.load_phrase_st(job, part)
    for track, rows in table.groupby("track").indices.items():
        frames = final[track]
        f0_st[rows], phrase_st[rows], weight[rows] = sample_frames(
            frames.time, (filled[track], curves[track], frames.weight), times[rows]
        )
        status[rows] = voicing_status(tracked[track], frames.weight, start[rows], end[rows])
    status[~np.isfinite(f0_st).all(axis=1)] = NO_F0
    silent = status == NO_F0
    f0_st[silent] = phrase_st[silent]
    accent_st = f0_st - phrase_st
    if settings.method == "reichel":
        fitted = stylise_as_reichel(f0_st)
        status[~silent] = OK
    else:
        fitted = stylise(accent_st, weight, max_order=settings.max_order)
    for values in (accent_st, fitted.coefficients, fitted.error_st):
        values[silent] = np.nan

    columns = (times - start[:, None], accent_st, phrase_st, weight)
    arrays = {name: x.astype(np.float32) for name, x in zip(CONTOUR_FIELDS, columns, strict=True)}
    store.write_arrays(_path(job, part, "npz"), arrays | {"coefficients": fitted.coefficients})
    table = table.assign(
        part=part,
        fill=filling["fill"].to_numpy(),
        status=pd.Series(status, dtype=str),
        fit_order=fitted.order,
        fit_error_st=fitted.error_st,
    )
    store.write_table(_path(job, part, "parquet"), table)


def _speaker_scales(
    job: Job, table: pd.DataFrame, coefficients: NDArray
) -> tuple[dict[str, float], RangeStatistics]:
    settings = job.settings.stylise
    scales: dict[str, Any] = dict.fromkeys(sorted(table["speaker"].unique()), 1.0)
    usable = (table["status"] == OK).to_numpy()
    if settings.method == "reichel" or not settings.normalise_range or not usable.any():
        return scales, RangeStatistics(0.0, 0.0)
    speaker, names = pd.factorize(table["speaker"][usable], sort=True)
    size = np.linalg.norm(coefficients[usable], axis=1)
    saved = job.model["stylise"] if job.model else None
    if saved:
        statistics = RangeStatistics(saved["usual_size"], saved["prior_units"])
    else:
        statistics = range_statistics(size, speaker)
    scales |= zip(names, range_scales(size, speaker, statistics).tolist(), strict=True)
    for name, known_as in pitch.load_known_speakers(job).items():
        if saved and known_as in saved["scales"]:
            scales[name] = saved["scales"][known_as]
    return scales, statistics
