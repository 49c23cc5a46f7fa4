"""Settings for pitch tracking."""

from typing import Literal, Self

from pydantic import Field, model_validator

from trochee_stages.settings.section import Section


class PitchSettings(Section):
    """Pitch tracking."""

    tracker: Literal["praat", "swiftf0"] = Field(
        "praat",
        description="praat is filtered autocorrelation; swiftf0 is a slower neural tracker, "
        "installed with trochee[swiftf0].",
    )
    floor_hz: float = Field(
        50.0,
        ge=25,
        le=400,
        description="The lowest F0 of any speaker. Each speaker's own range is found within it.",
    )
    ceiling_hz: float = Field(900.0, le=1100, description="The highest F0 of any speaker.")
    corrected: str = Field(
        "", description="A folder of pitch that you corrected in Praat; `trochee pitch` starts one."
    )

    @model_validator(mode="after")
    def _leave_room(self) -> Self:
        if self.ceiling_hz < 1.5 * self.floor_hz:
            raise ValueError(
                f"pitch.ceiling_hz ({self.ceiling_hz:g}) must be at least 1.5 times "
                f"pitch.floor_hz ({self.floor_hz:g})"
            )
        return self
