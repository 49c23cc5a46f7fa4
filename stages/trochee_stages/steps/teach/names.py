"""Keep renames, merges and splits with the units that they were meant for.

The review page saves a sample of each class's members in the edits file, and a run follows them.
`cluster.names` and rows typed by hand say only names. Their members are noted in the cache when
they are first used, and can later stop a run, but never change its results.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.errors import InputError
from trochee.formats.edits import Edit, Edits, Members
from trochee.formats.results import read_results
from trochee.teaching.lesson import Rules
from trochee.teaching.matching import UnitFinder
from trochee.teaching.renaming import (
    LEAST_OVERLAP,
    Sample,
    cross_table,
    follow_members,
    overlap,
    sample_classes,
)
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.runner.serialise import parse

_MEMORY = "named-classes.json"


@dataclass(frozen=True)
class Renames:
    """What the edits file makes of the classes, as discovery and `cluster.names` now name them."""

    rules: dict[str, tuple[str, ...]] = field(default_factory=dict)
    by_name: dict[str, tuple[str, ...]] = field(default_factory=dict)  # those with no members
    members: dict[str, NDArray] = field(default_factory=dict)  # rows, for each new name
    overlaps: dict[tuple[str, ...], float] = field(default_factory=dict)  # with the members
    scattered: dict[tuple[str, ...], str] = field(default_factory=dict)  # why they are no class


@dataclass(frozen=True)
class Memory:
    """The classes that renames by name gave when they were first used."""

    sources: dict[str, list[str]]  # for each new name, the names that were given it
    classes: list[Members]


def follow_renames(job: Job, edits: Edits, finder: UnitFinder, present: NDArray) -> Renames:
    """`present` is each unit's class after `cluster.names`."""
    known = edits.members if job.settings.edits.renames == "members" else ()
    sampled = {each.old for each in known if each.new}
    by_name = {old: new for old, new in edits.names.items() if old not in sampled}
    rules = {old: new for old, new in edits.names.items() if old in sampled}
    if not rules:
        return Renames(by_name, by_name)
    samples = [_locate(each, finder) for each in known]
    table = cross_table(samples, present)
    following = follow_members(table, rules)
    members = {}
    for new in {name for parts in rules.values() for name in parts}:
        found = [
            sample.rows for each, sample in zip(known, samples, strict=True) if each.new == new
        ]
        rows = np.concatenate([np.empty(0, dtype=int), *found])
        members[new] = rows[present[rows] != ""]
    scattered = {
        new: _whereabouts(table, [old for old in rules if rules[old] == new])
        for new, share in following.overlaps.items()
        if share < LEAST_OVERLAP
    }
    return Renames(following.rules | by_name, by_name, members, following.overlaps, scattered)


def require_members(job: Job, renames: Renames) -> None:
    """Stop if a class that was renamed in the page is no longer there."""
    for new, why in renames.scattered.items():
        raise InputError(
            f"{job.settings.edits.file}: the units that you named {' and '.join(new)} no longer "
            f"make a class. {why} Take back the change to the corpus or the settings, or delete "
            f"the rows that have a from_class, run, and name the new classes. {_by_name(job)}"
        )


def sample_members(places: pd.DataFrame, names: NDArray, *, seed: int) -> list[Members]:
    """A sample of each class, given where the units are and their (units,) classes."""
    spans = places[["file", "start", "end"]]
    return [
        Members(name, "", total, [Edit(*row) for row in spans.iloc[rows].itertuples(index=False)])
        for name, (total, rows) in sample_classes(names, seed=seed).items()
    ]


def check_names(
    job: Job, rules: Rules, named: NDArray, places: pd.DataFrame, finder: UnitFinder
) -> None:
    """Stop if renames by name, `rules`, now give other units their names than they first did.

    `named` is each unit's class after them.
    """
    if not rules:
        forget_names(job)
        return
    path, sources = job.cache / _MEMORY, _sources(rules)
    memory = parse(Memory, store.read_json(path)) if path.exists() else _earlier(job, rules)
    unchanged = [name for name in sources if memory and memory.sources.get(name) == sources[name]]
    if memory and unchanged and job.settings.edits.renames == "members":
        table = cross_table([_locate(each, finder) for each in memory.classes], named)
        for name in unchanged:
            # If none of them is here, this is another corpus or selection.
            if table.get(name) and overlap(table, {name}, {name}) < LEAST_OVERLAP:
                given = set(sources[name]) & set(job.settings.cluster.names)
                raise InputError(
                    f"{'cluster.names' if given else job.settings.edits.file}: you gave "
                    f"{', '.join(sources[name])} the name {name}, but the classes have changed, "
                    f"and it would now go to other units. {_whereabouts(table, [name])} "
                    "Change the old name to the class that you mean, or remove the rename to see "
                    f"the new classes first. {_by_name(job)}"
                )
        if memory.sources == sources and all(map(table.get, sources)) and path.exists():
            return  # small changes must not add up unseen
    store.write_json(path, Memory(sources, sample_members(places, named, seed=job.settings.seed)))


def forget_names(job: Job) -> None:
    """After a run without renames, the next ones are about the classes that it showed."""
    store.write_json(job.cache / _MEMORY, Memory({}, []))


def _by_name(job: Job) -> str:
    how = "run with --set edits.renames=names"
    if job.registered:
        how = "set edits.renames to names in params.yaml"
    return (
        f"To rename whichever class has the name now, {how}. There are no tables, and nothing to "
        "review, until a run has finished. Your edits are safe."
    )


def _sources(rules: Rules) -> dict[str, list[str]]:
    names = dict.fromkeys(name for new in rules.values() for name in new)
    return {name: sorted(old for old in rules if name in rules[old]) for name in names}


def _earlier(job: Job, rules: Rules) -> Memory | None:
    """The members in the results of an earlier release, which noted none."""
    tables = sorted(job.out.glob("earlier/*/units.csv"))
    units = read_results(tables[-1]) if tables else pd.DataFrame()
    if "class_discovered" not in units:
        return None
    units = units[units["class_source"] == "discovered"]
    made = units.groupby("class_discovered")["class"].agg(set)
    used = {old: new for old, new in rules.items() if made.get(old) == set(new)}
    names = units["class"].to_numpy(dtype=object)
    return Memory(_sources(used), sample_members(units, names, seed=job.settings.seed))


def _locate(members: Members, finder: UnitFinder) -> Sample:
    rows = np.array([finder.find(unit) for unit in members.units], dtype=int)
    return Sample(members.old, rows[rows >= 0], members.total / max(len(rows), 1))


def _whereabouts(table: Mapping[str, Counter[str]], olds: list[str]) -> str:
    now: Counter[str] = sum((table.get(old, Counter()) for old in olds), Counter())
    if not now:
        return "None of them is among the units that have a class now."
    sizes = sum(table.values(), Counter[str]())
    places = [
        f"{count / now.total():.0%} are in {name}, making {count / sizes[name]:.0%} of it"
        for name, count in now.most_common(2)
    ]
    return f"Of those units, about {'; '.join(places)}."
