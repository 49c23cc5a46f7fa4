"""The fill step, and what later steps may read of its work."""

from trochee_stages.steps.fill.step import load_fill, load_filled_st, run

__all__ = ["load_fill", "load_filled_st", "run"]
