"""Settings for cutting a corpus into units."""

from typing import Literal

from pydantic import Field

from trochee_stages.settings.section import Section


class UnitSettings(Section):
    """The stretches of speech that get a class."""

    kind: Literal["auto", "foot", "syllable", "phrase", "file", "tier"] = Field(
        "auto", description="What a unit is; auto picks from what the corpus has."
    )
    tier: str = Field("", description="The interval tier whose labelled intervals are the units.")
    heads: Literal["auto", "sound", "initial", "penultimate", "final"] = Field(
        "auto",
        description="Which syllables head feet: auto goes by your foot or accent tier, then stress "
        "marks, then the sound; the last three pick that syllable of each content word.",
    )
    pause: float = Field(
        0.1, gt=0, description="The shortest pause in an annotation that ends a phrase, in seconds."
    )
    where: str = Field(
        "",
        description="Find classes only among some units, by columns of units.csv, such as "
        "position != medial and condition in (focus, given).",
    )
