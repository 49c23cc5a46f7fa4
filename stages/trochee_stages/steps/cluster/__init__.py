"""What later steps may read of the cluster step's work. `step.py` runs it.

These are the discovered classes. `steps/final_classes.py` gives them after the user's labels.
"""

from trochee_stages.steps.cluster.stored import (
    load_evidence,
    load_labelling,
    load_phrases,
    load_points,
    load_shape_evidence,
    load_tree,
    load_verdicts,
)
from trochee_stages.steps.final_classes import load_units  # release 0.2's docs showed it here

__all__ = [
    "load_evidence",
    "load_labelling",
    "load_phrases",
    "load_points",
    "load_shape_evidence",
    "load_tree",
    "load_units",
    "load_verdicts",
]
