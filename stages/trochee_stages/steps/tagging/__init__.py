"""The tagging step, and what later steps may read of its work."""

from trochee_stages.steps.tagging.step import run
from trochee_stages.steps.tagging.stored import load_metrics, load_table

__all__ = ["load_metrics", "load_table", "run"]
