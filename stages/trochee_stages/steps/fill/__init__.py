"""What later steps may read of the fill step's work. `step.py` runs it."""

from trochee_stages.steps.fill.stored import load_fill, load_filled_st

__all__ = ["load_fill", "load_filled_st"]
