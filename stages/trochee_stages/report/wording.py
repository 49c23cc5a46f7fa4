"""Numbers as the page words them. These are the templates' filters."""

import math
from collections.abc import Sequence

from trochee.classes.status import UNSTABLE

MISSING = "–"


def number(value: float | None, places: int = 2) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:z,.{places}f}".replace("-", "−")


def percent(share: float | None, places: int = 0) -> str:
    """A share that is not quite none or all is never rounded to either."""
    if share is None or not math.isfinite(share):
        return MISSING
    if places == 0 and 0 < share < 0.005:
        return "under 1%"
    if places == 0 and 0.995 <= share < 1:
        return "over 99%"
    return f"{number(100 * share, places)}%"


def p_value(p: float | None) -> str:
    if p is None or not math.isfinite(p):
        return MISSING
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def count(n: int, one: str, many: str = "") -> str:
    return f"{n:,} {one if n == 1 else many or one + 's'}"


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.1f} hours"


def steadiness(stability: float | None) -> str:
    """Word a class's mean Jaccard overlap with its match under resampling."""
    if stability is None or not math.isfinite(stability):
        return "not measured"
    return (
        "stable" if stability >= 0.8 else "fairly stable" if stability >= UNSTABLE else "unstable"
    )


def listed(names: Sequence[str]) -> str:
    """The names as in a sentence: a, b and c."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
