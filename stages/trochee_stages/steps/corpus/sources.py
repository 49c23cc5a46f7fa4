"""One recording's files: a first look at its audio, and then its annotation."""

from dataclasses import dataclass, field, replace

from trochee.errors import InputError
from trochee.formats.audio import AudioInfo, check_audio, content_hash, is_silent
from trochee.formats.labels import read_labels
from trochee.formats.pitch_files import read_pitch_file
from trochee.formats.scan import Problem, Recording
from trochee.formats.text import Warn, read_text
from trochee.formats.textgrid import read_textgrid
from trochee.records import F0Points, Seconds, Tier
from trochee.structure.agreement import MAX_OVERHANG, annotation_end, clip, find_mismatch
from trochee.structure.tiers import SpeakerTiers, assign_tiers
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus import aligning


@dataclass(frozen=True)
class Source:
    """A recording, with what is known of it before its annotation is read."""

    recording: Recording
    speaker: str  # by its folder
    metadata: dict[str, str] = field(default_factory=dict)
    transcript: str = ""  # from metadata.csv
    audio: AudioInfo | None = None
    audio_hash: str = ""
    duration: Seconds = 0.0  # 0 with neither audio nor F0
    # Of a recording with a transcript and no annotation: "waiting" where the aligner was not run,
    # "expected" where a check takes it that it will be, or else "aligned" or "failed".
    alignment: str = ""
    alignment_error: str = ""
    error: str = ""  # why it cannot be used

    @property
    def aligned(self) -> bool:
        return self.alignment in ("aligned", "expected")


@dataclass(frozen=True)
class Annotation:
    path: str  # the file that the tiers came from, if any
    tiers: tuple[Tier, ...]  # as they were read
    speakers: list[SpeakerTiers]  # cut to the length of the audio
    transcript: str
    duration: Seconds


def relative(job: Job, error: Exception) -> str:
    """An error's message, with the file named by its path in the corpus."""
    return str(error).removeprefix(str(job.root)).lstrip("/\\")


def warn_into(problems: list[Problem], path: str) -> Warn:
    return lambda message: problems.append(Problem(path, message))


def look_at(job: Job, source: Source, *, checking: bool) -> Source:
    """Check the audio's header, and align its transcript if that is all it has.

    A mere check listens for silence, which a run leaves to the pitch tracker, and does not align.
    """
    files = source.recording.files
    try:
        if "audio" not in files:
            has_pitch = "pitch" in files
            return replace(source, duration=read_points(job, source)[1] if has_pitch else 0.0)
        path = job.root / files["audio"]
        audio = check_audio(path)
        if job.settings.input.channel > audio.channels > 1:
            raise InputError(
                f"{path}: it has {audio.channels} channels, so input.channel cannot be "
                f"{job.settings.input.channel}."
            )
        if checking and "pitch" not in files and is_silent(path):
            raise InputError(f"{path}: the recording is silent. Replace or remove it.")
        digest = "" if checking else content_hash(path)
        source = replace(source, audio=audio, audio_hash=digest, duration=audio.duration)
        if "textgrid" in files or not job.settings.input.align:
            return source
        _, tiers, transcript = _read_files(job, source, [])
    except InputError as error:
        return replace(source, error=relative(job, error))
    if tiers or not transcript.strip():
        return source
    if checking or not aligning.available():
        return replace(source, alignment="waiting")
    failure = aligning.align(job, path, digest, transcript, chosen_channel(job, source)).error
    return replace(source, alignment="failed" if failure else "aligned", alignment_error=failure)


def chosen_channel(job: Job, source: Source) -> int | None:
    """The channel that the settings ask for, counted from 0. Mono audio has no choice."""
    asked = job.settings.input.channel
    return asked - 1 if asked and source.audio and source.audio.channels > 1 else None


def read_points(job: Job, source: Source) -> tuple[F0Points, Seconds]:
    path = job.root / source.recording.files["pitch"]
    points, end = read_pitch_file(path)
    last = max(time for time, f0 in zip(points.time, points.f0_hz, strict=True) if f0)
    if source.audio and last > source.duration + MAX_OVERHANG:
        raise InputError(
            f"{path}: does not match its audio: its F0 runs to {last:.2f} s, but the audio ends "
            f"at {source.duration:.2f} s. Check that the two belong together."
        )
    return points, end


def read_annotation(job: Job, source: Source, problems: list[Problem]) -> Annotation:
    """Read a recording's tiers and transcript. Raises InputError if they cannot be used."""
    path, tiers, transcript = _read_files(job, source, problems)
    audio = job.root / source.recording.files.get("audio", "")
    names = job.settings.tiers.model_dump()
    if source.alignment == "aligned":
        channel = chosen_channel(job, source)
        tiers = aligning.align(job, audio, source.audio_hash, transcript, channel).tiers
        names = {}
    elif source.audio and (mismatch := find_mismatch(tiers, audio, source.duration)):
        raise InputError(
            f"{path}: does not match its audio: {mismatch}. Check that the two belong together, "
            "and that neither was cut."
        )
    duration = source.duration if source.audio else max(source.duration, annotation_end(tiers))
    speakers = assign_tiers(
        [clip(tier, duration) for tier in tiers],
        names,
        unit_tier=job.settings.units.tier,
        warn=warn_into(problems, path),
    )
    return Annotation(path, tiers, speakers, transcript, duration)


def _read_files(
    job: Job, source: Source, problems: list[Problem]
) -> tuple[str, tuple[Tier, ...], str]:
    """The annotation's path, its tiers, and the transcript. A TextGrid comes before label files."""
    files, encoding = source.recording.files, job.settings.input.encoding
    transcript, origin = source.transcript, files.get("textgrid", "")
    tiers: tuple[Tier, ...] = ()
    if origin:
        tiers = read_textgrid(
            job.root / origin, encoding=encoding, warn=warn_into(problems, origin)
        )
    for role in ("labels", "word_labels", "transcript"):
        if role not in files:
            continue
        path, warn = job.root / files[role], warn_into(problems, files[role])
        needed = role != "transcript" and "textgrid" not in files
        try:
            if role == "transcript":
                content: tuple[Tier, ...] | str = read_text(path, encoding=encoding, warn=warn)
            else:
                rate = source.audio.rate if source.audio else 16000
                content = read_labels(path, rate=rate, encoding=encoding, warn=warn)
        except InputError as error:
            if needed:
                raise
            warn(f"was not used: {str(error).removeprefix(f'{path}: ')}")
            continue
        if isinstance(content, str):
            transcript = content.strip() or transcript
        elif needed or not _has_phones(job, tiers):
            taken = {tier.name for tier in tiers}
            tiers += tuple(tier for tier in content if tier.name not in taken)
            origin = origin or files[role]
    return origin or next(iter(files.values())), tiers, transcript


def _has_phones(job: Job, tiers: tuple[Tier, ...]) -> bool:
    speakers = assign_tiers(tiers, job.settings.tiers.model_dump())
    return any("phones" in speaker.roles for speaker in speakers)
