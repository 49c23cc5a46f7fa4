import random

from hypothesis import given
from hypothesis import strategies as st

from trochee.structure.word_match import match_words


def text(count, seed):
    """Words with the uneven frequencies of a real text."""
    weights = [1 / rank for rank in range(1, 501)]
    return random.Random(seed).choices([f"w{n}" for n in range(500)], weights, k=count)


def pairs(blocks):
    return {
        (first + step, written + step)
        for tag, first, stop, written, _ in blocks
        if tag == "equal"
        for step in range(stop - first)
    }


def test_a_long_transcript_with_slips_and_a_passage_that_was_not_said():
    read = text(6000, 0)
    kept = [place for place in range(6000) if place % 50 and not 2000 <= place < 2500]
    heard = [read[place] if place % 37 else "uh" for place in kept]
    right = {(said, place) for said, place in enumerate(kept) if place % 37}
    assert len(pairs(match_words(heard, read)) & right) > 0.99 * len(right)


def test_a_list_read_many_times_keeps_its_place():
    read = text(40, 1) * 50
    heard = [word if place % 101 else "uh" for place, word in enumerate(read)]
    assert pairs(match_words(heard, read)) == {(n, n) for n in range(2000) if n % 101}


@given(st.integers(0, 700), st.integers(0, 700), st.integers(0, 1))
def test_blocks_cover_both_texts_in_order(count, written_count, seed):
    heard, read = text(count, 0), text(written_count, seed)
    said = wrote = 0
    for tag, first, stop, written_first, written_stop in match_words(heard, read):
        assert (first, written_first) == (said, wrote)
        assert tag != "equal" or heard[first:stop] == read[written_first:written_stop]
        said, wrote = stop, written_stop
    assert (said, wrote) == (count, written_count)
