"""Analyse a corpus as far as the model allows, and say which class each unit is to have."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.errors import InputError, SettingsError
from trochee.records import FRAME_STEP, Frames, Track, Unit
from trochee.structure.units import make_units
from trochee.synthesis.model import Event, Line, Score
from trochee_stages.commands.synth.model_file import LoadedModel, choices
from trochee_stages.commands.synth.request import Request
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import cluster, corpus, merge, phrase, pitch, stylise, units
from trochee_stages.steps.analysis import run_pipeline
from trochee_stages.steps.order import APPLY_STAGES


@dataclass(frozen=True)
class Heard:
    """What the analysis found in one partition. Without it, the annotation is all there is."""

    part: int
    has_pitch: bool = False
    # Parallel to the partition's units: `class`, `member` and `chosen_by`, and their warps.
    classes: pd.DataFrame | None = None
    warps: NDArray | None = None
    phrases: pd.DataFrame | None = None


@dataclass(frozen=True)
class Reading:
    """One track, ready to generate."""

    track: Track
    frames: Frames
    score: Score
    chosen_by: tuple[str, ...]  # parallel to the score's events
    phrase_st: NDArray | None  # the recording's own phrase curve, if that was asked for


def analyse(job: Job, engine: Engine, loaded: LoadedModel, request: Request) -> list[Heard]:
    """Run the stages that can apply, and hand back what each partition needs of their results."""
    run_pipeline(job, engine, stages=APPLY_STAGES, until="corpus")
    if not read_summary(job, "corpus").metrics["in_hz"]:
        raise InputError(f"{job.corpus}: its F0 is not in Hz, so there is no pitch to generate.")
    parts = range(corpus.part_count(job))
    if not any(_has_sound(job, part) for part in parts):
        if request.phrase == "recording":
            raise SettingsError(f"--phrase recording: {job.corpus} has no audio and no F0.")
        return [Heard(part) for part in parts]
    if not loaded.fitted:
        stages = ("pitch", "units", "phrase")[: 2 + (request.phrase == "recording")]
        run_pipeline(replace(job, model=None), engine, stages=stages)
        return [Heard(part, True) for part in parts]
    run_pipeline(job, engine, stages=APPLY_STAGES[1:], until="merge")
    table, contours = cluster.load_units(job), stylise.load_contours(job)
    classes = _classes(job, table, contours.weight)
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


def _has_sound(job: Job, part: int) -> bool:
    return any(track.audio or track.points for track in corpus.load_tracks(job, part))


def _classes(job: Job, table: pd.DataFrame, weight: NDArray) -> pd.DataFrame:
    """A unit's compound, else its class, else the class nearest to whatever F0 it has."""
    names, member = table["class"].to_numpy(dtype=object, copy=True), np.zeros(len(table), int)
    chosen_by = np.full(len(table), "recording", dtype=object)
    shapes, prototypes = stylise.load_shapes(job), cluster.load_prototypes(job)
    rows = np.flatnonzero((names == "") & weight.any(axis=1) & np.isfinite(shapes).all(axis=1))
    distances = [
        (weight[rows] * (shapes[rows] - one) ** 2).sum(axis=1) for one in prototypes.values()
    ]
    names[rows] = np.array(list(prototypes), dtype=object)[np.argmin(distances, axis=0)]
    chosen_by[rows] = "nearest"
    known = (job.model or {})["generator"]["compounds"]
    compounds = merge.load_compounds(job)
    for name, first, count in compounds[["class", "first", "units"]].itertuples(index=False):
        if name in known:
            names[first : first + count], member[first : first + count] = name, np.arange(count)
    return pd.DataFrame({"class": names, "member": member, "chosen_by": chosen_by})


def read_part(job: Job, heard: Heard, loaded: LoadedModel, request: Request) -> list[Reading]:
    """Give a `Reading` for each track of a partition."""
    if not heard.has_pitch:
        tracks = corpus.load_tracks(job, heard.part)
        return [_unheard(job, track, loaded, request) for track in tracks]
    tracks, frames = units.load_tracks(job, heard.part), pitch.load_frames(job, heard.part)
    table, registers = units.load_part_units(job, heard.part), pitch.load_registers(job)
    cut, rows = _to_units(table), table.groupby("track").indices
    curves = phrase.load_phrase_st(job, heard.part) if request.phrase == "recording" else None
    scales = read_summary(job, "stylise").model["scales"] if loaded.fitted else {}
    found = [] if heard.classes is None else list(heard.classes.itertuples(index=False))
    readings = []
    for index, track in enumerate(tracks):
        register = registers.get(track.speaker)
        level_st = register.level_st if register and register.seconds else loaded.level_st
        if not frames[index].weight.any():
            readings.append(_unheard(job, track, replace(loaded, level_st=level_st), request))
            continue
        events, chosen_by = [], []
        for row in rows.get(index, ()):
            name, member, how = found[row] if found else ("", 0, "")
            warp = None if heard.warps is None else heard.warps[row].astype(float)
            events.append(Event(cut[row], name, member, warp))
            chosen_by.append(how)
        phrases = None if heard.phrases is None else heard.phrases[heard.phrases["track"] == index]
        lines = _lines(track, phrases, with_classes=request.phrase != "usual")
        stretch = 1 / scales.get(track.speaker, 1.0)
        score = Score(track.speech, tuple(events), lines, level_st, stretch)
        own_st = curves[index] if curves else None
        reading = Reading(track, frames[index], score, tuple(chosen_by), own_st)
        readings.append(_settle_classes(job, reading, loaded, request))
    return readings


def _unheard(job: Job, track: Track, loaded: LoadedModel, request: Request) -> Reading:
    """A track with no F0, whose units come from its annotation alone."""
    speech, kind = track.speech, corpus.unit_kind(job)
    cut = []
    if speech.phrases or kind == "tier":
        cut = make_units(speech, kind, duration=track.duration, tier=corpus.unit_tier(job))
    nothing = np.full(int(track.duration / FRAME_STEP) + 1, np.nan)
    frames = Frames(0.0, nothing, np.zeros(len(nothing)), nothing)
    events = tuple(Event(unit, "") for unit in cut)
    score = Score(speech, events, _lines(track, None, with_classes=False), loaded.level_st)
    return _settle_classes(
        job, Reading(track, frames, score, ("",) * len(cut), None), loaded, request
    )


def _to_units(table: pd.DataFrame) -> list[Unit]:
    tiers = [name for name in table.columns if name.startswith("tier_")]
    return [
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


def _lines(track: Track, phrases: pd.DataFrame | None, *, with_classes: bool) -> tuple[Line, ...]:
    """The phrases that have a global class, and the annotated ones that hold none of those."""
    spoken = track.speech.phrases
    lines = []
    if phrases is not None and with_classes:
        ends = {round(one.end, 2) for one in spoken if one.utterance_final}
        for start, end, name, level_st in phrases[["start", "end", "class", "level_st"]].to_numpy():
            if name:
                lines.append(Line(start, end, round(end, 2) in ends, name, level_st))
    starts, ends_at = np.reshape([(line.start, line.end) for line in lines], (-1, 2)).T
    for one in spoken:
        before = np.searchsorted(ends_at, one.start + FRAME_STEP)
        if before == len(starts) or starts[before] > one.end - FRAME_STEP:
            lines.append(Line(*one))
    return tuple(sorted(lines, key=lambda line: line.start))


def _settle_classes(job: Job, reading: Reading, loaded: LoadedModel, request: Request) -> Reading:
    """Let the user's labels override what was heard, and give the rest the usual class."""
    column, track, lengths = request.classes_from, reading.track, loaded.model.lengths
    is_unit_tier = (
        bool(column) and corpus.unit_kind(job) == "tier" and corpus.unit_tier(job) == column
    )
    events: list[Event] = []
    chosen_by: list[str] = []
    for event, how in zip(reading.score.events, reading.chosen_by, strict=True):
        unit = event.unit
        label = unit.label if is_unit_tier else unit.tags.get(column) or track.metadata.get(column)
        if column and label and (label := label.strip()):
            if label not in lengths:
                raise InputError(
                    f"{track.file}: {column} has {label!r} at {unit.start:.2f} s, which is not a "
                    f"class of the model. {choices(label, lengths)}"
                )
            follows = events and chosen_by[-1] == "label" and events[-1].accent == label
            member = (events[-1].member + 1) % lengths[label] if follows else 0
            event, how = replace(event, accent=label, member=member), "label"
        elif not event.accent:
            usual = loaded.usual.get(unit.position, loaded.usual["other"])
            event, how = replace(event, accent=usual), "usual"
        events.append(event)
        chosen_by.append(how)
    score = replace(reading.score, events=tuple(events))
    return replace(reading, score=score, chosen_by=tuple(chosen_by))
