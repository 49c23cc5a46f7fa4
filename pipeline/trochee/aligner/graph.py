"""A script as a hidden Markov model, and the Viterbi path through it.

The states of each word form a chain that runs from one junction to another. A junction takes no
time. At each there is also a loop for a pause, and one for sound that is not in the transcript.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.aligner.pretrained import SILENCE, STATES, Mixture, mixture
from trochee.pronunciation.script import Script, Word

PAUSE = "<pause>"  # the name of its acoustic model
OTHER_STATES = 10  # so sound outside the transcript lasts at least 100 ms
# What it costs to enter each loop, in log likelihood.
PAUSE_COST = 10.0
OTHER_COST = 40.0


class Unit(NamedTuple):
    """What scores a state: a state of one of the corpus's phones, and its English stand-in."""

    name: str
    state: int
    english: Mixture


class Chain(NamedTuple):
    """A run of states. `word` is None in a loop, where `is_pause` says which loop."""

    source: int
    target: int
    word: Word | None
    is_pause: bool = False


@dataclass(frozen=True)
class Graph:
    """Junction n lies before slot n of the script; those inside slots come after the last."""

    chains: list[Chain]
    units: list[Unit]
    unit: NDArray  # (states,) index into `units`; -1 for a state that takes any sound
    first: NDArray  # (chains + 1,) the first state of each chain, and the number of states
    skips: list[set[int]]  # the junctions that each junction reaches without a word, itself too
    final: int


def build_graph(script: Script) -> Graph:
    """Lay out every way of saying a script."""
    final = len(script.slots)
    words, junctions = [], final + 1
    for number, slot in enumerate(script.slots):
        for reading in slot:
            stops = [number, *range(junctions, junctions + len(reading) - 1), number + 1]
            junctions += len(reading) - 1
            for source, target, variants in zip(stops, stops[1:], reading, strict=False):
                words += [Chain(source, target, word) for word in variants]
    skips = [{junction} for junction in range(junctions)]
    for start, stop in sorted(script.optional, reverse=True):
        skips[start] |= skips[stop]

    # A phone at the edge of a word may touch a pause, or any of the words next to it.
    before, after = ([{SILENCE} for _ in range(junctions)] for _ in range(2))
    for source, target, word, _ in words:
        if word and word.segments:
            after[source].add(word.segments[0].english[0])
            before[target].add(word.segments[-1].english[-1])
    loops = [Chain(at, at, None, pause) for at in range(junctions) for pause in (True, False)]
    silence = {SILENCE}
    pause = [
        Unit(PAUSE, state, mixture(SILENCE, state, silence, silence, first=True, last=True))
        for state in range(STATES)
    ]
    columns: dict[Unit, int] = {}
    unit, first = [], [0]
    for source, target, word, is_pause in (chains := words + loops):
        units = _units(word, before[source], after[target]) if word else pause * is_pause
        unit += [columns.setdefault(each, len(columns)) for each in units] or [-1] * OTHER_STATES
        first.append(len(unit))
    return Graph(chains, list(columns), np.array(unit), np.array(first), skips, final)


def _units(word: Word, before: set[str], after: set[str]) -> list[Unit]:
    segments, units = word.segments, []
    for at, segment in enumerate(segments):
        first, last = at == 0, at + 1 == len(segments)
        left = before if first else {segments[at - 1].english[-1]}
        right = after if last else {segments[at + 1].english[0]}
        for state, phone in enumerate(segment.english):
            start, end = segment.english[0], segment.english[-1]
            sides = left if phone == start else {start}, right if phone == end else {end}
            english = mixture(phone, state, *sides, first=first, last=last)
            units.append(Unit(segment.name, state, english))
    return units


def viterbi(graph: Graph, scores: NDArray, *, open_ended: bool = False) -> NDArray | None:
    """The likeliest state at each frame, as (frames,), or None if there are too few frames.

    `scores` is (frames, units + 1), and its last column scores the states that take any sound.
    With b for these and c for the cost of entering a state from the one state or junction before,

        delta[t, s] = max(delta[t - 1, s], delta[t - 1, before(s)] - c(s)) + b[t, s],

    where a junction has the best delta of the chains that end at it. The path ends at the last
    junction or, if `open_ended`, in any state.
    """
    states, frames = len(graph.unit), len(scores)
    starts, ends = graph.first[:-1], graph.first[1:] - 1
    before = np.arange(-1, states - 1)
    before[starts] = [states + chain.source for chain in graph.chains]
    cost = np.zeros(states, np.float32)
    cost[starts] = [
        0.0 if chain.word else PAUSE_COST if chain.is_pause else OTHER_COST
        for chain in graph.chains
    ]
    arriving: list[list[int]] = [[] for _ in graph.skips]
    for chain, end in zip(graph.chains, ends.tolist(), strict=True):
        for junction in graph.skips[chain.target]:
            arriving[junction].append(end)
    arrivals = np.concatenate(arriving)
    offsets = np.cumsum([0, *map(len, arriving[:-1])])

    delta = np.empty((frames + 1, states + len(arriving)), np.float32)
    delta[0] = -np.inf
    delta[0, [states + junction for junction in graph.skips[0]]] = 0.0
    for previous, row, frame in zip(delta, delta[1:], scores, strict=False):
        best = np.maximum(previous[:states], previous.take(before) - cost)
        np.add(best, frame.take(graph.unit), out=row[:states])
        row[states:] = np.maximum.reduceat(row.take(arrivals), offsets)

    state = int(delta[-1, :states].argmax()) if open_ended else states + graph.final
    if not frames or delta[-1, state] == -np.inf:
        return None
    path = np.empty(frames, int)
    for t in range(frames, 0, -1):
        if state >= states:
            state = max(arriving[state - states], key=delta[t].__getitem__)
        path[t - 1] = state
        if delta[t - 1, before[state]] - cost[state] > delta[t - 1, state]:
            state = before[state]
    return path
