"""The settings under `input` that say how an F0 table is read."""

from pydantic import Field

from trochee_stages.settings.section import Section


class TableSettings(Section):
    token_column: str = Field(
        "", description="An F0 table's column of tokens, or several with commas; empty detects it."
    )
    time_column: str = Field("", description="An F0 table's column of times; empty detects it.")
    f0_column: str = Field("", description="An F0 table's column of F0; empty detects it.")
    speaker_column: str = Field(
        "", description="An F0 table's column of speakers; empty detects it."
    )
