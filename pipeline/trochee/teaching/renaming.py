"""Keep a renamed class with its members, when discovery runs again and names its classes afresh.

A stratified sample of the units is kept from the time of the renaming: some from every class,
renamed or not, each standing for a known number of units.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.sampling import sample_rows
from trochee.teaching.lesson import Rules

SAMPLE_SIZE = 50  # from each class, which measures an overlap to within about 0.06
# Two sets with this Dice coefficient share twice as many units as either has to itself.
LEAST_OVERLAP = 2 / 3


class Sample(NamedTuple):
    """Units that were in the class `name`, by their rows among the units of now."""

    name: str
    rows: NDArray
    weight: float  # how many units each stands for


class Following(NamedTuple):
    rules: dict[str, tuple[str, ...]]  # for the classes as they are named now
    overlaps: dict[tuple[str, ...], float]  # of each renamed class with its old self


def sample_classes(names: NDArray, *, seed: int = 0) -> dict[str, tuple[int, NDArray]]:
    """For each class among (units,) names, its size and the rows of a sample of it."""
    rng, samples = np.random.default_rng(seed), {}
    for name in sorted(set(names) - {""}):
        rows = np.flatnonzero(names == name)
        samples[name] = len(rows), rows[sample_rows(len(rows), SAMPLE_SIZE, rng)]
    return samples


def cross_table(samples: Sequence[Sample], present: NDArray) -> dict[str, Counter[str]]:
    """For each old class, how many of its units are estimated to be in each (units,) present one.

    A unit that now has no class is left out.
    """
    table: dict[str, Counter[str]] = defaultdict(Counter)
    for sample in samples:
        for name, count in Counter(present[sample.rows]).items():
            if name:
                table[sample.name][name] += round(count * sample.weight)
    return dict(table)


def overlap(table: dict[str, Counter[str]], old: set[str], new: set[str]) -> float:
    """Dice's coefficient 2|A ∩ B| / (|A| + |B|), of the classes `old` and the present `new`."""
    in_new = {name: sum(row[each] for each in new) for name, row in table.items()}
    sizes = sum(row.total() for name, row in table.items() if name in old) + sum(in_new.values())
    return 2 * sum(in_new.get(name, 0) for name in old) / sizes if sizes else 0.0


def follow_members(table: dict[str, Counter[str]], rules: Rules) -> Following:
    """Restate `rules`, which are about the old classes of a cross table, for the present ones.

    Each present class takes the new name that most of its units were given.
    """
    wanted = {
        *rules.values(),
        *((name,) for new in rules.values() for name in new if name in table),
    }
    fate = {old: rules.get(old, (old,)) for old in table}
    votes: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
    for old, row in table.items():
        for name, count in row.items():
            votes[name][fate[old] if fate[old] in wanted else ()] += count
    found = {name: votes[name].most_common(1)[0][0] or (name,) for name in sorted(votes)}
    overlaps = {
        new: overlap(
            table, *({name for name in each if each[name] == new} for each in (fate, found))
        )
        for new in dict.fromkeys(rules.values())
    }
    return Following({name: new for name, new in found.items() if new != (name,)}, overlaps)
