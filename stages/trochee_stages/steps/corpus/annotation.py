"""One recording's annotation and supplied F0, put on the clock of its audio."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from trochee.errors import InputError
from trochee.formats.mp3 import praat_offset
from trochee.formats.pitch_files import read_pitch_file
from trochee.formats.scan import Problem
from trochee.formats.sniff import praat_span
from trochee.formats.text import Warn, fold
from trochee.formats.textgrid import extent
from trochee.records import F0Points, Seconds, Tier, Utterance
from trochee.structure.agreement import (
    MAX_OVERHANG,
    Clock,
    clip,
    find_clock,
    find_overhang,
    find_shortfall,
    is_cut_out,
    move,
)
from trochee.structure.description import Hints, SpeakerTiers, unit_tier_name
from trochee.structure.guess import holds_prose
from trochee.structure.tiers import describe_tiers
from trochee.structure.turns import spoken
from trochee.structure.utterances import named_for_export, utterances_of, with_alignment
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus.sources import (
    Contents,
    PhoneTable,
    Source,
    aligned_tiers,
    read_files,
    warn_into,
)


@dataclass(frozen=True)
class Annotation:
    path: str  # the file that the tiers came from, if any
    tiers: tuple[Tier, ...]  # as they were read, and then the aligner's, in the user's times
    speakers: list[SpeakerTiers]  # on the audio's clock, and cut to its length
    transcript: str
    duration: Seconds
    clock: Clock  # before input.label_shift
    offset: Seconds  # the user's time at the audio's first sample
    unused: tuple[str, ...] = ()  # label files that added nothing
    is_aligned: bool = False  # the aligner gave some speaker their phones


def read_annotation(
    job: Job,
    source: Source,
    problems: list[Problem],
    table: PhoneTable | None = None,
    agreed: Mapping[str, str] | None = None,
) -> Annotation:
    """Read a recording's tiers and transcript, with any alignment of them.

    `agreed` is as in `Hints`. Raises InputError if the annotation cannot be used.
    """
    given = _read_given(job, source, problems, table, agreed)
    made = aligned_tiers(job, source)
    speakers, exported = [], list(given.tiers)
    for speaker in given.speakers:
        if not speaker.is_segmented and (tiers := made.get(speaker.speaker)):
            exported += (move(tier, given.offset) for tier in named_for_export(tiers, speaker))
            speaker = with_alignment(speaker, [clip(tier, given.duration) for tier in tiers])
        speakers.append(speaker)
    added = len(exported) > len(given.tiers)
    return replace(given, tiers=tuple(exported), speakers=speakers, is_aligned=added)


def read_utterances(job: Job, source: Source) -> list[Utterance]:
    """The text of those speakers who have no phones or syllables, on the audio's clock.

    A transcript with no times is one utterance, as long as the recording.
    """
    given = _read_given(job, source, [], None, None)
    found = [utterance for speaker in given.speakers for utterance in utterances_of(speaker)]
    first, *others = given.speakers
    if found or others or first.is_segmented or not given.transcript.strip():
        return sorted(found, key=lambda utterance: (utterance.start, utterance.speaker))
    return [Utterance(first.speaker, 0.0, given.duration, given.transcript, timed=False)]


def _read_given(
    job: Job,
    source: Source,
    problems: list[Problem],
    table: PhoneTable | None,
    agreed: Mapping[str, str] | None,
) -> Annotation:
    read = read_files(job, source, problems, table)
    warn, asked = warn_into(problems, read.path), job.settings
    hints = Hints(
        names=asked.tiers.roles(),
        unit_tier=asked.units.tier,
        speaker_tiers=asked.tiers.speakers,
        class_tier=(job.model or {}).get("classes_from") or asked.edits.tier,
        language=spoken_language(job),
        phone_table=table or {},
        agreed=agreed or {},
    )
    doubts: list[str] = []
    clock = _clock(job, source, read, doubts.append)
    offset = round(clock.offset - asked.input.label_shift, 9) if read.tiers else clock.offset
    placed = [move(tier, -offset) for tier in read.tiers]
    duration = source.duration if source.audio else max(source.duration, extent(placed)[1])
    if read.faults or find_overhang(placed, duration):
        used = _used(job, placed, describe_tiers(placed, hints))
        placed = _without_faults(read, placed, used, warn)
        _check_length(job, read, placed, used, duration, warn)
    if source.audio and read.tiers:
        audio = job.root / source.recording.files["audio"]
        if short := find_shortfall(placed, audio, duration):
            raise _mismatch(job, read, short)
    speakers = describe_tiers([clip(tier, duration) for tier in placed], hints, warn)
    # Some tens of ms are nothing to the edges of a sentence.
    if asked.units.tier or not all(set(each.roles) == {"utterances"} for each in speakers):
        for doubt in doubts:
            warn(doubt)
    return Annotation(
        read.path, read.tiers, speakers, read.transcript, duration, clock, offset, read.unused
    )


def spoken_language(job: Job) -> str:
    """The code in `input.language` without its dialect, or "" if it names no language."""
    code = re.split("[-_]", fold(job.settings.input.language))[0]
    return {"letters": "", "eng": "en"}.get(code, code)


def read_points(job: Job, source: Source, annotation: Annotation) -> F0Points:
    """The F0 of a recording's Pitch or PitchTier file."""
    path = job.root / source.recording.files["pitch"]
    points, _ = read_pitch_file(path)
    clock = _pitch_clock(job, source) or annotation.clock
    if clock.offset:
        points = replace(points, time=tuple(round(time - clock.offset, 9) for time in points.time))
    last = max(time for time, f0 in zip(points.time, points.f0_hz, strict=True) if f0)
    if source.audio and last > source.duration + MAX_OVERHANG:
        raise InputError(
            f"{path}: does not match its audio: its F0 runs to {last:.2f} s, but the audio ends "
            f"at {source.duration:.2f} s. Check that the two belong together."
        )
    return points


def _pitch_clock(job: Job, source: Source) -> Clock | None:
    """None if there is no Pitch file, or it is a bare listing that may be on any clock."""
    files = source.recording.files
    span = praat_span(job.root / files["pitch"]) if "pitch" in files else None
    if not source.audio:
        return Clock(span[0], "preserved") if span and span[0] < 0 else Clock()
    return find_clock(span, job.root / files["audio"], source.audio) if span else None


def _clock(job: Job, source: Source, read: Contents, warn: Warn) -> Clock:
    files = source.recording.files
    if not read.tiers:
        return Clock() if source.aligned else _pitch_clock(job, source) or Clock()
    span = praat_span(job.root / read.path) or extent(read.tiers)
    if not source.audio:
        pitch = praat_span(job.root / files["pitch"]) if "pitch" in files else None
        if pitch and not pitch[0] and is_cut_out(span, pitch[1]):
            return Clock(span[0], "preserved")
        return _pitch_clock(job, source) or Clock()
    audio = job.root / files["audio"]
    clock = find_clock(span, audio, source.audio)
    if job.settings.input.label_shift:
        return clock
    if clock.cause == "unsure":
        apart = abs(praat_offset(audio, source.audio.rate))
        warn(
            "its audio is an mp3, which programs start at different points (Praat and trochee "
            f"differ here by {apart * 1000:.0f} ms), so the labels may be that far off. To be "
            "sure, open it in the program that made the labels, and save a WAV in its place."
        )
    elif clock.cause == "converted":
        warn(
            "by its length it was made in Praat on an mp3, and this audio was converted by another "
            "program, so the labels may be tens of ms off. Use the mp3, or convert it in Praat."
        )
    return clock


def _used(job: Job, tiers: list[Tier], speakers: Sequence[SpeakerTiers]) -> list[Tier]:
    """The tiers that give the structure or the units. The others only give columns."""
    wanted = fold(unit_tier_name(job.settings.units.tier))
    chosen = [
        tier
        for each in speakers
        for role, tier in (*each.roles.items(), *(("", other) for other in each.others))
        if fold(tier.name) == wanted or (role and (role != "utterances" or not each.is_segmented))
    ]
    # A speaker's tier may be renamed, or be only a part of the file's, but has its very intervals.
    held = {id(tier.intervals[0]) for tier in chosen if tier.intervals}
    return [tier for tier in tiers if not held.isdisjoint(map(id, tier.intervals))]


def _without_faults(read: Contents, tiers: list[Tier], used: list[Tier], warn: Warn) -> list[Tier]:
    sound = [tier for tier in tiers if tier.name not in read.faults]
    for name, fault in read.faults.items():
        if not sound or any(tier.name == name for tier in used):
            raise InputError(f"{read.path}: {fault}. Mend those times, or make the file again.")
        warn(f"{fault}, so that tier was left out. Mend it if you want its labels in units.csv.")
    return sound


def _check_length(
    job: Job, read: Contents, tiers: list[Tier], used: list[Tier], duration: Seconds, warn: Warn
) -> None:
    strict = [tier for tier in used or tiers if not _only_its_end_overruns(tier, duration)]
    if overhang := find_overhang(strict, duration):
        raise _mismatch(job, read, overhang)
    for tier in tiers:
        if overhang := find_overhang([tier], duration):
            warn(f'the tier "{tier.name}" was cut short, as {overhang}. Check its times.')


def _only_its_end_overruns(tier: Tier, duration: Seconds) -> bool:
    """The last of many sentences may run on, as a subtitle does, without the rest being wrong."""
    items = spoken(tier)
    outside = sum(item.end > duration or item.start < 0 for item in items)
    if tier.linguistic_type == "transcription" and items and 0 <= items[-1].start < duration:
        return outside <= 1  # Whisper rounds a short clip's end up
    return len(items) > 2 and outside <= max(1, len(items) / 20) and holds_prose(tier)


def _mismatch(job: Job, read: Contents, how: str) -> InputError:
    advice = "Check that the two belong together, and that neither was cut."
    span = praat_span(job.root / read.path)
    if span and abs(span[0]) > 1e-3:
        advice += f" It starts at {span[0]:g} s: if the audio was cut from there, apply Praat's "
        advice += '"Shift times to zero" to it.'
    if shift := job.settings.input.label_shift:
        how += f", once moved by {shift:g} s"
    return InputError(f"{read.path}: does not match its audio: {how}. {advice}")
