"""From the text of a transcript to the phones that may have been said."""
