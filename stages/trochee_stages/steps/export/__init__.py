"""The export step, and what later steps may read of its work."""

from trochee_stages.steps.export.step import load_files, load_metrics, load_units, run

__all__ = ["load_files", "load_metrics", "load_units", "run"]
