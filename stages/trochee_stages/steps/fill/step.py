"""Step: fill the frames whose F0 is missing or cannot be trusted."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from trochee.decomposition import reichel, warp
from trochee.decomposition.donors import Donors
from trochee.decomposition.fill import (
    Filler,
    blur_long_gaps,
    fill_by_copy,
    fill_linearly,
    learn_filler,
)
from trochee.decomposition.matching import learn_foot_warp, with_coda
from trochee.decomposition.prosody_copy import Movement
from trochee.decomposition.timeline import POSITIONS, Timeline, bridge, span_frames
from trochee.decomposition.weak_frames import draw_to_weak_frames, learn_disturbances
from trochee.errors import InputError
from trochee.pitch.trust import DISTURBANCES
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.serialise import parse, plain
from trochee_stages.runner.summary import read_saved, write_summary
from trochee_stages.steps import corpus, phrase
from trochee_stages.steps.fill.stored import filled_path, units_path
from trochee_stages.steps.phrase.parts import (
    lay_out,
    measured_st,
)
from trochee_stages.steps.sampling import sample_parts

_SAMPLED_MINUTES = 60  # an hour of English holds about as many donors as are kept


@dataclass(frozen=True)
class FillModel:
    method: str
    peak_ratios: NDArray  # (foot lengths, positions)
    coda_share: float
    # The classes of a format 1 model were learned without the weak frames, so it lacks this.
    disturbances_st: dict[str, float] | None = None
    edges_st: NDArray | None = None
    movement: Movement | None = None
    donors: Donors | None = None


@dataclass(frozen=True)
class FillMetrics:
    measured_peak_ratios: dict[str, dict[str, float]] | None = None
    rise_fall_feet: int | None = None
    donors: int | None = None
    carry: float | None = None
    units: dict[str, int] = field(default_factory=dict)  # filled by each method
    trusted_share: float = 0.0
    peak_ratios: dict[str, dict[str, float]] | None = None
    coda_share: float | None = None


def run(job: Job, engine: Engine) -> None:
    saved = read_saved(job, "fill", FillModel)
    model, metrics, notes = (saved, FillMetrics(), []) if saved else _learn(job, engine)
    # Through the stored form, so that `apply` works with the very same arrays.
    model = parse(FillModel, plain(model))
    parts = range(corpus.part_count(job))
    results = engine.map(partial(_fill_part, model=model), job, parts, label="Filling gaps")
    methods: Counter[str] = sum((used for used, _, _ in results), Counter())
    trusted, frames = sum(result[1] for result in results), sum(result[2] for result in results)
    share = round(trusted / max(frames, 1), 3)
    metrics = replace(metrics, units=dict(sorted(methods.items())), trusted_share=share)
    if corpus.unit_kind(job) == "foot":
        ratios = _by_tag(model.peak_ratios)
        metrics = replace(metrics, peak_ratios=ratios, coda_share=model.coda_share)
    write_summary(job, "fill", metrics=metrics, model=model, notes=notes)


def _learn(job: Job, engine: Engine) -> tuple[FillModel, FillMetrics, list[str]]:
    settings, kind = job.settings.fill, corpus.unit_kind(job)
    method = settings.method
    if method == "copy" and kind not in ("foot", "syllable"):
        method = "linear"  # longer units have too many shapes for a donor to be like them
    ratios, coda_share, metrics = warp.EVEN_RATIOS, 0.0, FillMetrics()
    if kind == "foot" or method != "spline":
        parts = sample_parts(job, minutes=_SAMPLED_MINUTES)
        samples = engine.map(_sample_part, job, parts, label="Finding donors")
    if kind == "foot":
        coda_share, ratios, measured, count = learn_foot_warp(samples, seed=job.settings.seed)
        samples = [(with_coda(line, coda_share), curve) for line, curve in samples]
        metrics = FillMetrics(_by_tag(measured), count)
    model = FillModel(method, ratios, coda_share)
    if method != "spline":
        effects_st = learn_disturbances([line for line, _ in samples]).round(3).tolist()
        model = replace(model, disturbances_st=dict(zip(DISTURBANCES, effects_st, strict=True)))
    if method != "copy":
        return model, metrics, []
    filler = learn_filler(samples, ratios, seed=job.settings.seed)
    model = replace(model, edges_st=filler.edges_st, movement=filler.movement)
    found = len(filler.donors.traits) if filler.donors else 0
    metrics = replace(metrics, donors=found, carry=filler.movement.carry)
    if found >= settings.min_donors:
        return replace(model, donors=filler.donors), metrics, []
    note = (
        f"Gaps were interpolated: prosody copy needs {settings.min_donors} units tracked nearly "
        f"throughout, and found {found}."
    )
    return replace(model, method="interpolation"), metrics, [note]


def _filler(model: FillModel) -> Filler:
    if model.edges_st is None or model.movement is None:
        raise InputError(
            "The model lacks fill.edges_st or fill.movement. Give the model.json that "
            "`trochee run` wrote."
        )
    return Filler(model.peak_ratios, model.edges_st, model.movement, model.donors)


def _by_tag(table: NDArray) -> dict[str, dict[str, float]]:
    rows = zip(warp.LENGTHS, table.tolist(), strict=True)
    return {length: dict(zip(POSITIONS, row, strict=True)) for length, row in rows}


def _sample_part(job: Job, number: int) -> tuple[Timeline, NDArray]:
    return lay_out(job, number).timeline, np.concatenate(phrase.load_phrase_st(job, number))


def _fill_part(job: Job, number: int, model: FillModel) -> tuple[Counter[str], int, int]:
    timeline = with_coda(lay_out(job, number).timeline, model.coda_share)
    centres = warp.central_anchors(timeline, model.peak_ratios)
    f0_st = timeline.f0_st
    if model.method == "linear":
        filled_st = fill_linearly(timeline)
    elif model.method == "spline":
        # Reichel has no trust weights: the spline goes through every measured frame.
        f0_st = measured_st(job, number)
        filled_st = bridge(reichel.spline_fill(f0_st, timeline.phrases), timeline.track_spans)
    else:
        phrase_st = np.concatenate(phrase.load_phrase_st(job, number))
        filled_st = fill_by_copy(timeline, phrase_st, _filler(model))
    if model.disturbances_st:
        effects_st = np.array([model.disturbances_st[name] for name in DISTURBANCES])
        filled_st = draw_to_weak_frames(timeline, blur_long_gaps(timeline, filled_st), effects_st)
    tracks = timeline.split(filled_st)
    if job.settings.fill.smoothing == "savgol":
        tracks = [reichel.savgol_smooth(track) for track in tracks]
    store.write_ragged(filled_path(job, number), tracks)

    row, frame = span_frames(timeline.units)
    gaps = np.isnan(f0_st[frame])
    was_filled = np.bincount(row[gaps & np.isfinite(filled_st[frame])], minlength=len(centres)) > 0
    methods = np.where(was_filled, model.method, "none")
    anchors = (
        np.array([centres, timeline.accents[:, 1]]) - timeline.track_shift[timeline.unit_track]
    )
    centre, accent_end = anchors.round(6) if corpus.unit_kind(job) == "foot" else anchors * np.nan
    store.write_arrays(
        units_path(job, number), {"fill": methods, "centre": centre, "accent_end": accent_end}
    )
    return Counter(methods.tolist()), int((~gaps).sum()), len(gaps)
