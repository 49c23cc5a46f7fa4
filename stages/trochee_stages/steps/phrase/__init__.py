"""The phrase step, and what later steps may read of its work."""

from trochee_stages.steps.phrase.step import load_phrase_st, load_phrases, run

__all__ = ["load_phrase_st", "load_phrases", "run"]
