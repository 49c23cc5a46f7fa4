"""A DVC project: its files, and what a run does in one beyond the steps."""
