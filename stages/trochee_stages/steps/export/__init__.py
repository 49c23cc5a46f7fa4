"""What later steps may read of the export step's work. `step.py` runs it."""

from trochee_stages.steps.export.stored import load_files, load_lexicon, load_metrics, load_units

__all__ = ["load_files", "load_lexicon", "load_metrics", "load_units"]
