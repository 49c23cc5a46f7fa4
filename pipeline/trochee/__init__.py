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

__version__ = "0.3.0"
__all__ = [
    "ContourClusterer",
    "Frames",
    "InputError",
    "SettingsError",
    "TooLittleDataError",
    "TrocheeError",
    "contour_features",
    "read_results",
    "to_semitones",
    "track_pitch",
]

# Imported on first use, since every stage imports this file and few need scikit-learn.
_MODULES = {
    "ContourClusterer": "classes.estimator",
    "Frames": "records",
    "contour_features": "classes.stylise",
    "read_results": "formats.results",
    "to_semitones": "scales",
    "track_pitch": "pitch.track",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'trochee' has no attribute {name!r}")
    return getattr(importlib.import_module(f"trochee.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
