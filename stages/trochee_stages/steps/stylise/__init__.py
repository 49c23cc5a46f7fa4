"""What later steps may read of the stylise step's work. `step.py` runs it."""

from trochee_stages.steps.stylise.stored import (
    feature_columns,
    load_arrays,
    load_contours,
    load_layout,
    load_shapes,
    load_units,
)

__all__ = [
    "feature_columns",
    "load_arrays",
    "load_contours",
    "load_layout",
    "load_shapes",
    "load_units",
]
