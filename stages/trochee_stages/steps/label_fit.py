"""The part of the pitch step, and of `trochee check`, that holds labels against the sound."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from trochee.pitch.trust import within
from trochee.records import Frames, Track
from trochee.structure.description import DOUBT_TIER
from trochee.structure.label_fit import Doubt, Stretch, judge_fits, measure_fit
from trochee.structure.voices import pitch_range, two_voices
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.steps import corpus


class TrackFit(NamedTuple):
    """What one track's frames say of its labels and its speaker."""

    file: str
    speaker: str
    stretches: list[Stretch]
    range_st: tuple[float, float, float] | None
    is_aligned: bool = False  # by us


@dataclass(frozen=True)
class FitMetrics:
    label_fit: float | None  # the median correlation, or None if nothing could be measured
    label_lag_s: float | None
    label_warnings: int


@dataclass
class Judgement:
    metrics: FitMetrics
    notes: list[str] = field(default_factory=list)  # on the corpus as a whole
    doubts: dict[str, str] = field(default_factory=dict)  # by recording, on its own labels
    shared: list[tuple[str, str]] = field(default_factory=list)  # recordings that notes concern


def measure(tracks: Sequence[Track], frames: Sequence[Frames]) -> list[TrackFit]:
    """Measure some whole recordings. The tokens of an F0 table have nothing to be held against."""
    by_file = defaultdict(list)
    for track in tracks:
        by_file[track.file].append(track)
    fits = []
    for track, pitch in zip(tracks, frames, strict=True):
        if track.token is not None:
            continue
        others = [each.speech for each in by_file[track.file] if each is not track]
        trusted = pitch.weight > 0
        if track.speech.phrases:
            start, end = np.array([phrase[:2] for phrase in track.speech.phrases]).T
            trusted &= within(pitch.time, start, end)
        stretches = measure_fit(track.speech, pitch, others)
        is_aligned = any(tier.name == DOUBT_TIER for tier in track.speech.tiers)
        range_st = pitch_range(pitch.f0_hz[trusted])
        fits.append(TrackFit(track.file, track.speaker, stretches, range_st, is_aligned))
    return fits


def judge(job: Job, fits: Sequence[TrackFit], *, sampled: bool = False) -> Judgement:
    """If `fits` is only `sampled`, a few odd recordings may stand for very few in all."""
    found = Judgement(FitMetrics(None, None, 0))
    if verdict := judge_fits([each.stretches for each in fits]):
        found.doubts = {
            fits[at].file: _doubt_text(doubt, fits[at].is_aligned)
            for at, doubt in verdict.doubts.items()
        }
        lag = round(verdict.lag, 3) + 0.0
        found.metrics = FitMetrics(round(verdict.fit, 3), lag, len(found.doubts))
        # input.label_shift moves only the user's labels.
        if verdict.is_lagged and sum(each.is_aligned for each in fits) <= len(fits) / 2:
            _add_lag(job, found, fits, verdict.lag)
    by_speaker = defaultdict(list)
    for each in fits:
        if each.range_st:
            by_speaker[each.speaker].append(each)
    for speaker, theirs in sorted(by_speaker.items()):
        _add_voices(found, speaker, theirs, least=3 if sampled else 1)
    return found


def conclude(job: Job, parts: Sequence[Sequence[TrackFit]]) -> tuple[FitMetrics, list[str]]:
    """Keep each recording's warnings, and give the metrics and notes for the pitch step."""
    found = judge(job, [each for part in parts for each in part])
    warnings = defaultdict(list)
    for file, text in dict.fromkeys([*found.doubts.items(), *found.shared]):
        warnings[file].append(text)
    store.write_json(job.work("pitch") / "warnings.json", warnings)
    notes = list(found.notes)
    if found.doubts:
        file, text = next(iter(found.doubts.items()))
        more = len(found.doubts) - 1
        others = f" The column `warning` of files.csv has {more:,} more like it." if more else ""
        notes.append(f"{file}: {text}{others}")
    return found.metrics, notes


def load_warnings(job: Job) -> dict[str, str]:
    """What was mended or doubted in each recording, in reading it or in listening to it."""
    path = job.work("pitch") / "warnings.json"
    read, listened = corpus.load_warnings(job), store.read_json(path) if path.exists() else {}
    return {
        file: " ".join([*read.get(file, ()), *listened.get(file, ())]) for file in read | listened
    }


def _early_or_late(lag: float) -> str:
    return f"{abs(lag) * 1000:.0f} ms {'early' if lag > 0 else 'late'}"


def _doubt_text(doubt: Doubt, is_aligned: bool) -> str:
    if is_aligned:
        where = "" if doubt.start is None else f"from about {doubt.start:.0f} s, "
        return (
            f"{where}the aligned phones fit the sound poorly (they correlate {doubt.fit:.2f} with "
            "voicing and energy). Look at them in textgrids/, and check the transcript."
        )
    labels = "its labels" if doubt.start is None else f"from about {doubt.start:.0f} s, its labels"
    if doubt.kind == "lag":
        return (
            f"{labels} seem to be about {_early_or_late(doubt.lag)} against the sound. "
            "Look at them in Praat, and move them or align them again."
        )
    return (
        f"{labels} do not fit the sound (they correlate {doubt.fit:.2f} with voicing and energy). "
        "Check in Praat that they are this recording's, and that each is in its place."
    )


def _add_lag(job: Job, found: Judgement, fits: Sequence[TrackFit], lag: float) -> None:
    shift = round(job.settings.input.label_shift + lag, 3) + 0.0
    found.notes.append(
        f"The labels are about {_early_or_late(lag)} against the sound, which would bias every "
        f"measure of timing. If Praat shows that too, add --set input.label_shift={shift:g}"
    )
    text = f"the corpus's labels are about {_early_or_late(lag)} (input.label_shift={shift:g})."
    found.shared += [(each.file, text) for each in fits if each.stretches]


def _add_voices(found: Judgement, speaker: str, fits: Sequence[TrackFit], least: int) -> None:
    voices = two_voices([each.range_st for each in fits if each.range_st])
    if not voices or min(len(voices.low), len(voices.high)) < least:
        return
    low, high = (
        f"{len(group):,} near {hz:.0f} Hz (such as {fits[group[0]].file})"
        for group, hz in ((voices.low, voices.low_hz), (voices.high, voices.high_hz))
    )
    found.notes.append(
        f'The recordings of the speaker "{speaker}" seem to be two voices: {low} and {high}. '
        "Pitch is scaled by speaker, so the classes may only tell these voices apart. Give each "
        "voice its own name in the column `speaker` of metadata.csv."
    )
    for group, which in ((voices.low, "lower"), (voices.high, "higher")):
        text = f'the speaker "{speaker}" seems to be two voices, and this is the {which}.'
        found.shared += [(fits[at].file, text) for at in group]
