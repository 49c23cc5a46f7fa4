"""The tagging step, and what later steps may read of its work."""

from trochee_stages.steps.tagging.step import load_table, run

__all__ = ["load_table", "run"]
