import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.formats.intervals import tidy, tidy_tier
from trochee.records import Interval, Tier

GOOD = [Interval(n, n + 1, label) for n, label in enumerate("abcde")]


@pytest.mark.parametrize(
    ("second", "expected", "cause"),
    [
        ((2, 1), [GOOD[0], *GOOD[2:]], "ends before it starts"),
        ((1, math.nan), [GOOD[0], *GOOD[2:]], "undefined time"),
        ((1, 20), [GOOD[0], *GOOD[2:]], "lies over other labels"),
        ((2.2, 2.6), [GOOD[0], *GOOD[2:]], "lies over other labels"),
        ((0.6, 2), [(0, 0.8, "a"), (0.8, 2, "b"), *GOOD[2:]], "meet halfway"),
    ],
)
def test_a_fault_costs_only_itself(second, expected, cause):
    warnings = []
    items = [GOOD[0], Interval(*second, "b"), *GOOD[2:]]
    assert tidy(items, "x", warnings.append) == tuple(expected)
    (warning,) = warnings
    assert f'"b" at {second[0]:g} s' in warning
    assert cause in warning


def test_a_tier_that_is_mostly_at_fault_is_not_mended():
    tier = Tier("x", tuple(Interval(end, start, label) for start, end, label in GOOD))
    with pytest.raises(ValueError, match="most times are at fault"):
        tidy_tier(tier, print)
    faults = {}
    tidy_tier(tier, print, faults)
    assert "ends before it starts" in faults["x"]


@given(st.lists(st.tuples(st.integers(0, 60), st.integers(-2, 20), st.booleans()), max_size=8))
def test_the_result_is_in_order_and_no_label_is_lost_in_silence(rows):
    items = [Interval(a / 50, (a + b) / 50, str(n) * said) for n, (a, b, said) in enumerate(rows)]
    warnings = []
    try:
        kept = tidy(items, "x", warnings.append)
    except ValueError:
        return
    times = [time for item in kept for time in item[:2]]
    assert times == sorted(times)
    lost = {item.label for item in items} - {"", *(item.label for item in kept)}
    assert bool(lost) == any("left out" in warning for warning in warnings)
