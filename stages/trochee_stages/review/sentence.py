"""A unit in its sentence: the curves, the tiers and the sound."""

import io
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import soundfile
from numpy.typing import NDArray

from trochee.errors import InputError
from trochee.formats.audio import read_audio
from trochee.formats.edits import Correction
from trochee.pitch.trust import CLEAR
from trochee.records import Frames, Seconds, Speech, Tier, Track
from trochee.scales import to_semitones
from trochee.teaching.corrections import by_recording, by_track, correct_pitch, correct_structure
from trochee_stages.runner.job import Job
from trochee_stages.steps import fill, phrase, pitch, units
from trochee_stages.steps.pitch.corrected import uncorrected_frames

LEGIBLE: Seconds = 6.0  # more than this across a screen, and the phones cannot be read
MARGIN: Seconds = 0.15
LONGEST_SOUND: Seconds = 120.0
PARTS_KEPT = 8


class _Part(NamedTuple):
    tracks: list[Track]
    frames: list[Frames]  # as the pitch step left them
    filled_st: list[NDArray]
    phrase_st: list[NDArray]
    uncorrected_frames: list[Frames]
    uncorrected_speech: dict[int, Speech]


class Source(NamedTuple):
    """A unit's track and its pitch before any correction from the page, and those corrections."""

    track: Track
    frames: Frames
    corrections: list[Correction]  # timed from the first sample
    offset: Seconds  # by which the clock of the user's labels is ahead
    shared: bool  # the recording has other speakers


class Sentences:
    """Reads a partition when one of its units is asked for, and keeps the last few.

    `offsets` gives for each unit how far the clock of the user's labels is ahead of the audio's.
    """

    def __init__(self, job: Job, table: pd.DataFrame, offsets: NDArray) -> None:
        self._job, self._files, self._offsets = job, table["file"], offsets
        self._parts, self._tracks = table["part"].to_numpy(), table["track"].to_numpy()
        self._starts, self._ends = table["start"].to_numpy(), table["end"].to_numpy()
        self._recordings = table["file"].unique().tolist()
        self._part = lru_cache(PARTS_KEPT)(self._read_part)

    def source(self, unit: int, corrections: Sequence[Correction]) -> Source:
        track, number = self._track(unit), int(self._tracks[unit])
        part, offset = self._part(self._parts[unit]), float(self._offsets[unit])
        asked = (
            by_recording(corrections, self._recordings, {track.file: offset}) if corrections else {}
        )
        return Source(
            replace(track, speech=part.uncorrected_speech.get(number, track.speech)),
            part.uncorrected_frames[number],
            by_track(asked, part.tracks).get(number, []),
            offset,
            shared=sum(each.file == track.file for each in part.tracks) > 1,
        )

    def describe(self, unit: int, corrections: Sequence[Correction] = ()) -> dict[str, Any]:
        """What the page draws. Curves are in semitones above 100 Hz, a value a frame.

        The `corrections` are shown whether or not a run has made them yet.
        """
        source, number = self.source(unit, corrections), self._tracks[unit]
        part, track = self._part(self._parts[unit]), source.track
        speech = correct_structure(track.speech, source.corrections)
        frames = correct_pitch(source.frames, source.corrections)
        weight, f0_st = units.frame_weights(speech, frames), to_semitones(frames.f0_hz)
        # Until a run fills the gaps again, a straight line stands in where F0 has changed.
        filled_st, trusted = part.filled_st[number].copy(), weight > 0
        changed = ~np.isclose(frames.f0_hz, part.frames[number].f0_hz, equal_nan=True)
        if changed.any() and trusted.any():
            filled_st[changed] = np.interp(
                frames.time[changed], frames.time[trusted], f0_st[trusted]
            )
        start, end = self._window(unit)
        shown = slice(*np.searchsorted(frames.time, (start, end)))
        beside = (self._parts == self._parts[unit]) & (self._tracks == number)
        beside &= (self._ends > start) & (self._starts < end)
        offset = self._offsets[unit]

        def inside(items: Sequence[Any], field: str = "label") -> list[tuple[Any, ...]]:
            near = (item for item in items if item.end >= start and item.start <= end)
            return [(item.start + offset, item.end + offset, getattr(item, field)) for item in near]

        return {
            "recording": track.file if track.token is None else "",
            "start": start + offset,
            "end": end + offset,
            "time": (frames.time[shown] + offset).round(4),
            "f0": _rounded(f0_st[shown]),
            "clear": weight[shown] >= CLEAR,
            "filled": _rounded(filled_st[shown]),
            "phrase": _rounded(part.phrase_st[number][shown]),
            "phrases": inside(speech.phrases, "utterance_final"),
            "syllables": inside(speech.syllables, "head"),
            "corrections": inside(source.corrections, "kind"),
            "units": np.flatnonzero(beside),
            "tiers": [
                {"name": tier.name, "points": tier.is_points, "intervals": intervals}
                for tier in _tiers(track)
                if (intervals := inside(tier.intervals))
            ],
            "audio": self._audio_path(track) is not None,
            "audioMissing": track.audio is not None and self._audio_path(track) is None,
        }

    def sound(self, unit: int) -> bytes | None:
        """The stretch that `describe` covers, as a WAV file; None if there is no audio for it."""
        track = self._track(unit)
        if (path := self._audio_path(track)) is None:
            return None
        start, end = self._window(unit)
        end = min(end, start + LONGEST_SOUND)
        samples, rate = read_audio(path, channel=track.channel, start=start, end=end)
        if samples.any():
            samples = samples * (0.8 / np.abs(samples).max())
        encoded = io.BytesIO()
        soundfile.write(encoded, samples, rate, format="WAV", subtype="PCM_16")
        return encoded.getvalue()

    def _read_part(self, part: int) -> _Part:
        job, part = self._job, int(part)
        frames = pitch.load_frames(job, part)
        return _Part(
            units.load_tracks(job, part),
            frames,
            fill.load_filled_st(job, part),
            phrase.load_phrase_st(job, part),
            uncorrected_frames(job, part, frames),
            units.load_uncorrected_speech(job, part),
        )

    def _track(self, unit: int) -> Track:
        with suppress(FileNotFoundError, IndexError):
            track = self._part(self._parts[unit]).tracks[self._tracks[unit]]
            if track.file == self._files.iloc[unit]:
                return track
        self._part.cache_clear()
        raise InputError(
            "The curves of this recording are not there now. If the results are being updated, "
            "they will be back when that ends; if not, run trochee again."
        )

    def _window(self, unit: int) -> tuple[Seconds, Seconds]:
        track = self._track(unit)
        if track.token is not None:  # a row of a table, with nothing around it
            return self._starts[unit], self._ends[unit]
        phrases = [(each.start, each.end) for each in track.speech.phrases]
        start, end = window(self._starts[unit], self._ends[unit], phrases)
        return max(start - MARGIN, 0.0), min(end + MARGIN, max(track.duration, self._ends[unit]))

    def _audio_path(self, track: Track) -> Path | None:
        """Results may be someone else's, so a path in them is not trusted to stay in the corpus."""
        if track.audio is None or not self._job.corpus.exists():
            return None
        inside = PureWindowsPath(track.audio)  # which splits at either kind of slash
        if inside.anchor or ".." in inside.parts:
            return None
        path = self._job.root / track.audio
        return path if path.is_file() else None


def window(
    start: Seconds, end: Seconds, phrases: Sequence[tuple[Seconds, Seconds]]
) -> tuple[Seconds, Seconds]:
    """Widen a unit to its phrase, and then by whole phrases for as long as it stays legible."""
    room = max(LEGIBLE - (end - start), 0.0) / 2
    around = [(first, last) for first, last in phrases if first < end and last > start]
    low, high = (min(around[0][0], start), max(around[-1][1], end)) if around else (-np.inf, np.inf)
    if high - low > LEGIBLE:
        return max(low, start - room), min(high, end + room)
    for first, last in sorted(phrases, key=lambda span: max(span[0] - end, start - span[1])):
        if max(high, last) - min(low, first) <= LEGIBLE:
            low, high = min(low, first), max(high, last)
    return low, high


def _tiers(track: Track) -> list[Any]:
    speech = track.speech
    phones: Any = speech.phones
    return [Tier("phones", phones), Tier("words", speech.words), *speech.tiers]


def _rounded(values: NDArray) -> NDArray:
    return values.astype(float).round(3)
