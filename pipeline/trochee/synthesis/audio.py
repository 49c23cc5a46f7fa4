"""Write a recording again with other F0, a stretch at a time, so that any length fits in memory."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from numpy.typing import NDArray

from trochee.formats.audio import audio_info, read_audio, read_channels
from trochee.records import Frames
from trochee.synthesis.psola import change_pitch, stretches

COPY_SAMPLES = 2**22


class Target(NamedTuple):
    """One speaker's new pitch. The arrays are parallel to the frames."""

    frames: Frames
    channel: int | None
    spoken_hz: NDArray  # NaN wherever the recording is to be left as it is
    f0_hz: NDArray


def write_resynthesis(source: Path, path: Path, targets: Sequence[Target]) -> None:
    """Write 16-bit WAV at the source's rate, mixed to mono unless speakers have their channels."""
    duration, rate, channels, _ = audio_info(source)
    mono = all(target.channel is None for target in targets)
    size = round(duration * rate)

    def read(first: int, stop: int) -> NDArray:
        if mono:
            return read_audio(source, start=first / rate, end=stop / rate)[0][:, None]
        return read_channels(source, start=first / rate, end=stop / rate)[0]

    sources_hz = [_own_pitch(target, targets) for target in targets]
    spans = sorted(
        (round(start * rate), min(round(end * rate), size), index)
        for index, target in enumerate(targets)
        for start, end in stretches(target.frames.time, target.spoken_hz)
    )
    times = [target.frames.time for target in targets]
    name = str(path) if os.name == "nt" else os.fsencode(path)
    with soundfile.SoundFile(
        name, "w", rate, 1 if mono else channels, "PCM_16", format="WAV"
    ) as out:
        for begin, finish, pieces in _blocks(spans, size):
            block = read(begin, finish)
            for first, stop, index in pieces:
                target, time = targets[index], times[index]
                frames = slice(*np.searchsorted(time, (first / rate, stop / rate)))
                pitch = (
                    time[frames] - first / rate,
                    sources_hz[index][frames],
                    target.f0_hz[frames],
                )
                for channel in (
                    range(block.shape[1]) if target.channel is None else [target.channel]
                ):
                    piece = block[first - begin : stop - begin, channel]
                    piece[:] = change_pitch(piece, rate, *pitch)
            out.write(block.clip(-1.0, 1.0))


def _own_pitch(target: Target, targets: Sequence[Target]) -> NDArray:
    """The F0 as tracked, except where someone else speaks on the same channel."""
    source_hz, time = target.frames.f0_hz.copy(), target.frames.time
    for other in targets:
        if other is not target and other.channel == target.channel:
            source_hz[np.interp(time, other.frames.time, np.isfinite(other.spoken_hz)) > 0] = np.nan
    return source_hz


def _blocks(
    spans: list[tuple[int, int, int]], size: int
) -> list[tuple[int, int, list[tuple[int, int, int]]]]:
    """Cut the samples into blocks of about `COPY_SAMPLES` that divide no span; list each one's."""
    blocks, begin, following = [], 0, 0
    while begin < size:
        finish, first = min(begin + COPY_SAMPLES, size), following
        while following < len(spans) and spans[following][0] < finish:
            finish = max(finish, spans[following][1])
            following += 1
        blocks.append((begin, finish, spans[first:following]))
        begin = finish
    return blocks
