"""Accent classes made from a few turning points, and the eight that generated corpora use.

The weights follow the pattern of Bell Labs Figure 1: they grow from anchor to anchor, with
onset above rhyme above rest, and the onset counts for less before a sonorant coda. The numbers
are the project's own.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from trochee.alignment.model import PEAK, AccentModel

LEVELS = np.array([1, 5, 10, 20, 35, 50, 65, 80, 90, 95, 99, 100])

# An anchor at phase u has the weights u ** exponent. In a monosyllable the curve is complete at
# the end of the last sonorant, so the rest has no weight.
_EXPONENTS = {
    "polysyllabic": (0.25, 0.75, 1.7),
    "sonorant": (0.5, 1.05),
    "voiced": (0.2, 1.1),
    "voiceless": (0.15, 1.05),
}


def accent_from_turns(turns: Sequence[tuple[float, float]], height_st: float) -> AccentModel:
    """Make an accent from its turning points, each a phase from 0 to 1 and a share of the height.

    F0 moves between them on half a cosine, with an anchor at each of `LEVELS` of the movement.
    """
    top = int(np.argmax([share for _, share in turns]))
    names = [PEAK if top == 0 else "pre0" if top == 1 else "start"]
    phases, template = [np.array([turns[0][0]])], [np.array([turns[0][1]])]
    for turn, ((start, origin), (end, target)) in enumerate(pairwise(turns), 1):
        phases.append(start + (end - start) * np.arccos(1 - LEVELS / 50) / np.pi)
        template.append(origin + (target - origin) * LEVELS / 100)
        if turn == top:
            names += [*(f"pre{level}" for level in LEVELS[:-1]), PEAK]
        elif turn == top + 1:
            names += [f"post{100 - level}" for level in LEVELS]
        else:
            names += [f"turn{turn}-{level}" for level in LEVELS]
    phase = np.concatenate(phases)
    apm = {}
    for structure, exponents in _EXPONENTS.items():
        apm[structure] = np.zeros((len(phase), 4))
        apm[structure][:, : len(exponents)] = phase[:, None] ** np.array(exponents)
    return AccentModel(tuple(names), np.concatenate(template), height_st, apm)


ACCENTS = {
    "early-peak": accent_from_turns([(0.0, 0), (0.33, 1), (0.82, 0)], 5.0),
    "late-peak": accent_from_turns([(0.22, 0), (0.7, 1), (1.0, 0)], 5.0),
    "valley": accent_from_turns([(0.0, 0), (0.36, 1), (0.85, 0)], -4.0),
    "rise": accent_from_turns([(0.0, 0), (0.25, -0.15), (0.92, 1), (1.0, 0.95)], 5.5),
    "fall": accent_from_turns([(0.0, 0.9), (0.05, 1), (0.6, -0.35), (1.0, 0)], 5.0),
    "late-valley": accent_from_turns([(0.25, 0), (0.72, 1), (1.0, 0)], -4.5),
    "dip-peak": accent_from_turns([(0.0, 0), (0.25, -0.8), (0.7, 1), (1.0, 0)], 4.5),
    "peak-dip": accent_from_turns([(0.0, 0), (0.36, 1), (0.8, -0.85), (1.0, 0)], 4.5),
}
