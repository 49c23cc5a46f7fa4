"""Aligning the transcripts of a corpus: `run.py` directs it, and `stored.py` reads the result."""
