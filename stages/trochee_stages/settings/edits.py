"""Settings for the user's own labels, and for what is written out."""

from typing import Literal

from pydantic import Field

from trochee_stages.settings.section import Section


class EditSettings(Section):
    """Your own labels. Given some, trochee labels the other units in your terms."""

    file: str = Field(
        "",
        description="A CSV file with file, start, end, and class or exclude. Empty uses what "
        "`trochee review` saved for this corpus; none uses nothing.",
    )
    tier: str = Field("", description="A tier on which you have labelled some of the units.")
    teach: Literal["auto", "always", "never"] = Field(
        "auto",
        description="Whether your labels decide the other units' classes. auto does as you chose "
        "in `trochee review`, or else waits for ten labels that differ from the present classes.",
    )
    renames: Literal["members", "names"] = Field(
        "members",
        description="What a rename stays with when the classes are found again. With members, the "
        "run stops if they are no longer a class; with names, it renames whatever has the name.",
    )


class ExportSettings(Section):
    """The tables that are written."""

    contours: bool = Field(
        True, description="Write contours.csv, which is large for a large corpus."
    )
