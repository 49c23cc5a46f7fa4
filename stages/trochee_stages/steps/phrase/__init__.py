"""What later steps may read of the phrase step's work. `step.py` runs it."""

from trochee_stages.steps.phrase.stored import load_phrase_st, load_phrases

__all__ = ["load_phrase_st", "load_phrases"]
