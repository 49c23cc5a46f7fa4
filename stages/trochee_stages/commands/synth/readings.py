"""Analyse a corpus as far as the model allows, and make each track ready to generate."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.errors import InputError, SettingsError
from trochee.records import FRAME_STEP, Frames, Track, Unit
from trochee.structure.units import make_units
from trochee.synthesis.choice import heard_classes, phrase_lines, settle_classes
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
class Heard:
    """What the analysis found in one partition. Without it, the annotation is all there is."""

    part: int
    has_pitch: bool = False
    # Parallel to the partition's units: what `heard_classes` gives, and their warps.
    classes: pd.DataFrame | None = None
    warps: NDArray | None = None
    phrases: pd.DataFrame | None = None


def analyse(job: Job, engine: Engine, loaded: LoadedModel, request: Request) -> list[Heard]:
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
        return [Heard(part) for part in parts]
    if not loaded.fitted:
        if request.size == "recording":
            raise SettingsError(
                "--size recording: a hand-written model measures no accents. Give a model.json."
            )
        stages = ("pitch", "units", "phrase")[: 2 + (request.phrase == "recording")]
        run_pipeline(replace(job, model=None), engine, stages=stages)
        return [Heard(part, True) for part in parts]
    run_pipeline(job, engine, stages=APPLY_STAGES[1:], until="merge")
    table, contours = final_classes.load_units(job), stylise.load_contours(job)
    classes = heard_classes(
        table,
        stylise.load_shapes(job),
        contours.weight,
        loaded.model.prototypes,
        merge.load_compounds(job),
        loaded.occurring,
    )
    phrases = cluster.load_phrases(job)
    edges = np.searchsorted(table["part"], [*parts, len(parts)])
    own_phrases = phrases.groupby("part").indices
    return [
        Heard(
            part,
            True,
            classes.iloc[edges[part] : edges[part + 1]],
            contours.time[edges[part] : edges[part + 1]],
            phrases.iloc[own_phrases.get(part, [])],
        )
        for part in parts
    ]


def read_part(job: Job, heard: Heard, loaded: LoadedModel, request: Request) -> list[Reading]:
    """Give a `Reading` for each track of a partition, with a class for every unit."""
    if heard.has_pitch:
        readings = _heard_readings(job, heard, loaded, request)
    else:
        tracks = corpus.load_tracks(job, heard.part)
        readings = [_unheard(job, track, loaded.level_st) for track in tracks]
    column, lengths = request.classes_from, loaded.model.lengths
    is_unit_tier = corpus.unit_kind(job) == "tier" and corpus.unit_tier(job) == column
    settled = []
    for one in readings:
        events = settle_classes(
            one.track,
            one.score.events,
            lengths,
            loaded.usual,
            column=column,
            is_unit_tier=is_unit_tier,
        )
        settled.append(replace(one, score=replace(one.score, events=events)))
    return settled


def _has_sound(job: Job, part: int) -> bool:
    return any(track.audio or track.points for track in corpus.load_tracks(job, part))


def _heard_readings(job: Job, heard: Heard, loaded: LoadedModel, request: Request) -> list[Reading]:
    tracks, frames = units.load_tracks(job, heard.part), pitch.load_frames(job, heard.part)
    table, registers = units.load_part_units(job, heard.part), pitch.load_registers(job)
    events = _events(table, heard, own_size=(request.size or loaded.size) == "recording")
    rows = table.groupby("track").indices
    curves = phrase.load_phrase_st(job, heard.part) if request.phrase == "recording" else None
    scales = read_summary(job, "stylise").model["scales"] if loaded.fitted else {}
    phrases = None if request.phrase == "usual" else heard.phrases
    readings = []
    for index, track in enumerate(tracks):
        register = registers.get(track.speaker)
        level_st = register.level_st if register and register.seconds else loaded.level_st
        if not frames[index].weight.any():
            readings.append(_unheard(job, track, level_st))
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


def _unheard(job: Job, track: Track, level_st: float) -> Reading:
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


def _events(table: pd.DataFrame, heard: Heard, *, own_size: bool) -> list[Event]:
    tiers = [name for name in table.columns if name.startswith("tier_")]
    cut = [
        Unit(
            **{name: row[name] for name in units.UNIT_FIELDS},
            tags={
                name.removeprefix("tier_"): row[name]
                for name in tiers
                if isinstance(row[name], str)
            },
        )
        for row in table.to_dict("records")
    ]
    if heard.classes is None or heard.warps is None:
        return [Event(unit, "") for unit in cut]
    classes = heard.classes if own_size else heard.classes.assign(size=np.nan)
    found = zip(cut, classes.to_dict("records"), heard.warps.astype(float), strict=True)
    return [
        Event(unit, row["class"], row["member"], warp, chosen_by=row["chosen_by"], size=row["size"])
        for unit, row, warp in found
    ]
