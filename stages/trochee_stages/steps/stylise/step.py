"""Step: sample each unit in warped time, fit its polynomial, and take out the speaker's range."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes import format_2
from trochee.classes.layout import Layout
from trochee.classes.movement import ContextEffects, describe_context, runs_on
from trochee.classes.speakers import RangeStatistics, range_scales, range_statistics
from trochee.classes.status import OK, POORLY_FITTED, error_limit_st
from trochee.classes.stylise import to_features
from trochee.records import FRAME_STEP
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_saved, write_summary
from trochee_stages.steps import corpus, pitch, units
from trochee_stages.steps.sampling import sample_parts
from trochee_stages.steps.selection import NOT_SELECTED, kept
from trochee_stages.steps.stylise.parts import stylise_part
from trochee_stages.steps.stylise.stored import StyliseModel, feature_columns, part_path


@dataclass(frozen=True)
class StyliseMetrics:
    usable_share: float
    left_out: dict[str, int]  # by status
    orders: dict[int, int]  # how many polynomials have each order
    median_error_st: float


def run(job: Job, engine: Engine) -> None:
    saved = read_saved(job, "stylise", StyliseModel)
    layout = saved.layout if saved else _learn_layout(job)
    old_carry = saved.carry if saved else None
    parts = range(corpus.part_count(job))
    items = [(part, layout, old_carry is not None) for part in parts]
    engine.map(stylise_part, job, items, label="Stylising contours")
    tables = [store.read_table(part_path(job, part, "parquet")) for part in parts]
    table = pd.concat([each for each in tables if len(each)], ignore_index=True)
    del tables
    table.loc[~kept(job, table), "status"] = NOT_SELECTED
    names = ["coefficients", "movement", "change_st", "nuclear", "intensity_db"]
    arrays = _gather(job, [*names, "prominence" if old_carry is None else "pitch"])

    as_reichel = job.settings.stylise.method == "reichel"
    errors_st = table["fit_error_st"][table["status"] == OK].to_numpy()
    limit_st = saved.error_limit_st if saved else error_limit_st(errors_st)
    if not as_reichel:
        wild = (table["status"] == OK) & (table["fit_error_st"] > limit_st)
        table.loc[wild, "status"] = POORLY_FITTED
    scales, statistics = _speaker_scales(job, saved, table, arrays["coefficients"])
    scale = arrays["scale"] = table["speaker"].map(scales).to_numpy(dtype=float)
    coefficients = arrays.pop("coefficients") * scale[:, None]
    shown = coefficients[:, 1:] if as_reichel else coefficients
    table[feature_columns(job)] = shown
    store.write_table(job.work("stylise") / "units.parquet", table)
    arrays["features"] = shown if as_reichel else to_features(coefficients, tunes=layout.tunes)

    arrays["movement"] *= scale[:, None]
    effects = saved.context if saved else None
    if old_carry is not None:
        _adjust_as_format_2(job, table, layout, old_carry, arrays)
    elif layout.tones:
        duration = (table["end"] - table["start"]).to_numpy()
        context = describe_context(
            table["carried_st"].to_numpy() * scale, duration, _runs_on(table)
        )
        usable = (table["status"] == OK).to_numpy()
        effects = effects or ContextEffects.fit(context[usable], arrays["movement"][usable])
        arrays["movement"] = effects.remove(context, arrays["movement"])
    store.write_arrays(job.work("stylise") / "features.npz", arrays)

    model = saved or StyliseModel(
        layout.warp, layout.tunes, limit_st, *statistics, scales, layout.tones, effects
    )
    metrics, notes = _summarise(table)
    write_summary(job, "stylise", metrics=metrics, model=replace(model, scales=scales), notes=notes)


def _summarise(table: pd.DataFrame) -> tuple[StyliseMetrics, list[str]]:
    usable = table.loc[table["status"] == OK, ["fit_order", "fit_error_st"]]
    left_out = table["status"][table["status"] != OK].value_counts().sort_index()
    metrics = StyliseMetrics(
        usable_share=round(len(usable) / max((table["status"] != NOT_SELECTED).sum(), 1), 4),
        left_out=left_out.to_dict(),
        orders=usable["fit_order"].value_counts().sort_index().to_dict(),
        median_error_st=round(float(usable["fit_error_st"].median()), 3),
    )
    reasons = ", ".join(f"{status}: {count:,}" for status, count in left_out.items())
    note = f"{left_out.sum()} of {len(table)} units are left out ({reasons})."
    return metrics, [note] if reasons else []


def _gather(job: Job, names: list[str]) -> dict[str, NDArray]:
    paths = (part_path(job, part, "npz") for part in range(corpus.part_count(job)))
    stored = [store.read_arrays(path, names) for path in paths]
    return {name: np.concatenate([each.pop(name) for each in stored]) for name in names}


def _learn_layout(job: Job) -> Layout:
    sample = [units.load_part_units(job, part) for part in sample_parts(job, minutes=30)]
    return Layout.of(corpus.unit_kind(job), pd.concat(sample))


def _runs_on(table: pd.DataFrame) -> NDArray:
    place = table[["part", "track", "phrase"]].to_numpy()
    return runs_on(place, table["start"].to_numpy(), table["end"].to_numpy())


def _speaker_scales(
    job: Job, saved: StyliseModel | None, table: pd.DataFrame, coefficients: NDArray
) -> tuple[dict[str, float], RangeStatistics]:
    settings = job.settings.stylise
    scales = dict.fromkeys(sorted(table["speaker"].unique()), 1.0)
    usable = (table["status"] == OK).to_numpy()
    if settings.method == "reichel" or not settings.normalise_range or not usable.any():
        return scales, RangeStatistics(0.0, 0.0)
    speaker, names = pd.factorize(table["speaker"][usable], sort=True)
    size = np.linalg.norm(coefficients[usable], axis=1)
    if saved:
        statistics = RangeStatistics(saved.usual_size, saved.prior_units)
    else:
        statistics = range_statistics(size, speaker)
    scales |= zip(names, range_scales(size, speaker, statistics).tolist(), strict=True)
    for name, known_as in pitch.load_known_speakers(job).items():
        if saved and known_as in saved.scales:
            scales[name] = saved.scales[known_as]
    return scales, statistics


def _adjust_as_format_2(
    job: Job,
    table: pd.DataFrame,
    layout: Layout,
    carry: dict[str, format_2.Carry],
    arrays: dict[str, NDArray],
) -> None:
    """Give `arrays` the movement and prominence of release 0.2, for a model that it saved."""
    scale, joined = arrays["scale"], _runs_on(table)
    carried_st = table["carried_st"].to_numpy() * scale
    lent_st = np.where(arrays["nuclear"], np.nan, carried_st)
    movement = carry["pitch"].remove(lent_st, arrays["movement"])
    if layout.tones:
        length = np.log(np.maximum(table["end"] - table["start"], FRAME_STEP).to_numpy())
        length = np.where(joined | np.roll(joined, 1), length, np.nan)
        movement = carry["duration"].remove(length, movement)
    arrays["movement"] = format_2.weigh(layout, movement)
    pitch_st, flat_st = arrays.pop("pitch") * scale[:, None], job.settings.cluster.flat_st
    arrays["prominence"] = np.full(len(table), np.inf)
    if layout.has_accents and flat_st:
        arrays["prominence"] = format_2.prominence_st(pitch_st, carried_st, carry["tail"]) / flat_st
