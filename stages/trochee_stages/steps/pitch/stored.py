"""What the pitch step hands on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trochee.pitch.register import Register
from trochee.records import Frames
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_learned


@dataclass(frozen=True)
class SpeakerPitch:
    register: Register
    first_pass: Register  # by which the voice is recognised again
    range_hz: tuple[float, float]


@dataclass(frozen=True)
class PitchModel:
    speakers: dict[str, SpeakerPitch]


def load_frames(job: Job, part: int) -> list[Frames]:
    stored = store.read_arrays(frames_path(job, part))
    columns = (
        np.split(stored[name].astype(float), stored["ends"][:-1])
        for name in ("f0_hz", "weight", "intensity_db")
    )
    return [Frames(*row) for row in zip(stored["starts"].tolist(), *columns, strict=False)]


def load_registers(job: Job) -> dict[str, Register]:
    speakers = read_learned(job, "pitch", PitchModel).speakers
    return {name: speaker.register for name, speaker in speakers.items()}


def load_failures(job: Job) -> dict[str, str]:
    """The recordings with no pitch at all, each with the reason."""
    return store.read_json(job.work("pitch") / "failures.json")


def load_corrected(job: Job) -> set[str]:
    """The recordings whose pitch the user corrected."""
    path = job.work("pitch") / "corrected.json"
    return set(store.read_json(path)) if path.exists() else set()


def load_known_speakers(job: Job) -> dict[str, str]:
    """Under a saved model, the speakers whom it knows, each with their name in it."""
    return store.read_json(job.work("pitch") / "known.json")


def frames_path(job: Job, part: int) -> Path:
    return job.work("pitch") / f"{part:05d}.npz"
