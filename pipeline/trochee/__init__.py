"""Find the intonation classes of a speech corpus, and measure how each aligns.

The names here are the public API. Everything in the sub-modules is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from trochee.errors import InputError, SettingsError, TooLittleDataError, TrocheeError

if TYPE_CHECKING:
    from trochee.classes.estimator import ContourClusterer
    from trochee.classes.stylise import contour_features
    from trochee.formats.results import read_results
    from trochee.pitch.track import track_pitch
    from trochee.records import Frames
    from trochee.scales import to_semitones
    from trochee_stages.api.results import Results, analyse, open_results

__version__ = "0.3.0"
__all__ = [
    "ContourClusterer",
    "Frames",
    "InputError",
    "Results",
    "SettingsError",
    "TooLittleDataError",
    "TrocheeError",
    "analyse",
    "contour_features",
    "open_results",
    "read_results",
    "to_semitones",
    "track_pitch",
]

# Imported on first use, since every step imports this file and needs few of them. Whole analyses
# are run by `trochee_stages`, which no other module of the library knows.
_MODULES = {
    "ContourClusterer": "trochee.classes.estimator",
    "Frames": "trochee.records",
    "Results": "trochee_stages.api.results",
    "analyse": "trochee_stages.api.results",
    "contour_features": "trochee.classes.stylise",
    "open_results": "trochee_stages.api.results",
    "read_results": "trochee.formats.results",
    "to_semitones": "trochee.scales",
    "track_pitch": "trochee.pitch.track",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'trochee' has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
