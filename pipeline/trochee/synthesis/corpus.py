"""The generator of synthetic corpora, under the name that the first release's manual gave it."""

from trochee.simulation.corpus import Condition, generate_utterances, truth_table, write_corpus

__all__ = ["Condition", "generate_utterances", "truth_table", "write_corpus"]
