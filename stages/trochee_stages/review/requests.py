"""What the page may ask to change."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field, FiniteFloat

from trochee.formats.edits import COLOUR

Name = Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x1f]*$")]


class StyleRequest(BaseModel):
    name: Name
    key: str = Field("", max_length=1)
    colour: str = Field(pattern=f"^{COLOUR}$")
    remove: bool = False


class Request(BaseModel):
    """A unit comes with its file and start, so that a page with older results cannot mislabel."""

    action: Literal[
        "label", "exclude", "include", "clear",
        "rename", "split", "style", "predict", "stop predicting",
        "head", "no head", "break", "no break", "unvoice", "octave up", "octave down", "restore",
        "undo", "redo",
    ]  # fmt: skip
    tab: str = Field("", max_length=64)
    unit: int = Field(0, ge=0)
    file: str = ""
    start: float = 0.0
    name: Name = ""
    new: bool = False  # the user has confirmed that `name` is a new class
    into: list[Name] = []
    styles: list[StyleRequest] = []
    span: tuple[FiniteFloat, FiniteFloat] = (0.0, 0.0)  # of a correction, in the unit's recording
