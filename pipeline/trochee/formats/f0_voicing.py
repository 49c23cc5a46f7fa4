"""A pitch tracker's own word on which points are voiced: a flag, or a confidence from 0 to 1."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from trochee.formats.delimited import is_missing
from trochee.formats.rules import Choice
from trochee.formats.text import Warn

MIN_CONFIDENCE = 0.5

_FLAGS = {
    word: value
    for value, words in (
        (1.0, "true t yes y v voiced"),
        (0.0, "false f no n u uv unvoiced voiceless"),
    )
    for word in words.split()
}


def voicing_values(cells: Sequence[str]) -> NDArray:
    """Flags as 1 and 0, and numbers as they are. A missing value is NaN, and other text is inf.

    The result is (cells,).
    """

    def value(cell: str) -> float:
        try:
            return _FLAGS[cell.lower()] if cell.lower() in _FLAGS else float(cell.replace(",", "."))
        except ValueError:
            return math.nan if is_missing(cell) else math.inf

    known = {cell: value(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells])


def find_unvoiced(
    name: str, contours: Sequence[NDArray], *, named: bool, threshold: float, warn: Warn
) -> tuple[list[NDArray], Choice] | None:
    """Which points of each token the column `name` calls unvoiced, from its `voicing_values`.

    None if it is no tracker's. Unless the user `named` it, it must change within some token, as an
    experiment's condition called "voicing" does not. Each contour, and each array of the result, is
    (points,).
    """
    if not named and not any(len(np.unique(each[~np.isnan(each)])) > 1 for each in contours):
        return None
    every = np.concatenate(contours)
    every = every[~np.isnan(every)]
    # The greatest is passed over, since it may be a row of totals.
    low, high = every.min(initial=0), np.sort(every)[:-1].max(initial=0)
    percent = not named and 50 < high <= 100
    if np.isinf(every).any() or not (named or (low >= 0 and (high <= 1 or percent))):
        warn(
            f"{name} is neither a flag of voicing nor a confidence from 0 to 1, so it was not "
            f"used. If it is a number that says which F0 to trust, add --set "
            f'input.voicing_column="{name}" --set input.min_confidence=NUMBER'
        )
        return None
    limit = threshold * (100 if percent else 1)
    unvoiced = [each < limit for each in contours]
    count = sum(int(each.sum()) for each in unvoiced)
    how = (
        "says so" if np.isin(every, (0, 1)).all() else f"is under {limit:g} (input.min_confidence)"
    )
    statement = f"{count:,} of {len(every):,} points are unvoiced where {name} {how}"
    reason = "" if named else "trackers write such a column"
    return unvoiced, Choice(statement, reason, "input.voicing_column")
