"""Settings for tagging schemes and the report."""

from typing import Annotated, Literal

from pydantic import Field

from trochee_stages.settings.section import Section


class TaggingSettings(Section):
    """Tagging schemes to compare."""

    schemes: dict[str, Annotated[list[str], Field(min_length=1)]] = Field(
        {},
        description="Your own schemes, each a name and a list of units.csv columns, such as "
        "{mine: [tier_tones, position]}.",
    )
    blanks: Literal["untagged", "tag"] = Field(
        "untagged",
        description="A unit with an empty cell in a scheme's column is untagged and left out of "
        "the comparison; with tag, being empty is one more tag, as for no accent.",
    )


class ReportSettings(Section):
    """The report and its figures."""

    audio: bool = Field(
        True, description="Put short clips of the recordings in the report; false keeps them out."
    )
