"""One recording's files: a first look at its audio, and what its other files hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from trochee.errors import InputError
from trochee.formats.audio import AudioInfo, check_audio, content_hash, is_mp3, is_silent
from trochee.formats.grids import read_grid
from trochee.formats.intervals import Faults
from trochee.formats.pitch_files import read_pitch_file
from trochee.formats.scan import Problem, Recording
from trochee.formats.sniff import praat_span
from trochee.formats.sounds import Sound
from trochee.formats.text import Warn, read_text
from trochee.records import Seconds, Tier
from trochee.structure.guess import looks_like_phones
from trochee.structure.read import read_label_tiers
from trochee.structure.tiers import assign_tiers
from trochee.structure.turns import spoken
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus.aligning.stored import load_tiers

PhoneTable = Mapping[str, Sound | None]


@dataclass(frozen=True)
class Source:
    """A recording, with what is known of it before its annotation is read."""

    recording: Recording
    speaker: str  # by its folder
    metadata: dict[str, str] = field(default_factory=dict)
    transcript: str = ""  # from metadata.csv
    audio: AudioInfo | None = None
    audio_hash: str = ""
    is_mp3: bool = False
    duration: Seconds = 0.0  # 0 with neither audio nor F0
    aligned: bool = False  # some of its text has been aligned or, in a check, will be
    alignment_keys: tuple[str, ...] = ()  # under which that is stored
    alignment_error: str = ""  # why a speaker's text was not aligned, and the remedy
    alignment_warning: str = ""  # of single utterances that were not
    error: str = ""  # why it cannot be used

    def name_speaker(self, of_tier: str, *, alone: bool) -> str:
        """Who speaks, given any name on their tier, and whether they are the only speaker."""
        given = self.metadata.get("speaker", "")
        return (given if alone else "") or of_tier or given or self.speaker


@dataclass(frozen=True)
class Contents:
    """What a recording's annotation files hold."""

    path: str  # the file that the tiers came from, if any
    tiers: tuple[Tier, ...]
    transcript: str
    faults: Faults
    unused: tuple[str, ...]  # label files that added nothing


def relative(job: Job, error: Exception) -> str:
    """An error's message, with the file named by its path in the corpus."""
    return str(error).removeprefix(str(job.root)).lstrip("/\\")


def warn_into(problems: list[Problem], path: str) -> Warn:
    return lambda message: problems.append(Problem(path, message))


def look_at(job: Job, source: Source, *, checking: bool) -> Source:
    """Check the audio's header. A check listens for silence, which a run leaves to the tracker."""
    files = source.recording.files
    try:
        if "audio" not in files:
            return replace(source, duration=_pitch_length(job, files) if "pitch" in files else 0.0)
        path = job.root / files["audio"]
        audio = check_audio(path)
        if job.settings.input.channel > audio.channels > 1:
            raise InputError(
                f"{path}: it has {audio.channels} channels, so input.channel cannot be "
                f"{job.settings.input.channel}. Choose one that it has."
            )
        if checking and "pitch" not in files and is_silent(path):
            raise InputError(f"{path}: the recording is silent. Replace or remove it.")
        digest = "" if checking else content_hash(path)
        return replace(
            source, audio=audio, audio_hash=digest, duration=audio.duration, is_mp3=is_mp3(path)
        )
    except InputError as error:
        return replace(source, error=relative(job, error))


def aligned_tiers(job: Job, source: Source) -> dict[str, tuple[Tier, ...]]:
    """The tiers that the aligner made for each speaker, on the audio's clock."""
    return load_tiers(job, source.alignment_keys)


def chosen_channel(job: Job, source: Source) -> int | None:
    """The channel that the settings ask for, counted from 0. Mono audio has no choice."""
    asked = job.settings.input.channel
    return asked - 1 if asked and source.audio and source.audio.channels > 1 else None


def _pitch_length(job: Job, files: Mapping[str, str]) -> Seconds:
    path = job.root / files["pitch"]
    start, _ = praat_span(path) or (0.0, 0.0)
    return read_pitch_file(path)[1] - min(start, 0.0)


def read_files(
    job: Job, source: Source, problems: list[Problem], table: PhoneTable | None = None
) -> Contents:
    """Read the grid, label files and transcript. A grid's phones come before a label file's."""
    files, encoding = source.recording.files, job.settings.input.encoding
    transcript, origin = source.transcript, files.get("textgrid", "")
    tiers: tuple[Tier, ...] = ()
    faults: Faults = {}
    unused = []
    if source.audio and source.audio.fault:
        problems.append(Problem(files["audio"], source.audio.fault))
    if origin:
        warn = warn_into(problems, origin)
        audio = files.get("audio", "")
        tiers = read_grid(
            job.root / origin, audio=audio, encoding=encoding, warn=warn, faults=faults
        )
    complete = files.keys() & {"labels", "word_labels"} and _has_phones(job, tiers)
    for role in ("labels", "word_labels", "transcript"):
        if role not in files:
            continue
        path, warn = job.root / files[role], warn_into(problems, files[role])
        label_faults: Faults = {}
        try:
            if role == "transcript":
                content: tuple[Tier, ...] | str = read_text(path, encoding=encoding, warn=warn)
            else:
                rate = source.audio.rate if source.audio else 16000
                content = read_label_tiers(
                    path, rate=rate, table=table, encoding=encoding, warn=warn, faults=label_faults
                )
        except InputError as error:
            if role != "transcript" and not tiers:
                raise
            warn(f"was not used: {str(error).removeprefix(f'{path}: ')}")
            continue
        if isinstance(content, str):
            transcript = content.strip() or transcript
            continue
        taken = {tier.name for tier in tiers}
        # Beside a grid with phones, only the user's own marks are new.
        new = [
            tier
            for tier in content
            if tier.name not in taken
            and (tier.name.startswith(("labels", "points")) or not complete)
        ]
        if new:
            tiers, origin = (*tiers, *new), origin or files[role]
            faults |= {
                tier.name: label_faults[tier.name] for tier in new if tier.name in label_faults
            }
        else:
            unused.append(files[role])
    return Contents(origin or next(iter(files.values())), tiers, transcript, faults, tuple(unused))


def is_aligned(job: Job, path: str) -> bool:
    """Whether a grid has phones, under any name."""
    try:
        tiers = read_grid(job.root / path, encoding=job.settings.input.encoding, faults={})
    except InputError:
        return False
    return _has_phones(job, tiers) or any(map(looks_like_phones, tiers))


def _has_phones(job: Job, tiers: tuple[Tier, ...]) -> bool:
    speakers = assign_tiers(tiers, job.settings.tiers.roles())
    return any("phones" in each.roles and spoken(each.roles["phones"]) for each in speakers)
