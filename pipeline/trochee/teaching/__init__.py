"""Label a corpus in the terms of a few examples."""
