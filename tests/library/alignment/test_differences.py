import numpy as np
import pandas as pd
import pytest

from library.alignment.planted import random_feet
from trochee.alignment.differences import compare_measure, turn_delays


def test_speakers_are_their_own_controls_and_intervals_cover():
    covered = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        feet = random_feet(rng, 240, speakers=6)
        condition = (rng.random(240) < 0.2 + 0.12 * feet.speaker).astype(int)
        values = 3.0 * feet.speaker + 0.5 * condition + rng.normal(size=240)
        (pair,) = compare_measure("x", values, feet, condition, ["a", "b"], allowance=0).pairs
        covered.append(pair.low < 0.5 < pair.high)
    assert (pair.condition, pair.versus) == ("b", "a")
    assert pair.high - pair.low < 2
    assert np.mean(covered) >= 0.9


def test_a_condition_in_which_most_feet_lack_the_measure_is_named():
    rng = np.random.default_rng(0)
    feet, condition = random_feet(rng, 150), np.arange(150) % 3
    values = np.where((condition == 0) & (np.arange(150) > 50), np.nan, condition**2)
    found = compare_measure("x", values, feet, condition, list("abc"), allowance=0.01)
    assert found.left_out == ["a"]
    assert found.pairs[0][1:4] == ("c", "b", pytest.approx(3))


def test_the_peak_ends_the_rise_unless_that_is_a_recovery_or_the_edge():
    columns = ["rise_start_s", "rise_end_s", "rise_st", "fall_start_s", "fall_end_s", "fall_st"]
    rows = [
        (1.1, 1.2, 1.0, 1.25, 1.45, 8.0),
        (1.3, 1.45, 1.0, 1.1, 1.3, 6.0),
        (1.2, 1.4, 4.0, 1.05, 1.2, 5.0),
        (1.1, 1.495, 4.0, np.nan, np.nan, 0.0),
    ]
    peak, _ = turn_delays(pd.DataFrame(rows, columns=columns), np.ones(4), np.full(4, 0.5))
    assert peak == pytest.approx([0.2, 0.1, 0.4, np.nan], nan_ok=True)
