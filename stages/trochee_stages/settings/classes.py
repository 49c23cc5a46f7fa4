"""Settings for stylisation and clustering."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidatorFunctionWrapHandler, field_validator

from trochee_stages.settings.section import Section


class StyliseSettings(Section):
    """Turning each contour into a few numbers."""

    method: Literal["orthonormal", "reichel"] = Field(
        "orthonormal",
        description="orthonormal keeps the level, and its distances are in semitones; reichel "
        "uses that paper's raw coefficients and 4 Hz criterion.",
    )
    max_order: int = Field(
        5, ge=1, le=8, description="The highest order of polynomial; reichel always stops at 3."
    )
    normalise_range: bool = Field(
        True, description="Scale each speaker's contours to the corpus's usual pitch range."
    )


class ClusterSettings(Section):
    """Finding the classes."""

    k: Literal["auto"] | Annotated[int, Field(ge=1, le=100)] = Field(
        "auto", description="The number of classes, or auto to choose it."
    )
    select: Literal["tested", "dunn", "gap", "silhouette"] = Field(
        "tested",
        description="How auto chooses: tested takes the most classes with dips in density between "
        "them, or else a few that differ in shape; dunn is the classic index, as in Reichel; "
        "gap; silhouette.",
    )
    max_k: int = Field(10, ge=2, le=40, description="The most classes that auto tries.")
    features: list[Literal["f0", "duration", "intensity"]] = Field(
        ["f0"], description="What classes are found in: f0, to which add duration or intensity."
    )
    same: list[str] = Field(
        [],
        description="Columns of units.csv, such as label. Units that agree in them, and in their "
        "place in the word, share a class.",
    )
    flat_st: float = Field(
        1.8,
        ge=0,
        description="A foot is flat if it moves by fewer semitones than this, in a voice whose "
        "range is 6; it is scaled to each speaker's range. 0 gives no flat class.",
    )
    names: dict[str, str] = Field(
        {},
        description="New names for classes, such as {early-peak: H*, late-peak: H*}. Classes that "
        "are given one name are merged.",
    )

    @field_validator("features")
    @classmethod
    def _with_f0(cls, names: list[str]) -> list[str]:
        if "f0" not in names:
            raise ValueError(f"F0 is always used; give {', '.join(['f0', *names])}")
        return names

    @field_validator("k", mode="wrap")
    @classmethod
    def _one_message(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            if not isinstance(value, bool):
                return handler(value)
        except ValueError:
            pass
        raise ValueError("give auto, or a whole number from 1 to 100")
