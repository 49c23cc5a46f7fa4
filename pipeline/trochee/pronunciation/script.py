"""A transcript as the aligner takes it: words, with the ways in which each may be said."""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

UNKNOWN_PHONE = "spn"
# Comments and events in brackets, rows of symbols, and the marks for unintelligible speech.
NOT_SPOKEN = re.compile(
    r"\[[^\]\n]*\]|<[^>\n]*>|\{[^}\n]*\}|\(\([^)\n]*\)\)|(?:[*#=+] ?){3,}|\b(?:xxx+|yyy|XXXX+)\b"
)


class Segment(NamedTuple):
    """A phone of a pronunciation."""

    label: str  # with its stress, and without its tone
    name: str  # without either: the phones of one name share an acoustic model
    english: tuple[str, ...]  # the nearest ARPAbet phones to its start, middle and end
    vowel: bool = False
    tone: str = ""


class Word(NamedTuple):
    """One way to say a word. It has no segments if its pronunciation is unknown."""

    label: str
    segments: tuple[Segment, ...]
    origin: Literal["user", "cmudict", "rule"] = "rule"
    elided: bool = False  # its last vowel has given way to the next word's first


Variants = tuple[Word, ...]  # the pronunciations of one word
Reading = tuple[Variants, ...]  # the words for one token, such as "twenty one" for 21
Slot = tuple[Reading, ...]


@dataclass(frozen=True, slots=True)
class Script:
    """A row of slots, one for each token of the text, each said in one of its readings."""

    slots: tuple[Slot, ...]
    optional: tuple[tuple[int, int], ...] = ()  # ranges of slots, end excluded, that may go unsaid

    def part(self, first: int, stop: int) -> "Script":
        """The script of some of the slots."""
        stop = min(stop, len(self.slots))
        ranges = ((max(start, first), min(end, stop)) for start, end in self.optional)
        return Script(
            self.slots[first:stop],
            tuple((start - first, end - first) for start, end in ranges if start < end),
        )

    def words(self) -> list[Word]:
        """The first way of saying it."""
        return [variants[0] for slot in self.slots for variants in slot[0]]
