"""The pitch step, and what later steps may read of its work."""

from trochee_stages.steps.pitch.step import (
    load_corrected,
    load_failures,
    load_frames,
    load_known_speakers,
    load_registers,
    run,
)

__all__ = [
    "load_corrected",
    "load_failures",
    "load_frames",
    "load_known_speakers",
    "load_registers",
    "run",
]
