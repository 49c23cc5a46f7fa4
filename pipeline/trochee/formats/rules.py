"""Guesses about a file, as ordered rules that give their reasons and the setting that overrules."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

Facts = TypeVar("Facts")


@dataclass(frozen=True)
class Rule(Generic[Facts]):
    """If the facts pass `holds`, the answer is `value`."""

    value: str
    reason: str  # completes "..., since"
    holds: Callable[[Facts], object]
    doubt: str = ""  # what to warn of, where another answer is plausible


class Choice(NamedTuple):
    """One line in the description of a file."""

    statement: str  # such as "Time is read as seconds"
    reason: str
    setting: str  # the one that overrules it

    def __str__(self) -> str:
        if not self.reason:
            return f"{self.statement}, as {self.setting} says."
        return f"{self.statement}, since {self.reason}; {self.setting} changes that."


def decide(rules: Sequence[Rule[Facts]], facts: Facts, given: str = "auto") -> Rule[Facts]:
    """The first rule that holds, or one with no reason for what the user has `given`."""
    if given != "auto":
        return Rule(given, "", bool)
    return next(rule for rule in rules if rule.holds(facts))
