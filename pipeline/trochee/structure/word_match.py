"""Match the words of a tier to those of a transcript, in time that grows with their length."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

Block = tuple[str, int, int, int, int]

_ANCHOR_WORDS = 4  # fewer recur by chance, as in "one of the"
_MOST_PAIRS = 300**2  # that difflib is asked to compare at once


def match_words(spoken: Sequence[str], written: Sequence[str]) -> list[Block]:
    """Give blocks as difflib's `get_opcodes` does, whose own time grows with the square.

    A long text is followed for as long as the two agree. After a difference, it is taken up again
    at the nearest few words that agree, and difflib sees only what lies between.
    """
    if len(spoken) * len(written) <= _MOST_PAIRS:
        return list(_compare(spoken, written, 0, len(spoken), 0, len(written)))
    places: dict[tuple[str, ...], list[int]] = {}
    for place in range(len(written) - _ANCHOR_WORDS + 1):
        places.setdefault(tuple(written[place : place + _ANCHOR_WORDS]), []).append(place)
    blocks: list[Block] = []
    said = wrote = 0
    while said < len(spoken) or wrote < len(written):
        first, written_first = _next_anchor(spoken, places, said, wrote) or (
            len(spoken),
            len(written),
        )
        blocks += _compare(spoken, written, said, first, wrote, written_first)
        said, wrote = first, written_first
        while said < len(spoken) and wrote < len(written) and spoken[said] == written[wrote]:
            said, wrote = said + 1, wrote + 1
        if said > first:
            blocks.append(("equal", first, said, written_first, wrote))
    return blocks


def _next_anchor(
    spoken: Sequence[str], places: dict[tuple[str, ...], list[int]], said: int, wrote: int
) -> tuple[int, int] | None:
    """The run of agreeing words that is reached by skipping the fewest."""
    best = None
    for start in range(said, len(spoken)):
        if best and start + wrote >= sum(best):
            break
        found = places.get(tuple(spoken[start : start + _ANCHOR_WORDS]), [])
        index = bisect_left(found, wrote)
        if index < len(found) and (not best or start + found[index] < sum(best)):
            best = start, found[index]
    return best


def _compare(
    spoken: Sequence[str],
    written: Sequence[str],
    said: int,
    stop: int,
    wrote: int,
    written_stop: int,
) -> Iterator[Block]:
    if (stop - said) * (written_stop - wrote) > _MOST_PAIRS:
        yield "replace", said, stop, wrote, written_stop
        return
    matcher = SequenceMatcher(None, spoken[said:stop], written[wrote:written_stop], autojunk=False)
    for tag, first, last, written_first, written_last in matcher.get_opcodes():
        yield tag, said + first, said + last, wrote + written_first, wrote + written_last
