from dataclasses import replace

import numpy as np
import pytest

from library.alignment.planted import random_feet
from trochee.alignment.model import WEIGHTS
from trochee.alignment.turn_models import ANCHORED, DURATION, SLOPE, Turns, fit_turns

TRUE = np.array([0.9, 0.7, 0.25])
ITEM = np.arange(480) // 40


def experiment(seed=0):
    """Eight speakers say twelve sentences five times, each speaker and sentence with a habit."""
    rng = np.random.default_rng(seed)
    feet = random_feet(rng, 480, speakers=8)
    durations = feet.durations[ITEM] * rng.lognormal(0, 0.15, (480, 3))
    habit = rng.normal(0, 0.02, 8)[feet.speaker] + rng.normal(0, 0.02, 12)[ITEM]
    return rng, replace(feet, durations=durations, item=ITEM), habit


def rises(rng, feet, start, end, size_st=4.0, **fields):
    time = np.full((480, 4), np.nan)
    time[:, :2] = np.column_stack([start, end]) + rng.normal(0, 0.005, (480, 2))
    sizes_st = np.column_stack([size_st * rng.lognormal(0, 0.1, 480), np.zeros(480)])
    fields = {"position": np.full(480, "medial")} | fields
    return fit_turns(Turns(time, sizes_st, feet, **fields))


def test_weights_come_back_through_habits_and_gross_errors_and_intervals_cover():
    covered, errors = [], []
    for seed in range(20):
        rng, feet, habit = experiment(seed)
        end = feet.durations @ TRUE + 0.03 + habit + 0.3 * (rng.random(480) < 0.05)
        table = rises(rng, feet, np.full(480, np.nan), end).apms
        row = table.set_index("anchor").loc["rise_end"]
        errors.append(row[list(WEIGHTS)].to_numpy(float) - [*TRUE, 0.03])
        truth = zip(WEIGHTS, [*TRUE, 0.03], strict=True)
        covered.append([row[f"{name}_low"] < true < row[f"{name}_high"] for name, true in truth])
    assert np.abs(errors).max() < 0.08
    assert np.mean(covered, axis=0).min() >= 0.85
    assert table["status"].tolist() == ["absent", "ok", "absent", "absent"]
    assert row["intervals_over"] == "speakers and items"


def test_each_position_has_its_weights_and_the_words_end_can_have_one():
    rng, feet, habit = experiment()
    final, word_rest = ITEM % 2 == 1, feet.durations[:, 2] * rng.random(480)
    end = (
        feet.durations @ TRUE
        + habit
        + np.where(final, -0.4 * feet.durations[:, 1], 0.3 * word_rest)
    )
    position = np.where(final, "utterance-final", "medial")
    table = rises(rng, feet, 0 * end, end, position=position, word_rest=word_rest).apms
    found = table.loc[table["anchor"] == "rise_end", ["rhyme", "word_end"]].to_numpy()
    assert found == pytest.approx(np.array([[0.7, 0.3], [0.3, 0]]), abs=0.05)
    assert set(table.loc[table["anchor"] == "rise_start", "status"]) == {"edge"}


@pytest.mark.parametrize(
    ("planted", "verdicts"),
    [
        ("anchored", ["supported", "rejected", "rejected"]),
        ("constant duration", ["rejected", "supported", "rejected"]),
        ("constant slope", ["supported", "rejected", "supported"]),
        ("a share of the foot", ["undecided", "rejected", "rejected"]),
    ],
)
def test_the_accounts(planted, verdicts):
    rng, feet, _ = experiment(1)
    start, duration = feet.durations[:, 0] + 0.02, feet.durations[:, 1:] @ TRUE[1:]
    size_st = 4.0
    if planted == "constant duration":
        duration, size_st = 0.1, 10 * feet.span
    elif planted == "constant slope":
        size_st = 30 * duration
    elif planted == "a share of the foot":
        start, duration = 0.2 * feet.span, 0.4 * feet.span
    accounts = rises(rng, feet, start, start + duration, size_st).accounts.set_index("account")
    assert accounts.loc[[ANCHORED, DURATION, SLOPE], "verdict"].tolist() == verdicts
    stretch = 0 if planted == "constant duration" else 1
    assert accounts.loc[DURATION, "elasticity"] == pytest.approx(stretch, abs=0.2)
