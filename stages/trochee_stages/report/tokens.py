"""Typical and borderline tokens of each class, to look at and listen to."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee_stages.report.results import Results

CANDIDATES = 3000  # units a class
OUTLYING = 0.1  # less typical than this, a token is odd rather than borderline


class Token(NamedTuple):
    """A unit's row and, if it is borderline, the class that it nearly joins."""

    row: int
    near: str = ""


def choose_tokens(results: Results) -> dict[str, list[Token]]:
    """For each class, its typical tokens and then its borderline ones.

    They come from the better voiced half of the class, so that what is heard is what was measured,
    and from as many speakers as there is room for.
    """
    names = list(results.members)
    count = 4 if len(names) <= 12 else 2
    centres = np.array([results.features[rows].mean(axis=0) for rows in results.members.values()])
    typicality = results.units["typicality"].to_numpy()
    voicing = results.units["measured_share"].fillna(0).to_numpy()
    final = (results.units["position"] != "medial").to_numpy()
    place = results.classes.set_index("class")["position"].reindex(names).to_numpy(dtype=object)
    chosen = {}
    for index, (name, members) in enumerate(results.members.items()):
        rows = results.sample(members, CANDIDATES)
        if len(rows) >= 10 * count:
            rows = rows[voicing[rows] >= np.median(voicing[rows])]
        typical = _varied(results, rows[np.argsort(-typicality[rows], kind="stable")], count)
        chosen[name] = [Token(row) for row in typical]
        rows = rows[~np.isin(rows, typical) & (typicality[rows] >= OUTLYING)]
        if len(names) > 1:
            distance = np.linalg.norm(results.features[rows, None] - centres, axis=2)
            margin = distance - distance[:, [index]]
            margin[:, index] = np.inf
            # A unit cannot nearly join a class that its position never has.
            margin[np.where(final[rows, None], place == "non-final", place == "final")] = np.inf
            reached = np.isfinite(margin).any(axis=1)
            rows, margin = rows[reached], margin[reached]
            rival = dict(zip(rows.tolist(), margin.argmin(axis=1).tolist(), strict=True))
            closest = _varied(results, rows[np.argsort(margin.min(axis=1), kind="stable")], count)
            chosen[name] += [Token(row, names[rival[row]]) for row in closest]
    return chosen


def _varied(results: Results, ranked: NDArray, count: int) -> list[int]:
    """The best `count` rows, giving each speaker among the best tenth a turn first."""
    best = ranked[: max(count, len(ranked) // 10)]
    speakers = results.units["speaker"].iloc[best]
    turn = speakers.groupby(speakers).cumcount().to_numpy()
    return best[np.argsort(turn, kind="stable")[:count]].tolist()
