"""The stylise step, and what later steps may read of its work."""

from trochee_stages.steps.stylise.step import (
    feature_columns,
    load_arrays,
    load_contours,
    load_features,
    load_layout,
    load_shapes,
    load_units,
    run,
)

__all__ = [
    "feature_columns",
    "load_arrays",
    "load_contours",
    "load_features",
    "load_layout",
    "load_shapes",
    "load_units",
    "run",
]
