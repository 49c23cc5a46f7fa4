"""Audio files, through libsndfile: WAV, FLAC, mp3, Ogg, AIFF, NIST and more."""

import hashlib
import math
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile
from numpy.typing import NDArray

from trochee.errors import InputError
from trochee.formats import mp3, wav
from trochee.formats.limits import MAX_AUDIO_HOURS
from trochee.formats.sniff import foreign_format, read_head
from trochee.records import Seconds

SILENT_PEAK = 1e-4  # -80 dB of full scale: three steps of 16-bit audio

# libsndfile reads what there is of a short file, and logs the size that the header promised.
_PROMISED = re.compile(r"^ *(?:data|SSND|Data Size) *: (\d+) \(should be (\d+)\)", re.MULTILINE)


class AudioInfo(NamedTuple):
    duration: Seconds
    rate: int
    channels: int
    fault: str = ""  # a warning, for a file that can be used all the same


def is_mp3(path: Path | str) -> bool:
    """Whether the content is mp3, whatever the extension."""
    if read_head(path).startswith((b"RIFF", b"fLaC")):
        return False
    with _open(path) as sound:
        return sound.format == "MP3"


def audio_info(path: Path | str) -> AudioInfo:
    """Read the header of an audio file."""
    with _open(path) as sound:
        return AudioInfo(sound.frames / sound.samplerate, sound.samplerate, sound.channels)


def check_audio(path: Path | str) -> AudioInfo:
    """Read the header and the last samples, and refuse a file that is empty or cut short.

    Uncompressed audio may lack a little of its end, as a recorder leaves it when switched off.
    """
    with _open(path) as sound:
        duration = sound.frames / sound.samplerate
        missing = duration * _missing_share(sound, Path(path))
        if missing > max(0.25, duration / 10) or _is_truncated(sound, Path(path)):
            raise InputError(
                f"{path}: the audio is truncated: it ends before its header says. "
                "Copy or export it again."
            )
        if not duration:
            raise InputError(f"{path}: the audio is empty. Export it again, or remove it.")
        if duration > MAX_AUDIO_HOURS * 3600:
            raise InputError(
                f"{path}: {math.ceil(duration / 360) / 10:g} hours is over the limit of "
                f"{MAX_AUDIO_HOURS} for one recording. Split it."
            )
        fault = (
            f"the audio ends {missing:.3g} s before its header says, and was used as far as it "
            "goes. If speech is missing, copy it from the recorder again."
        )
        return AudioInfo(duration, sound.samplerate, sound.channels, fault * bool(missing))


def read_audio(
    path: Path | str,
    *,
    channel: int | None = None,
    start: Seconds = 0.0,
    end: Seconds | None = None,
) -> tuple[NDArray, int]:
    """Read one channel (from 0), or the mean of all, as float32 samples with their rate.

    The samples are (samples,).
    """
    samples, rate = read_channels(path, start=start, end=end)
    count = samples.shape[1]
    if channel is not None and not 0 <= channel < count:
        raise InputError(f"{path}: there is no channel {channel + 1} among its {count}.")
    if channel is not None or count == 1:
        return np.ascontiguousarray(samples[:, channel or 0]), rate
    mix = samples @ np.full(count, 1 / count, dtype=np.float32)
    first = np.ascontiguousarray(samples[:, 0])
    # Channels wired in opposite phase cancel.
    return (first if mix @ mix < 1e-3 * (first @ first) / count else mix), rate


def read_channels(
    path: Path | str, *, start: Seconds = 0.0, end: Seconds | None = None
) -> tuple[NDArray, int]:
    """Read every channel between two times, as (samples, channels) float32, with the rate."""
    with _open(path) as sound:
        rate = sound.samplerate
        first = min(max(round(start * rate), 0), sound.frames)
        last = sound.frames if end is None else min(round(end * rate), sound.frames)
        # An mp3 frame draws on those before it, so the first after a seek decode wrongly.
        run_up = min(first, rate) if sound.format == "MP3" else 0
        if first > run_up:
            sound.seek(first - run_up)
        count = run_up + max(last - first, 0)
        samples = sound.read(count, dtype="float32", always_2d=True)[run_up:]
        if sound.subtype in ("FLOAT", "DOUBLE") and not np.isfinite(samples).all():
            raise InputError(f"{path}: some samples are not numbers. Export the audio again.")
    return samples, rate


def is_silent(path: Path | str) -> bool:
    """Whether no channel ever varies by more than `SILENT_PEAK`. Stops at the first sound."""
    with _open(path) as sound:
        size = sound.samplerate // 8 + 1
        while len(block := sound.read(size, dtype="float32", always_2d=True)):
            if np.ptp(block, axis=0).max() > 2 * SILENT_PEAK:
                return False
            size = min(2 * size, 2**20)
    return True


def content_hash(path: Path | str) -> str:
    """A digest of the file's bytes."""
    try:
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()[:32]
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error


@contextmanager
def _open(path: Path | str) -> Iterator[soundfile.SoundFile]:
    try:
        with ExitStack() as stack:
            source: Any = str(path) if os.name == "nt" else os.fsencode(path)
            with suppress(OSError):  # libsndfile then fails too, and the cause is found
                if sizes := wav.true_sizes(path):
                    source = stack.enter_context(wav.Mended(path, sizes))
            yield stack.enter_context(soundfile.SoundFile(source))
    except soundfile.LibsndfileError as error:
        raise InputError(f"{path}: {_why_unreadable(Path(path), error.error_string)}") from error


def _why_unreadable(path: Path, cause: str) -> str:
    try:
        with path.open("rb") as stream:
            head = stream.read(1024)
    except OSError as error:
        return f"cannot be opened ({error.strerror}). Check its name and permissions."
    if not head:
        return "the file is empty. Copy it again, or remove it."
    if name := foreign_format(head):
        return (
            f"{name} is not supported. Convert it to a WAV of the same name, in Audacity or with "
            "`ffmpeg -i IN OUT.wav`, and make the labels on that."
        )
    if head.startswith(b"NIST") and b"shorten" in head:
        return "NIST audio compressed with shorten cannot be read. Convert it with sph2pipe."
    if head.startswith(b"version https://git-lfs"):
        return "this is a Git LFS pointer, not the audio. Run `git lfs pull`."
    # libsndfile tries mp3 last, and then blames the file's existence.
    cause = "format not recognised" if "does not exist" in cause else cause.rstrip(".")
    return f"the audio is damaged or cannot be read ({cause}). Export it again as WAV or FLAC."


def _missing_share(sound: soundfile.SoundFile, path: Path) -> float:
    """How much more uncompressed audio the header promises, as a share of what is there."""
    if sound.format == "NIST":
        found = re.search(rb"sample_count -i (\d+)", read_head(path)[:1024])
        promised, present = int(found[1]) if found else 0, sound.frames
        if promised == present * sound.channels:  # some count every channel
            return 0.0
    elif sizes := _PROMISED.search(sound.extra_info):
        promised, present = int(sizes[1]), int(sizes[2])
        if not present + 16 < promised < wav.UNKNOWN_SIZE:
            return 0.0
    else:
        return 0.0
    return max(promised - present, 0) / max(present, 1)


def _is_truncated(sound: soundfile.SoundFile, path: Path) -> bool:
    """Whether compressed audio is cut short."""
    if sound.format == "OGG":
        with path.open("rb") as stream:
            stream.seek(max(path.stat().st_size - 2**16, 0))
            tail = stream.read()
        page = tail[tail.rfind(b"OggS\0") :]
        whole = len(page) > 26 and len(page) >= 27 + page[26] + sum(page[27 : 27 + page[26]])
        return not (whole and page[5] & 4)  # the last page carries an end-of-stream flag
    if sound.format == "MP3":
        header = mp3.read_header(path)  # without one, there is no telling
        return header is not None and path.stat().st_size < 0.98 * header.size
    if sound.format == "FLAC" and sound.frames:
        try:
            sound.seek(sound.frames - 1)
            return len(sound.read(1)) == 0
        except soundfile.LibsndfileError:
            return True
    return False
