"""Corpora with known intonation, for the demo and the tests."""
