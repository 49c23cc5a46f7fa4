"""The sound of a unit, and the words of a recording."""

import base64
import io
from dataclasses import dataclass

import numpy as np
import soundfile
from numpy.typing import NDArray

from trochee.errors import InputError
from trochee.formats.audio import read_audio
from trochee.records import Interval, Seconds, Track
from trochee_stages.runner.job import Job
from trochee_stages.steps import corpus, export, units


@dataclass(frozen=True, eq=False, repr=False)
class Sound:
    """A stretch of a recording: (samples,) at `rate` Hz. Jupyter shows it as a player."""

    samples: NDArray
    rate: int

    def __repr__(self) -> str:
        return f"<{len(self.samples) / self.rate:.2f} s of sound, which Jupyter can play>"

    def _repr_html_(self) -> str:
        wav, peak = io.BytesIO(), np.abs(self.samples).max(initial=1e-9)
        soundfile.write(wav, 0.7 * self.samples / peak, self.rate, format="WAV")
        data = base64.b64encode(wav.getvalue()).decode()
        return f'<audio controls src="data:audio/wav;base64,{data}"></audio>'


def read_sound(job: Job, file: str, speaker: str, start: Seconds, end: Seconds) -> Sound:
    """The times are on the clock of the user's labels."""
    track = _tracks(job, file).get(speaker)
    if track is None or track.audio is None:
        raise InputError(f"{file}: the corpus has no audio for this recording.")
    path = job.root / track.audio
    if not job.corpus.exists() or not path.is_file():
        raise InputError(
            f"{job.corpus}: {track.audio} is no longer there. Say where the corpus is now, with "
            'trochee.open_results(out, corpus="FOLDER").'
        )
    shift = corpus.load_offsets(job).get(file, 0.0)
    first, last = max(start - shift, 0.0), end - shift
    return Sound(*read_audio(path, channel=track.channel, start=first, end=last))


def read_words(job: Job, file: str) -> dict[str, list[Interval]]:
    """Each speaker's words, on the clock of the user's labels."""
    shift = corpus.load_offsets(job).get(file, 0.0)
    return {
        speaker: [Interval(a + shift, b + shift, word) for a, b, word in track.speech.words]
        for speaker, track in _tracks(job, file).items()
    }


def _tracks(job: Job, file: str) -> dict[str, Track]:
    table = export.load_units(job, ["file", "part"])
    return {
        track.speaker: track
        for part in table["part"][table["file"] == file].unique()
        for track in units.load_tracks(job, int(part))
        if track.file == file
    }
