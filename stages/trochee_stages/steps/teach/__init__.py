"""The teach step: the user's names and labels, put over the discovered classes."""
