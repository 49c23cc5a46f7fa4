"""Analyse a corpus as far as the model allows, and make each track ready to generate."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from trochee.errors import InputError, SettingsError
from trochee.records import FRAME_STEP, Frames, Track, Unit
from trochee.structure.units import make_units
from trochee.synthesis.choice import (
    measured_classes,
    phrase_lines,
    settle_classes,
    with_predicted_classes,
)
from trochee.synthesis.model import Event, Score
from trochee.synthesis.stimuli import Reading
from trochee_stages.commands.synth.model_file import LoadedModel
from trochee_stages.commands.synth.request import Request
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import (
    cluster,
    corpus,
    final_classes,
    merge,
    phrase,
    pitch,
    stylise,
    units,
)
from trochee_stages.steps.analysis import run_pipeline
from trochee_stages.steps.order import APPLY_STAGES


@dataclass(frozen=True)
class Analysis:
    """What was found in one partition. Without it, the annotation is all there is."""

    part: int
    has_pitch: bool = False
    # Of the partition's units, by their rows in the whole table: `class` and `position`.
    classes: pd.DataFrame | None = None
    compounds: pd.DataFrame | None = None
    phrases: pd.DataFrame | None = None


def analyse(job: Job, engine: Engine, loaded: LoadedModel, request: Request) -> list[Analysis]:
    """Run the stages that can apply, and hand back what each partition needs of their results."""
    run_pipeline(job, engine, stages=APPLY_STAGES, until="corpus")
    if not read_summary(job, "corpus").metrics["in_hz"]:
        raise InputError(f"{job.corpus}: its F0 is not in Hz, so there is no pitch to generate.")
    parts = range(corpus.part_count(job))
    if not any(_has_sound(job, part) for part in parts):
        if request.phrase == "recording":
            raise SettingsError(f"--phrase recording: {job.corpus} has no audio and no F0.")
        if request.size == "recording":
            raise SettingsError(f"--size recording: {job.corpus} has no audio and no F0.")
        return [Analysis(part) for part in parts]
    if not loaded.fitted:
        if request.size == "recording":
            raise SettingsError(
                "--size recording: a hand-written model measures no accents. Give a model.json."
            )
        stages = ("pitch", "units", "phrase")[: 2 + (request.phrase == "recording")]
        run_pipeline(replace(job, model=None), engine, stages=stages)
        return [Analysis(part, True) for part in parts]
    run_pipeline(job, engine, stages=APPLY_STAGES[1:], until="merge")
    table, compounds = final_classes.load_units(job), merge.load_compounds(job)
    phrases = cluster.load_phrases(job)
    edges = np.searchsorted(table["part"], [*parts, len(parts)])
    table, phrase_rows = table[["class", "position"]], phrases.groupby("part").indices
    return [
        Analysis(
            part,
            True,
            table.iloc[edges[part] : edges[part + 1]],
            compounds[compounds["first"].between(edges[part], edges[part + 1] - 1)],
            phrases.iloc[phrase_rows.get(part, [])],
        )
        for part in parts
    ]


def read_part(job: Job, analysis: Analysis, loaded: LoadedModel, request: Request) -> list[Reading]:
    """Give a `Reading` for each track of a partition, with a class for every unit."""
    if analysis.has_pitch:
        readings = _from_pitch(job, analysis, loaded, request)
    else:
        tracks = corpus.load_tracks(job, analysis.part)
        readings = [_from_labels(job, track, loaded.level_st) for track in tracks]
    column, lengths = request.classes_from, loaded.model.lengths
    is_unit_tier = corpus.unit_kind(job) == "tier" and corpus.unit_tier(job) == column
    by_track = [one.score.events for one in readings]
    if loaded.predictor:
        by_track = with_predicted_classes(by_track, loaded.predictor)
    settled = []
    for one, events in zip(readings, by_track, strict=True):
        events = settle_classes(
            one.track, events, lengths, loaded.usual, column=column, is_unit_tier=is_unit_tier
        )
        settled.append(replace(one, score=replace(one.score, events=events)))
    return settled


def _has_sound(job: Job, part: int) -> bool:
    return any(track.audio or track.points for track in corpus.load_tracks(job, part))


def _from_pitch(
    job: Job, analysis: Analysis, loaded: LoadedModel, request: Request
) -> list[Reading]:
    tracks, frames = units.load_tracks(job, analysis.part), pitch.load_frames(job, analysis.part)
    table, registers = units.load_part_units(job, analysis.part), pitch.load_registers(job)
    events = _events(job, table, analysis, loaded, request)
    rows = table.groupby("track").indices
    curves = phrase.load_phrase_st(job, analysis.part) if request.phrase == "recording" else None
    scales = read_summary(job, "stylise").model["scales"] if loaded.fitted else {}
    phrases = None if request.phrase == "usual" else analysis.phrases
    readings = []
    for index, track in enumerate(tracks):
        register = registers.get(track.speaker)
        level_st = register.level_st if register and register.seconds else loaded.level_st
        if not frames[index].weight.any():
            readings.append(_from_labels(job, track, level_st))
            continue
        classed = None if phrases is None else phrases[phrases["track"] == index]
        score = Score(
            track.speech,
            tuple(events[row] for row in rows.get(index, ())),
            phrase_lines(track.speech.phrases, classed),
            level_st,
            1 / scales.get(track.speaker, 1.0),
        )
        readings.append(Reading(track, frames[index], score, curves[index] if curves else None))
    return readings


def _from_labels(job: Job, track: Track, level_st: float) -> Reading:
    """A track with no F0, whose units come from its annotation alone."""
    speech, kind = track.speech, corpus.unit_kind(job)
    cut = []
    if speech.phrases or kind == "tier":
        cut = make_units(
            speech,
            kind,
            duration=track.duration,
            tier=corpus.unit_tier(job),
            **units.cutting_rules(job),
        )
    nothing = np.full(int(track.duration / FRAME_STEP) + 1, np.nan)
    events = tuple(Event(unit, "") for unit in cut)
    score = Score(speech, events, phrase_lines(speech.phrases), level_st)
    return Reading(track, Frames(0.0, nothing, np.zeros(len(nothing)), nothing), score)


def _events(
    job: Job, table: pd.DataFrame, analysis: Analysis, loaded: LoadedModel, request: Request
) -> list[Event]:
    tiers = [name for name in table.columns if name.startswith("tier_")]
    columns = {name: units.field_column(job, name) for name in units.UNIT_FIELDS}
    cut = [
        Unit(
            **{name: row[column] for name, column in columns.items()},
            tags={
                name.removeprefix("tier_"): row[name]
                for name in tiers
                if isinstance(row[name], str)
            },
        )
        for row in table.to_dict("records")
    ]
    if analysis.classes is None or analysis.compounds is None or not cut:
        return [Event(unit, "") for unit in cut]
    rows = analysis.classes.index.to_numpy()
    contours = stylise.load_contours(job, rows)
    classes = measured_classes(
        analysis.classes,
        stylise.load_shapes(job, rows),
        contours.weight,
        loaded.model.prototypes,
        analysis.compounds.assign(first=analysis.compounds["first"] - rows[0]),
        loaded.occurring,
    )
    if (request.size or loaded.size) != "recording":
        classes["size"] = np.nan
    found = zip(cut, classes.to_dict("records"), contours.time.astype(float), strict=True)
    return [
        Event(unit, row["class"], row["member"], warp, chosen_by=row["chosen_by"], size=row["size"])
        for unit, row, warp in found
    ]
