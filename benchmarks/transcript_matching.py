"""How does the time to match a transcript to a word tier grow with its length?

python benchmarks/transcript_matching.py
"""

import random
import time
from difflib import SequenceMatcher

from common import print_table

from trochee.structure.word_match import match_words

WORDS = [f"w{rank}" for rank in range(1, 3001)]
WAYS = {
    "trochee": match_words,
    "difflib": lambda heard, read: SequenceMatcher(None, heard, read).get_opcodes(),
}


def row(count: int) -> list[object]:
    """Zipf's frequencies, with one word in twenty misheard."""
    rng = random.Random(0)
    read = rng.choices(WORDS, [1 / rank for rank in range(1, len(WORDS) + 1)], k=count)
    heard = [word if rng.random() > 0.05 else "uh" for word in read]
    cells: list[object] = [count]
    for match in WAYS.values():
        began = time.process_time()
        match(heard, read)
        cells.append(f"{1000 * (time.process_time() - began):.0f} ms")
    return cells


if __name__ == "__main__":
    print_table(["Words", *WAYS], map(row, (3_000, 30_000)))
