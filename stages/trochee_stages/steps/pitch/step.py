"""Step: track pitch, in each speaker's own range.

The first pass analyses the audio, or finds that analysis in the cache, and finds how high each
speaker is. The second, which is cheap, chooses and mends the contour in that speaker's range.
"""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.errors import InputError, TooLittleDataError
from trochee.formats.edits import Correction
from trochee.pitch.points import frames_from_points
from trochee.pitch.register import (
    Register,
    estimate_register,
    f0_histogram,
    recognise_speaker,
    usual_range_hz,
)
from trochee.pitch.track import first_pass, second_pass
from trochee.pitch.trust import within
from trochee.records import FRAME_STEP, Frames, Track
from trochee_stages.runner import store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.serialise import plain
from trochee_stages.runner.summary import read_saved, write_summary
from trochee_stages.steps import corpus, label_fit
from trochee_stages.steps.edits import ByRecording, correction_notes, load_corrections
from trochee_stages.steps.pitch.cache import cached_candidates
from trochee_stages.steps.pitch.corrected import (
    Voice,
    correct_stretches,
    corrected_frames,
    find_corrections,
)
from trochee_stages.steps.pitch.stored import PitchModel, SpeakerPitch, frames_path

RangesHz = dict[str, tuple[float, float]]


class TrackedPart(NamedTuple):
    """What the second pass found in one partition."""

    histograms: dict[str, NDArray]  # of each speaker's F0
    problems: list[tuple[str, str | None]]  # each track's file, and why it has no pitch
    fit: Any  # what `label_fit.measure` gives
    counts: Counter[str]
    corrections: set[Correction]  # those of the edits file that found F0


@dataclass(frozen=True)
class PitchMetrics:
    tracker: str
    tracked: int
    supplied: int
    corrected: int
    voiced_seconds: float
    trusted_share: float
    corrections: int | None = None  # stretches, if there are any


def run(job: Job, engine: Engine) -> None:
    parts = range(corpus.part_count(job))
    corrections = find_corrections(job)
    files, stretches = corrections.files, load_corrections(job, "pitch")
    first = engine.map(_first_pass, job, [(part, files) for part in parts], label="Tracking pitch")
    histograms = _add_up(first)
    registers = {speaker: estimate_register(histogram) for speaker, histogram in histograms.items()}
    saved = (read_saved(job, "pitch", PitchModel) or PitchModel({})).speakers
    known = _recognise(registers, saved)
    ranges = {
        speaker: saved[known[speaker]].range_hz if speaker in known else usual_range_hz(histogram)
        for speaker, histogram in histograms.items()
    }
    items = [
        (part, {speaker: ranges[speaker] for speaker in result}, files, stretches)
        for part, result in zip(parts, first, strict=True)
    ]
    second = engine.map(_second_pass, job, items, label="Mending pitch")

    speakers = {}
    for speaker, histogram in _add_up([result.histograms for result in second]).items():
        measured = SpeakerPitch(estimate_register(histogram), registers[speaker], ranges[speaker])
        speakers[speaker] = saved[known[speaker]] if speaker in known else measured
    failures = _failures(second)
    counts: Counter[str] = sum((result.counts for result in second), Counter())
    if not counts["trusted"]:
        file, reason = next(iter(failures.items()))
        raise TooLittleDataError(f"{job.corpus}: no recording has any pitch ({file}: {reason}).")
    store.write_json(job.work("pitch") / "failures.json", failures)
    store.write_json(job.work("pitch") / "known.json", known)
    store.write_json(job.work("pitch") / "corrected.json", sorted({file for file, _ in files}))
    made = {each for result in second for each in result.corrections}
    metrics = PitchMetrics(
        tracker=job.settings.pitch.tracker if counts["tracked"] else "none",
        tracked=counts["tracked"],
        supplied=counts["supplied"],
        corrected=len(files),
        voiced_seconds=round(counts["voiced"] * FRAME_STEP, 2),
        trusted_share=round(counts["trusted"] / counts["voiced"], 4),
        corrections=len(made) or None,
    )
    notes = _apply_notes(registers, known, saved) if job.model else []
    if counts["supplied"] and counts["tracked"]:
        notes.append(f"F0 was supplied for {counts['supplied']} recordings, and is used as it is.")
    fit_metrics, fit_notes = label_fit.conclude(job, [result.fit for result in second])
    notes += corrections.notes + correction_notes(job, "pitch", stretches, made) + fit_notes
    both = plain(metrics) | plain(fit_metrics)
    write_summary(job, "pitch", metrics=both, model=PitchModel(speakers), notes=notes)


def _sources(job: Job, tracks: list[Track]) -> tuple[dict, dict[int, Frames], dict[int, str]]:
    """Sort tracks, by index, into those with candidates, with F0 supplied, and with neither."""
    found, supplied, problems = {}, {}, {}
    for index, track in enumerate(tracks):
        if track.points is not None:
            start, end = track.token[:2] if track.token else (0.0, track.duration)
            supplied[index] = frames_from_points(track.points, start, end)
        elif track.audio is None:
            problems[index] = "no audio and no F0; add a sound file or a PitchTier of the same name"
        else:
            try:
                found[index] = cached_candidates(job, track)
            except InputError as error:
                problems[index] = str(error).removeprefix(f"{job.root / track.audio}: ")
    return found, supplied, problems


def _corrected(
    job: Job, tracks: list[Track], files: dict[Voice, str], tracked: dict[int, Frames]
) -> dict[int, Frames]:
    return {
        index: corrected_frames(job, track, name, tracked.get(index))
        for index, track in enumerate(tracks)
        if (name := files.get((track.file, track.speaker)))
    }


def _first_pass(job: Job, item: tuple[int, dict[Voice, str]]) -> dict[str, NDArray]:
    """Each speaker's histogram of F0, with no range known yet."""
    part, files = item
    tracks = corpus.load_tracks(job, part)
    found, supplied, _ = _sources(job, tracks)
    ceiling_hz = job.settings.pitch.ceiling_hz
    f0_hz = {index: first_pass(each, ceiling_hz=ceiling_hz) for index, each in found.items()}
    supplied |= _corrected(job, tracks, files, {})
    f0_hz |= {index: frames.f0_hz for index, frames in supplied.items()}
    return _by_speaker(tracks, f0_hz)


def _second_pass(
    job: Job, item: tuple[int, RangesHz, dict[Voice, str], ByRecording]
) -> TrackedPart:
    part, ranges, files, stretches = item
    tracks = corpus.load_tracks(job, part)
    found, supplied, problems = _sources(job, tracks)
    ranges_hz = [ranges[tracks[index].speaker] for index in found]
    settings = job.settings.pitch
    tracked = second_pass(
        list(found.values()), ranges_hz, floor_hz=settings.floor_hz, ceiling_hz=settings.ceiling_hz
    )
    made = dict(zip(found, tracked, strict=True)) | supplied
    corrected = _corrected(job, tracks, files, made)
    made |= corrected
    problems = {index: why for index, why in problems.items() if index not in corrected}
    frames = [made.get(index) or _no_frames(track) for index, track in enumerate(tracks)]
    frames, corrections = correct_stretches(job, part, tracks, frames, stretches)
    trusted = [np.where(each.weight > 0, each.f0_hz, np.nan) for each in frames]
    for index in made:
        if not frames[index].weight.any():
            problems[index] = (
                "its F0 has no voiced point"
                if index in supplied or index in corrected
                else "no voiced speech was found; check that it is not silent or whispered"
            )
    joined = partial(np.concatenate, dtype=np.float32)
    store.write_arrays(
        frames_path(job, part),
        {
            "starts": np.array([each.start for each in frames]),
            "ends": np.cumsum([len(each.f0_hz) for each in frames]),
            "f0_hz": joined([each.f0_hz for each in frames]),
            "weight": joined([each.weight for each in frames]),
            "intensity_db": joined([each.intensity_db for each in frames]),
        },
    )
    return TrackedPart(
        histograms=_by_speaker(tracks, dict(enumerate(trusted))),
        problems=[(track.file, problems.get(index)) for index, track in enumerate(tracks)],
        fit=label_fit.measure(tracks, frames),
        counts=Counter(
            tracked=len(found),
            supplied=len(supplied),
            voiced=sum(int(np.isfinite(each.f0_hz).sum()) for each in frames),
            trusted=sum(int(np.isfinite(f0_hz).sum()) for f0_hz in trusted),
        ),
        corrections=corrections,
    )


def _no_frames(track: Track) -> Frames:
    count = int(track.duration / FRAME_STEP) + 1
    return Frames(0.0, np.full(count, np.nan), np.zeros(count), np.full(count, np.nan))


def _by_speaker(tracks: list[Track], f0_hz: dict[int, NDArray]) -> dict[str, NDArray]:
    values: dict[str, list[NDArray]] = {track.speaker: [np.empty(0)] for track in tracks}
    for index, contour in f0_hz.items():
        values[tracks[index].speaker].append(_own_speech(tracks[index], contour))
    return {speaker: f0_histogram(np.concatenate(each)) for speaker, each in values.items()}


def _own_speech(track: Track, f0_hz: NDArray) -> NDArray:
    """Leave out what lies outside a speaker's phrases, where others may be talking."""
    if not track.speech.phrases or track.token:
        return f0_hz
    start, end = np.array([phrase[:2] for phrase in track.speech.phrases]).T
    return f0_hz[within(FRAME_STEP * np.arange(len(f0_hz)), start, end)]


def _add_up(histograms: list[dict[str, NDArray]]) -> dict[str, NDArray]:
    total: dict[str, NDArray] = {}
    for part in histograms:
        for speaker, counts in part.items():
            total[speaker] = total.get(speaker, 0) + counts
    return dict(sorted(total.items()))


def _failures(results: list[TrackedPart]) -> dict[str, str]:
    """A recording fails only if none of its speakers, or tokens, has any pitch."""
    problems = [problem for result in results for problem in result.problems]
    usable = {file for file, reason in problems if reason is None}
    return {file: reason for file, reason in problems if reason and file not in usable}


def _recognise(registers: dict[str, Register], saved: dict[str, SpeakerPitch]) -> dict[str, str]:
    voices = {name: speaker.first_pass for name, speaker in saved.items()}
    matches = {name: recognise_speaker(name, voice, voices) for name, voice in registers.items()}
    return {name: match for name, match in matches.items() if match is not None}


def _apply_notes(
    registers: dict[str, Register], known: dict[str, str], saved: dict[str, SpeakerPitch]
) -> list[str]:
    new = [name for name, voice in registers.items() if name not in known and voice.seconds]
    groups = {
        "too little or too uniform speech to show a register, so that of the model's one speaker "
        "is used. If the voice is another's, add more of it": [
            name for name, match in known.items() if name != match
        ],
        "the name is in the model but the voice lies at another pitch, so its register is "
        "measured afresh": [name for name in new if name in saved],
        "new to the model, and with too little speech for a sure register, so classes that "
        "differ in level may be confused. Add more, or use the model's name for the speaker in "
        "metadata.csv": [name for name in new if not registers[name].is_sure],
    }
    return [
        f"Speaker {', '.join(names[:5])}{' and others' * (len(names) > 5)}: {text}."
        for text, names in groups.items()
        if names
    ]
