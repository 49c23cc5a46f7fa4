"""What later steps may read of the pitch step's work. `step.py` runs it."""

from trochee_stages.steps.pitch.stored import (
    load_corrected,
    load_failures,
    load_frames,
    load_known_speakers,
    load_registers,
)

__all__ = [
    "load_corrected",
    "load_failures",
    "load_frames",
    "load_known_speakers",
    "load_registers",
]
