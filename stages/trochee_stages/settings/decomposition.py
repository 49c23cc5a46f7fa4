"""Settings for phrase curves and gap filling."""

from typing import Literal

from pydantic import Field

from trochee_stages.settings.section import Section


class PhraseSettings(Section):
    """Phrase curves."""

    method: Literal["refined", "wavelet", "reichel", "register"] = Field(
        "refined",
        description="refined (a stiff baseline, told from the accents by templates), wavelet (a "
        "low-pass alone), reichel (straight baselines) or register (the speaker's level).",
    )
    ua_groups: bool = Field(
        False,
        description="For Japanese: fit a declination line and a curve for each UA group, in "
        "place of the method.",
    )


class FillSettings(Section):
    """Filling the gaps in F0."""

    method: Literal["copy", "linear", "spline"] = Field(
        "copy", description="copy (prosody copy from similar feet), linear or spline."
    )
    min_donors: int = Field(
        20, ge=1, le=400, description="With fewer donors than this, gaps are interpolated."
    )
    smoothing: Literal["none", "savgol"] = Field(
        "none", description="none, or savgol (Savitzky-Golay, order 3 and length 5)."
    )
