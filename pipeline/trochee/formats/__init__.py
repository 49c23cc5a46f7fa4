"""Files in and out: audio, Praat, labels and tables."""
