"""Step: estimate the phrase curve under every frame."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.decomposition import phrase, reichel
from trochee.decomposition.floor import Floor, learn_floor
from trochee.decomposition.phrase_shape import LEAD_IN, Bins, join_bins
from trochee.decomposition.superposition import Superposition
from trochee.decomposition.templates import MOST_ROWS, learn_superposition, sample_phrases
from trochee.decomposition.timeline import Timeline, hold_ends, span_frames
from trochee.decomposition.ua_layer import ua_curves
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.serialise import parse, plain
from trochee_stages.runner.summary import read_saved, write_summary
from trochee_stages.steps import corpus, pitch, units
from trochee_stages.steps.phrase.parts import (
    PartitionTimeline,
    lay_out,
    measured_st,
)
from trochee_stages.steps.phrase.stored import curves_path
from trochee_stages.steps.sampling import sample_parts

_SAMPLED_MINUTES = 30
# Phrase curves need at least this share of units to have company in their phrase.
_LEAST_CONNECTED = 0.6
_LEAST_UNITS = 8  # with fewer, a template cannot be told from a curve
_FROM_REGISTER = "so pitch is measured from each speaker's register, with no phrase curve."


@dataclass(frozen=True)
class PhraseModel:
    """The fields from `feet` to `floor` are those of the refined method."""

    method: str
    feet: bool | None = None
    range_st: float | None = None  # of the corpus's usual speaker
    superposition: Superposition | None = None
    floor: Floor | None = None
    keeps_accents: bool | None = None  # format 1 lacks this, and its classes need its own curves


@dataclass(frozen=True)
class PhraseMetrics:
    method: str
    phrases: int
    median_slope_st: float | None = None
    templates: int | None = None
    under_low_points: bool | None = None


def run(job: Job, engine: Engine) -> None:
    notes: list[str] = []
    if (model := read_saved(job, "phrase", PhraseModel)) is None:
        model, notes = _learn(job, engine)
        model = replace(model, keeps_accents=True)
    parts = range(corpus.part_count(job))
    tables = engine.map(partial(_curve_part, model=model), job, parts, label="Phrase curves")
    phrases = pd.concat(tables, ignore_index=True)
    store.write_table(job.work("phrase") / "phrases.parquet", phrases)
    metrics = PhraseMetrics(model.method, len(phrases))
    if len(phrases):
        metrics = replace(metrics, median_slope_st=round(float(phrases["slope_st"].median()), 2))
    if model.superposition:
        count = len(model.superposition.templates)
        metrics = replace(metrics, templates=count, under_low_points=model.floor is not None)
    write_summary(job, "phrase", metrics=metrics, model=model, notes=notes)


def _learn(job: Job, engine: Engine) -> tuple[PhraseModel, list[str]]:
    settings, kind = job.settings.phrase, corpus.unit_kind(job)
    method = "ua" if settings.ua_groups else settings.method
    if method == "register":
        return PhraseModel(method), []
    if kind in ("file", "phrase"):
        return PhraseModel("register"), [f"Each unit is a whole {kind}, {_FROM_REGISTER}"]
    if method != "refined":
        return PhraseModel(method), []
    ranges = [one.range_st for one in pitch.load_registers(job).values() if one.range_st > 0]
    model = PhraseModel(method, kind == "foot", float(np.median(ranges or 1)))
    parts = sample_parts(job, minutes=_SAMPLED_MINUTES)
    samples = engine.map(partial(_sample_part, model=model), job, parts, label="Accent templates")
    bins = join_bins([sample for sample, _ in samples])
    isolated = np.concatenate([marks for _, marks in samples])
    if (bins.place != LEAD_IN).sum() < _LEAST_UNITS:
        return PhraseModel("register"), [f"Too few units have F0 to learn from, {_FROM_REGISTER}"]
    if 1 - isolated.mean() < _LEAST_CONNECTED:
        return PhraseModel("register"), [f"Many units are alone in their phrase, {_FROM_REGISTER}"]
    learned = learn_superposition(bins, feet=kind == "foot", seed=job.settings.seed)
    # Tones keep their zero at the mean, so that a low one is told from a high one by its sign.
    floor = learn_floor(learned, bins) if kind == "foot" else None
    # Through the stored form, so that `apply` works with the very same arrays.
    return parse(PhraseModel, plain(replace(model, superposition=learned, floor=floor))), []


def _sample_part(job: Job, number: int, model: PhraseModel) -> tuple[Bins, NDArray]:
    partition = lay_out(job, number)
    timeline = partition.timeline
    registers = _registers(job, partition, model.range_st or 1.0)
    bins = phrase.phrase_bins(timeline, registers, feet=bool(model.feet))
    rng = np.random.default_rng((job.settings.seed, number))
    return (
        sample_phrases(bins, MOST_ROWS, rng),
        phrase.isolated_units(timeline, feet=bool(model.feet)),
    )


def _registers(job: Job, partition: PartitionTimeline, usual_st: float) -> phrase.Registers:
    known = pitch.load_registers(job)
    return phrase.spread_registers(
        partition.timeline, [known[one] for one in partition.speakers], usual_st
    )


def _curve_part(job: Job, number: int, model: PhraseModel) -> pd.DataFrame:
    partition = lay_out(job, number)
    timeline = partition.timeline
    registers = _registers(job, partition, model.range_st or 1.0)
    if model.method == "reichel":
        baselines = _baselines(job, number, timeline)
        spans, lines, track = baselines
        curve = reichel.baseline_curves(baselines, len(timeline.f0_st))
    else:
        curve = _curves(job, number, timeline, registers, model)
        row, frame = span_frames(timeline.phrases)
        voiced = np.unique(row[np.isfinite(timeline.f0_st[frame] + curve[frame])])
        spans, track = timeline.phrases[voiced], timeline.phrase_track[voiced]
        lines = phrase.straight_lines(spans, curve)
        if model.keeps_accents:
            # Filled F0 is level there, so a moving curve would make the accent move.
            curve = hold_ends(curve, timeline.weight + timeline.weak_weight > 0, timeline.phrases)
    curve = phrase.span_pauses(timeline, curve, registers.level_st)
    store.write_ragged(curves_path(job, number), timeline.split(curve))
    start, end = (spans - timeline.track_shift[track, None]).round(6).T
    return pd.DataFrame(
        {
            "part": np.full(len(track), number),
            "track": track,
            "file": pd.Series(partition.files[track], dtype=str),
            "speaker": pd.Series(partition.speakers[track], dtype=str),
            "start": start,
            "end": end,
            "level_st": lines[:, 0],
            "slope_st": lines[:, 1],
        }
    )


def _curves(
    job: Job, number: int, timeline: Timeline, registers: phrase.Registers, model: PhraseModel
) -> NDArray:
    if model.superposition:
        return phrase.refined_curves(
            timeline, registers, model.superposition, feet=bool(model.feet), floor=model.floor
        )
    if model.method == "wavelet":
        return phrase.wavelet_curves(timeline)
    if model.method == "ua":
        speech = [track.speech for track in units.load_tracks(job, number)]
        return ua_curves(timeline, speech, falls=not model.keeps_accents)
    return np.full(len(timeline.f0_st), np.nan)


def _baselines(job: Job, number: int, timeline: Timeline) -> reichel.Baselines:
    """Reichel's phrases, from every measured frame: the paper has no trust weights."""
    syllables = [track.speech.syllables for track in units.load_tracks(job, number)]
    return reichel.baseline_phrases(measured_st(job, number), *timeline.place(syllables))
