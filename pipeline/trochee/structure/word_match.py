"""Match the words of a tier to those of a transcript, in time that grows with their length."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

Block = tuple[str, int, int, int, int]

_ANCHOR_WORDS = 4  # fewer recur by chance, as in "one of the"
_MOST_PAIRS = 300**2  # that difflib is asked to compare at once


def match_words(heard: Sequence[str], read: Sequence[str]) -> list[Block]:
    """Give blocks as difflib's `get_opcodes` does, whose own time grows with the square.

    A long text is followed for as long as the two agree. After a difference, it is taken up again
    at the nearest few words that agree, and difflib sees only what lies between.
    """
    if len(heard) * len(read) <= _MOST_PAIRS:
        return list(_compare(heard, read, 0, len(heard), 0, len(read)))
    places: dict[tuple[str, ...], list[int]] = {}
    for place in range(len(read) - _ANCHOR_WORDS + 1):
        places.setdefault(tuple(read[place : place + _ANCHOR_WORDS]), []).append(place)
    blocks: list[Block] = []
    said = wrote = 0
    while said < len(heard) or wrote < len(read):
        first, written_first = _next_anchor(heard, places, said, wrote) or (len(heard), len(read))
        blocks += _compare(heard, read, said, first, wrote, written_first)
        said, wrote = first, written_first
        while said < len(heard) and wrote < len(read) and heard[said] == read[wrote]:
            said, wrote = said + 1, wrote + 1
        if said > first:
            blocks.append(("equal", first, said, written_first, wrote))
    return blocks


def _next_anchor(
    heard: Sequence[str], places: dict[tuple[str, ...], list[int]], said: int, wrote: int
) -> tuple[int, int] | None:
    """The run of agreeing words that is reached by skipping the fewest."""
    best = None
    for start in range(said, len(heard)):
        if best and start + wrote >= sum(best):
            break
        found = places.get(tuple(heard[start : start + _ANCHOR_WORDS]), [])
        index = bisect_left(found, wrote)
        if index < len(found) and (not best or start + found[index] < sum(best)):
            best = start, found[index]
    return best


def _compare(
    heard: Sequence[str], read: Sequence[str], said: int, stop: int, wrote: int, written_stop: int
) -> Iterator[Block]:
    if (stop - said) * (written_stop - wrote) > _MOST_PAIRS:
        yield "replace", said, stop, wrote, written_stop
        return
    matcher = SequenceMatcher(None, heard[said:stop], read[wrote:written_stop], autojunk=False)
    for tag, first, last, written_first, written_last in matcher.get_opcodes():
        yield tag, said + first, said + last, wrote + written_first, wrote + written_last
