"""What later steps may read of the tagging step's work."""

from trochee_stages.steps.tagging.stored import load_metrics, load_table

__all__ = ["load_metrics", "load_table"]
