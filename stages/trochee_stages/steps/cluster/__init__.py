"""The cluster step, and what later steps may read of its work."""

from trochee_stages.steps.cluster.step import (
    load_classes,
    load_evidence,
    load_phrases,
    load_points,
    load_prototypes,
    load_shape_evidence,
    load_tree,
    load_units,
    run,
)

__all__ = [
    "load_classes",
    "load_evidence",
    "load_phrases",
    "load_points",
    "load_prototypes",
    "load_shape_evidence",
    "load_tree",
    "load_units",
    "run",
]
