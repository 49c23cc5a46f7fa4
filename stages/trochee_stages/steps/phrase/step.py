"""Step: estimate the phrase curve under every frame."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.decomposition import phrase, reichel
from trochee.decomposition.floor import Floor, learn_floor
from trochee.decomposition.phrase_shape import LEAD_IN, Slices, join_slices
from trochee.decomposition.superposition import Superposition
from trochee.decomposition.templates import MOST_ROWS, learn_superposition, sample_phrases
from trochee.decomposition.timeline import Timeline, hold_ends, span_frames
from trochee.decomposition.ua_layer import ua_curves
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import write_summary
from trochee_stages.steps import corpus, pitch, units
from trochee_stages.steps.phrase.parts import (
    Laid,
    lay_out,
    measured_st,
    restore_arrays,
    saved_arrays,
    saved_model,
)
from trochee_stages.steps.phrase.stored import curves_path
from trochee_stages.steps.sampling import sample_parts

_SAMPLED_MINUTES = 30
# Phrase curves need at least this share of units to have company in their phrase.
_LEAST_CONNECTED = 0.6
_LEAST_UNITS = 8  # with fewer, a template cannot be told from a curve
_FROM_REGISTER = "so pitch is measured from each speaker's register, with no phrase curve."


def run(job: Job, engine: Engine) -> None:
    model, notes = (saved_model(job, "phrase", "method"), []) if job.model else _learn(job, engine)
    if not job.model:
        model["keeps_accents"] = True  # format 1 lacks this, and its classes need its own curves
    parts = range(corpus.part_count(job))
    tables = engine.map(partial(_curve_part, model=model), job, parts, label="Phrase curves")
    phrases = pd.concat(tables, ignore_index=True)
    store.write_table(job.work("phrase") / "phrases.parquet", phrases)
    metrics = {"method": model["method"], "phrases": len(phrases)}
    if len(phrases):
        metrics["median_slope_st"] = round(float(phrases["slope_st"].median()), 2)
    if "superposition" in model:
        metrics["templates"] = len(model["superposition"]["templates"])
        metrics["under_low_points"] = "floor" in model
    write_summary(job, "phrase", metrics=metrics, model=model, notes=notes)


def _learn(job: Job, engine: Engine) -> tuple[dict[str, Any], list[str]]:
    settings, kind = job.settings.phrase, corpus.unit_kind(job)
    method = "ua" if settings.ua_groups else settings.method
    if method == "register":
        return {"method": method}, []
    if kind in ("file", "phrase"):
        return {"method": "register"}, [f"Each unit is a whole {kind}, {_FROM_REGISTER}"]
    if method != "refined":
        return {"method": method}, []
    ranges = [one.range_st for one in pitch.load_registers(job).values() if one.range_st > 0]
    model = {"method": method, "feet": kind == "foot", "range_st": float(np.median(ranges or 1))}
    parts = sample_parts(job, minutes=_SAMPLED_MINUTES)
    samples = engine.map(partial(_sample_part, model=model), job, parts, label="Accent templates")
    slices = join_slices([sample for sample, _ in samples])
    isolated = np.concatenate([marks for _, marks in samples])
    if (slices.place != LEAD_IN).sum() < _LEAST_UNITS:
        return {"method": "register"}, [f"Too few units have F0 to learn from, {_FROM_REGISTER}"]
    if 1 - isolated.mean() < _LEAST_CONNECTED:
        return {"method": "register"}, [f"Many units are alone in their phrase, {_FROM_REGISTER}"]
    learned = learn_superposition(slices, feet=kind == "foot", seed=job.settings.seed)
    # Tones keep their zero at the mean, so that a low one is told from a high one by its sign.
    if kind == "foot" and (floor := learn_floor(learned, slices)):
        model["floor"] = floor._asdict()
    return model | {"superposition": saved_arrays(learned)}, []


def _sample_part(job: Job, number: int, model: dict[str, Any]) -> tuple[Slices, NDArray]:
    laid = lay_out(job, number)
    timeline = laid.timeline
    registers = _registers(job, laid, model["range_st"])
    slices = phrase.phrase_slices(timeline, registers, feet=model["feet"])
    rng = np.random.default_rng((job.settings.seed, number))
    return (
        sample_phrases(slices, MOST_ROWS, rng),
        phrase.isolated_units(timeline, feet=model["feet"]),
    )


def _registers(job: Job, laid: Laid, usual_st: float) -> phrase.Registers:
    known = pitch.load_registers(job)
    return phrase.spread_registers(laid.timeline, [known[one] for one in laid.speakers], usual_st)


def _curve_part(job: Job, number: int, model: dict[str, Any]) -> pd.DataFrame:
    laid = lay_out(job, number)
    timeline = laid.timeline
    registers = _registers(job, laid, model.get("range_st", 1.0))
    if model["method"] == "reichel":
        baselines = _baselines(job, number, timeline)
        spans, lines, track = baselines
        curve = reichel.baseline_curves(baselines, len(timeline.f0_st))
    else:
        curve = _curves(job, number, timeline, registers, model)
        row, frame = span_frames(timeline.phrases)
        heard = np.unique(row[np.isfinite(timeline.f0_st[frame] + curve[frame])])
        spans, track = timeline.phrases[heard], timeline.phrase_track[heard]
        lines = phrase.straight_lines(spans, curve)
        if "keeps_accents" in model:
            # Filled F0 is level there, so a moving curve would make the accent move.
            curve = hold_ends(curve, timeline.weight + timeline.weak_weight > 0, timeline.phrases)
    curve = phrase.span_pauses(timeline, curve, registers.level_st)
    store.write_ragged(curves_path(job, number), timeline.split(curve))
    start, end = (spans - timeline.track_shift[track, None]).round(6).T
    return pd.DataFrame(
        {
            "part": np.full(len(track), number),
            "track": track,
            "file": pd.Series(laid.files[track], dtype=str),
            "speaker": pd.Series(laid.speakers[track], dtype=str),
            "start": start,
            "end": end,
            "level_st": lines[:, 0],
            "slope_st": lines[:, 1],
        }
    )


def _curves(
    job: Job, number: int, timeline: Timeline, registers: phrase.Registers, model: dict[str, Any]
) -> NDArray:
    if model["method"] == "refined":
        learned = restore_arrays(Superposition, model["superposition"])
        floor = Floor(**model["floor"]) if "floor" in model else None
        return phrase.refined_curves(timeline, registers, learned, feet=model["feet"], floor=floor)
    if model["method"] == "wavelet":
        return phrase.wavelet_curves(timeline)
    if model["method"] == "ua":
        speech = [track.speech for track in units.load_tracks(job, number)]
        return ua_curves(timeline, speech, falls="keeps_accents" not in model)
    return np.full(len(timeline.f0_st), np.nan)


def _baselines(job: Job, number: int, timeline: Timeline) -> reichel.Baselines:
    """Reichel's phrases, from every measured frame: the paper has no trust weights."""
    syllables = [track.speech.syllables for track in units.load_tracks(job, number)]
    return reichel.baseline_phrases(measured_st(job, number), *timeline.place(syllables))
