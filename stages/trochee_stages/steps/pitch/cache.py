"""Keep each recording's pitch candidates, by the content of its audio and the settings."""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np

from trochee.pitch import candidates, silence
from trochee.pitch.candidates import Candidates, analysis_rate, read_candidates
from trochee.records import Track
from trochee_stages.runner.job import Job
from trochee_stages.runner.store import write_bytes


def cached_candidates(job: Job, track: Track) -> Candidates:
    """Give a track's candidates, analysing its audio only if no run has done so before."""
    tracker, floor_hz = job.settings.pitch.tracker, job.settings.pitch.floor_hz
    ceiling_hz = job.settings.pitch.ceiling_hz
    band = floor_hz, analysis_rate(ceiling_hz)
    facts = (track.audio_hash, track.channel, tracker, band, _version(tracker))
    key = hashlib.sha256(repr(facts).encode()).hexdigest()[:32]
    path = job.cache / "pitch" / key[:1] / f"{key}.f32"
    # Plain floats after their shape, since reading a NumPy header takes longer than the data do.
    try:
        stored = np.fromfile(path, dtype="<f4")
        return Candidates.unpack(stored[2:].reshape(int(stored[0]), int(stored[1])))
    except (OSError, ValueError, IndexError):
        pass  # not there yet, or damaged by a crash of the machine
    audio = job.root / str(track.audio)
    found = read_candidates(
        audio, channel=track.channel, tracker=tracker, floor_hz=floor_hz, ceiling_hz=ceiling_hz
    )
    packed = found.pack()
    write_bytes(path, np.append(packed.shape, packed).astype("<f4").tobytes())
    return found


@cache
def _version(tracker: str) -> tuple[str, str]:
    """What else decides the result: this code, and the tracker's."""
    try:
        package = metadata.version("swift-f0" if tracker == "swiftf0" else "praat-parselmouth")
    except metadata.PackageNotFoundError:
        package = ""
    code = b"".join(Path(str(module.__file__)).read_bytes() for module in (candidates, silence))
    return hashlib.sha256(code).hexdigest(), package
