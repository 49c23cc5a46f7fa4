"""Settings for the alignment model."""

from pydantic import Field

from trochee_stages.settings.section import Section


class ApmSettings(Section):
    """Alignment parameter matrices."""

    min_tokens: int = Field(
        20,
        ge=8,
        description="A structure with fewer trusted peaks than this is pooled with others.",
    )
    intercept: bool = Field(True, description="Fit an intercept beside the three weights.")
    square_root: bool = Field(
        False, description="Also fit square-root durations, and write them to apm_sqrt.csv."
    )
    by: list[str] = Field(
        [], description="Columns of units.csv whose categories get APMs too, in apm_by.csv."
    )
    word_end: bool = Field(
        False,
        description="In apm_turns.csv, give the part of the rest that lies in the stressed word "
        "an extra weight.",
    )
    item: str = Field(
        "",
        description="The column of units.csv that names each item (sentence or word), for "
        "intervals. If empty, units with the same text are one item.",
    )
