"""Step: complete each track's structure from the signal, and cut it into units."""

from collections import Counter
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.errors import TooLittleDataError
from trochee.formats.edits import Correction
from trochee.pitch.trust import segmental_weights, voiced_span
from trochee.records import FRAME_STEP, Frames, Speech, Track, Unit, UnitKind
from trochee.structure.revise import add_syllables
from trochee.structure.speakers import OVERLAP_TIER
from trochee.structure.units import make_units
from trochee.teaching.corrections import by_track, correct_structure, syllable_meant
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import write_summary
from trochee_stages.steps import corpus, pitch
from trochee_stages.steps.edits import ByRecording, correction_notes, load_corrections

UNIT_FIELDS = {field.name: field.type for field in fields(Unit) if field.name != "tags"}
# These fields are newer than users' columns of the same names, which keep them.
_STORED = {name: f"unit_{name}" for name in ("word", "word_place", "word_end_s", "utterance_text")}
# The stages' own columns. A user's column that has one of these names gets a prefix.
RESERVED = {
    *(_STORED.get(name, name) for name in UNIT_FIELDS),
    *("file", "speaker", "track", "part", "class", "compound", "status", "fill", "centre"),
    *("typicality", "duration", "phrase_class", "fit_order", "fit_error_st"),
    *("level_st", "slope_st", "curvature_st", "cubic_st"),
    *(f"{name}{order}_st" for name in ("order", "power") for order in range(10)),
    *("peak_s", "peak_st", "peak_trust", "peak_predicted_s"),
    *(f"{limb}_{name}" for limb in ("rise", "fall") for name in ("start_s", "end_s", "st")),
    *("f0_min_hz", "f0_max_hz", "f0_mean_hz", "peak_velocity_st_s", "tcog_s", "tcog_st"),
    "fall_velocity_st_s",
    *("measured_share", "size_st", "carried_st"),
    *("unit_id", "class_source", "class_confidence", "class_discovered", "class_accent"),
    *("class_token", "lexicon_entry"),
}


@dataclass(frozen=True)
class Part:
    """A partition of the corpus. `frames` is parallel to `tracks`, which `units.track` indexes."""

    tracks: list[Track]
    frames: list[Frames]
    units: pd.DataFrame


@dataclass(frozen=True)
class _PartSummary:
    units: int
    columns: list[str]  # the user's
    heads: Counter[str]  # recordings, by how their heads were chosen
    empty: dict[str, str]  # why each of these recordings has no unit
    corrected: set[Correction]


@dataclass(frozen=True)
class UnitMetrics:
    kind: UnitKind
    n: int
    heads_from: dict[str, int]
    corrections: int | None = None  # of heads and breaks, if there are any


def run(job: Job, engine: Engine) -> None:
    kind, corrections = corpus.unit_kind(job), load_corrections(job, "structure")
    items = [(part, corrections) for part in range(corpus.part_count(job))]
    results = engine.map(_cut_part, job, items, label="Cutting units")
    count = sum(result.units for result in results)
    heads: Counter[str] = sum((result.heads for result in results), Counter())
    empty = {file: why for result in results for file, why in result.empty.items()}
    if not count:
        file, why = next(iter(empty.items()))
        raise TooLittleDataError(
            f"{job.corpus}: no recording has a unit of the kind {kind} ({file}: {why}). "
            "`trochee check` shows what was understood."
        )
    columns = list(dict.fromkeys(name for result in results for name in result.columns))
    store.write_json(job.work("units") / "columns.json", columns)
    store.write_json(job.work("units") / "empty.json", empty)
    notes = []
    if heads["sound"]:
        notes.append(f"Foot heads were found from the sound in {heads['sound']} recordings.")
    made = {each for result in results for each in result.corrected}
    notes += correction_notes(job, "heads and breaks", corrections, made)
    metrics = UnitMetrics(kind, count, dict(sorted(heads.items())), len(made) or None)
    write_summary(job, "units", metrics=metrics, model=cutting_rules(job), notes=notes)


def load_part(job: Job, part: int) -> Part:
    return Part(load_tracks(job, part), load_frames(job, part), load_part_units(job, part))


def load_frames(job: Job, part: int) -> list[Frames]:
    """The pitch stage's frames, trusted less where the segments disturb them."""
    weights = store.read_ragged(_path(job, part, "weights.npz"))
    return [
        replace(frames, weight=weight)
        for frames, weight in zip(pitch.load_frames(job, part), weights, strict=True)
    ]


def load_tracks(job: Job, part: int) -> list[Track]:
    completed = _path(job, part, "tracks.json")
    return (
        store.read_records(completed, Track)
        if completed.exists()
        else corpus.load_tracks(job, part)
    )


def load_uncorrected_speech(job: Job, part: int) -> dict[int, Speech]:
    """For each track whose heads or breaks the user corrected, its speech without that."""
    path = _path(job, part, "uncorrected.json")
    return dict(store.read_records(path, tuple[int, Speech])) if path.exists() else {}


def load_part_units(job: Job, part: int) -> pd.DataFrame:
    units = store.read_table(_path(job, part, "units.parquet"))
    columns = carried_columns(job)
    for name in columns:
        if name not in units:
            units[name] = pd.Series("", index=units.index, dtype=str)
    for name, stored in _STORED.items():
        if stored not in units:  # in the output folder of an earlier release
            default = getattr(Unit(0.0, 0.0), name)
            units[stored] = pd.Series(default, index=units.index, dtype=UNIT_FIELDS[name])
    units = units[["track", "file", "speaker", *(_STORED.get(n, n) for n in UNIT_FIELDS), *columns]]
    return units.rename(columns={_STORED[name]: name for name in _STORED if name not in columns})


def field_column(job: Job, name: str) -> str:
    """The column that holds a field of `Unit`: `unit_word` if the user has a column `word`."""
    return _STORED[name] if name in _STORED and name in carried_columns(job) else name


def carried_columns(job: Job) -> list[str]:
    """The columns that come from the user's metadata and tiers."""
    return store.read_json(job.work("units") / "columns.json")


def load_empty_files(job: Job) -> dict[str, str]:
    """The recordings that gave no unit, each with the reason."""
    return store.read_json(job.work("units") / "empty.json")


def cutting_rules(job: Job) -> dict[str, bool]:
    """How feet are cut. The classes of a format 1 model are of feet that cross accent phrases."""
    saved = (job.model or {}).get("units")
    return {"accent_phrases": saved is None or bool(saved.get("accent_phrases"))}


def _path(job: Job, part: int, name: str) -> Path:
    return job.work("units") / f"{part:05d}-{name}"


def _cut_part(job: Job, item: tuple[int, ByRecording]) -> _PartSummary:
    part, asked = item
    kind, tier = corpus.unit_kind(job), corpus.unit_tier(job)
    failures = pitch.load_failures(job)
    read = corpus.load_tracks(job, part)
    voices = Counter(track.file for track in read)
    tracks, weights, units = [], [], []
    corrections, made, uncorrected = by_track(asked, read), set(), []
    for index, (track, frames) in enumerate(zip(read, pitch.load_frames(job, part), strict=True)):
        usable = track.file not in failures
        if usable:
            track = _complete(job, track, frames, kind, shared=voices[track.file] > 1)
        if index in corrections:
            made |= {c for c in corrections[index] if syllable_meant(track.speech, c) >= 0}
            uncorrected.append((index, track.speech))
            track = replace(track, speech=correct_structure(track.speech, corrections[index]))
        tracks.append(track)
        weights.append(frame_weights(track.speech, frames))
        units.append(_cut(job, track, frames, kind, tier) if usable else [])
    if any(new is not old for new, old in zip(tracks, read, strict=True)):
        store.write_records(_path(job, part, "tracks.json"), tracks, Track)
    if uncorrected:
        store.write_records(_path(job, part, "uncorrected.json"), uncorrected, tuple[int, Speech])
    store.write_ragged(_path(job, part, "weights.npz"), weights)
    table = _tabulate(tracks, units)
    store.write_table(_path(job, part, "units.parquet"), table)
    with_units = set(table["file"])
    return _PartSummary(
        units=len(table),
        columns=[name for name in table.columns if name not in RESERVED],
        heads=Counter(track.speech.heads_from for track in tracks if track.speech.heads_from),
        empty={
            track.file: failures.get(track.file) or _why_empty(track.speech, kind)
            for track in tracks
            if track.file not in with_units
        },
        corrected=made,
    )


def _complete(job: Job, track: Track, frames: Frames, kind: UnitKind, *, shared: bool) -> Track:
    """Find from the signal the syllables and foot heads that the annotation does not give."""
    speech = track.speech
    if not speech.syllables and track.audio and kind in ("foot", "syllable", "phrase"):
        from trochee.segmentation.syllables import find_speech

        found = find_speech(job.root / track.audio, frames, channel=track.channel)
        asked = job.settings.units
        speech = add_syllables(speech, found, heads=asked.heads, pause=asked.pause, shared=shared)
    if any(syllable.head is None for syllable in speech.syllables):
        from trochee.segmentation.prominence import mark_heads

        speech = replace(mark_heads(speech, frames), heads_from="sound")
    return track if speech is track.speech else replace(track, speech=speech)


def frame_weights(speech: Speech, frames: Frames) -> NDArray:
    """Trust in each frame: less where the segments disturb F0, and none where speakers overlap."""
    weight = segmental_weights(frames, speech.phones)
    for tier in speech.tiers:
        if tier.name == OVERLAP_TIER:
            time = frames.time
            for start, end, _ in tier.intervals:
                weight[slice(*np.searchsorted(time, (start, end)))] = 0
    return weight


def _cut(job: Job, track: Track, frames: Frames, kind: UnitKind, tier: str) -> list[Unit]:
    if track.token is not None:
        return [Unit(*track.token)]
    units = make_units(track.speech, kind, duration=track.duration, tier=tier, **cutting_rules(job))
    if kind == "file" and not (track.speech.syllables or track.speech.words):
        start, end = voiced_span(frames) or (0.0, track.duration)
        whole = units[0] if units else Unit(start, end)
        return [replace(whole, start=start, end=max(end, start + FRAME_STEP))]
    return units


def _why_empty(speech: Speech, kind: UnitKind) -> str:
    if kind == "tier":
        return "no labelled interval on the tier that units.tier names"
    if not speech.syllables:
        return "no syllable was found; check that it holds speech"
    return "no syllable heads a foot; set units.heads, or units.kind=syllable"


def _tabulate(tracks: list[Track], units: list[list[Unit]]) -> pd.DataFrame:
    index = [number for number, cut in enumerate(units) for _ in cut]
    owners = [tracks[number] for number in index]
    flat = [unit for cut in units for unit in cut]
    columns = {
        "track": pd.Series(index, dtype=np.int64),
        "file": pd.Series([track.file for track in owners], dtype=str),
        "speaker": pd.Series([track.speaker for track in owners], dtype=str),
    }
    for name, kind in UNIT_FIELDS.items():
        cells = [getattr(unit, name) for unit in flat]
        columns[_STORED.get(name, name)] = pd.Series(cells, dtype=kind)
    for name in dict.fromkeys(name for track in tracks for name in track.metadata):
        if name not in ("file", "speaker"):
            values = [track.metadata.get(name, "") for track in owners]
            columns[f"meta_{name}" if name in RESERVED else name] = pd.Series(values, dtype=str)
    for name in dict.fromkeys(name for unit in flat for name in unit.tags):
        columns[f"tier_{name}"] = pd.Series([unit.tags.get(name, "") for unit in flat], dtype=str)
    return pd.DataFrame(columns)
