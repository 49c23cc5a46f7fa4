"""The settings under `input` that say how a table is read."""

from typing import Literal

from pydantic import Field

from trochee_stages.settings.section import Section


class TableSettings(Section):
    token_column: str = Field(
        "", description="An F0 table's column of tokens, or several with commas; empty detects it."
    )
    time_column: str = Field(
        "", description="An F0 table's column of times; empty detects it, none goes by the rows."
    )
    f0_column: str = Field(
        "", description="An F0 table's column of F0, or the first of several; empty detects it."
    )
    speaker_column: str = Field(
        "",
        description="The column of speakers in an F0 table or metadata.csv; empty detects it, "
        "none uses no column.",
    )
    voicing_column: str = Field(
        "",
        description="An F0 table's column of the tracker's voicing or confidence; empty detects "
        "it, none uses every F0 value.",
    )
    min_confidence: float = Field(
        0.5, description="A point of an F0 table is unvoiced if that column is under this value."
    )
    f0_unit: Literal[
        "auto", "hz", "semitones", "cents", "mel", "erb", "bark", "ln", "log10", "z"
    ] = Field(
        "auto",
        description="The unit of an F0 table's values: hz, semitones, cents, mel, erb, bark, ln, "
        "log10, or z for standard scores.",
    )
    f0_reference_hz: float = Field(
        0.0,
        ge=0,
        description="The Hz of 0 semitones or cents in an F0 table; 0 is unknown, unless the "
        "values show that it is 1 Hz.",
    )
    time_unit: Literal["auto", "s", "ms", "steps"] = Field(
        "auto", description="The unit of an F0 table's times: s, ms, or steps through each token."
    )
