from dataclasses import replace

import numpy as np
import pytest

from library.alignment.planted import hills, planted, random_feet
from trochee.alignment.comparison import ANCHORS, compare_alignment
from trochee.alignment.design import find_design
from trochee.alignment.feet import Feet
from trochee.errors import TooLittleDataError
from trochee.numerics import select_rows
from trochee.simulation.corpus import Condition

TRUE = np.array([0.8, 0.5, 0.15])


def scene(seed=0, count=400, **options):
    rng = np.random.default_rng(seed)
    feet = random_feet(rng, count, **options)
    return rng, feet, feet.durations @ TRUE + rng.normal(0, 0.012, count)


def compare(feet, time, second, classes=None, **options):
    classes = np.zeros(len(feet), int) if classes is None else classes
    contours = hills(feet, time, width=0.04, **options)
    return compare_alignment(contours, feet, classes.astype(str), np.where(second, "b", "a"))


def at_peak(table):
    return table[table["anchor"] == "peak"].iloc[0]


def generated(condition, seed):
    contours, truth = planted(42, conditions={"a": Condition(), "b": condition}, seed=seed)
    labels = (truth[name].to_numpy(dtype=str) for name in ("class", "condition"))
    return compare_alignment(contours, Feet.from_table(truth), *labels)


def test_a_generated_shift_is_found_by_both_procedures():
    found = generated(Condition(shift=0.02), 0)
    assert max(found.conditions.values()) <= 110
    assert found.p_value < 0.001
    for table in (found.shared, found.separate):
        assert 0 < at_peak(table)["low_ms"] < 20 < at_peak(table)["high_ms"]


def test_a_change_of_rate_is_no_shift():
    found = [generated(Condition(rate=1.3), seed) for seed in range(12)]
    assert sum(result.p_value < 0.05 for result in found) <= 1


def test_a_shift_is_whole_though_durations_differ_too():
    rng, feet, _ = scene()
    second = feet.recording % 2 == 1
    feet.durations[second] *= 1.5
    time = feet.durations @ TRUE + rng.normal(0, 0.012, 400) + 0.02 * second
    assert at_peak(compare(feet, time, second).shared)["difference_ms"] == pytest.approx(20, abs=4)


def test_another_mix_of_classes_is_not_a_shift():
    rng, feet, time = scene()
    second = feet.recording % 2 == 1
    late = rng.random(400) < np.where(second, 0.85, 0.15)
    found = compare(feet, time + 0.07 * late, second, late)
    assert len(found.accents) == 2
    assert found.p_value > 0.05


def test_another_mix_of_structures_is_not_a_shift():
    second = np.arange(400) // 5 % 2 == 1
    short = np.random.default_rng(5).random(400) < np.where(second, 0.8, 0.2)
    _, feet, time = scene(structure=short.astype(int))
    assert compare(feet, time - 0.03 * short, second).p_value > 0.05


@pytest.mark.parametrize("split", ["by condition", "by timing"])
def test_a_shift_survives_classes_that_split_it(split):
    _, feet, time = scene()
    second = feet.recording % 2 == 1
    time += 0.025 * second
    late = time - feet.durations @ TRUE > 0.0125
    found = compare(feet, time, second, second if split == "by condition" else late)
    assert len(found.accents) == 1
    assert at_peak(found.shared)["difference_ms"] == pytest.approx(25, abs=3)
    if split == "by timing":
        assert at_peak(found.within_classes)["difference_ms"] < 15


def test_two_accents_each_split_by_condition_stay_two():
    rng, feet, time = scene()
    second, late = feet.recording % 2 == 1, rng.random(400) < 0.5
    found = compare(feet, time + 0.09 * late + 0.02 * second, second, 2 * late + second)
    assert found.accents["classes"].tolist() == [["0", "1"], ["2", "3"]]
    assert at_peak(found.shared)["difference_ms"] == pytest.approx(20, abs=3)


def test_opposite_shifts_in_two_accents_do_not_cancel():
    rng, feet, time = scene()
    second, sign = feet.recording % 2 == 1, rng.choice([-1, 1], 400)
    found = compare(feet, time + 0.02 * sign * second, second, sign, height_st=4.0 * sign)
    assert found.p_value < 0.001
    peaks = found.by_accent[found.by_accent["anchor"] == "peak"]
    assert peaks["difference_ms"].tolist() == pytest.approx([-20, 20], abs=4)


def test_speakers_own_habits_are_not_taken_for_the_condition():
    rejected = 0
    for seed in range(30):
        rng, feet, time = scene(seed, 200, speakers=8)
        found = compare(feet, time + rng.normal(0, 0.02, 8)[feet.speaker], feet.speaker < 4)
        rejected += found.p_value < 0.05
    assert rejected <= 3


def test_the_habits_of_sentences_are_not_taken_for_the_condition_but_a_shift_is_found():
    p_values, item = [], np.arange(360) // 30
    for seed in range(15):
        rng, feet, time = scene(seed, 360, speakers=6)
        time += rng.normal(0, 0.008, 12)[item]
        known, second = replace(feet, item=item), item % 2 == 1
        cases = ((feet, time), (known, time), (known, time + 0.03 * second))
        p_values.append([compare(*case, second).p_value for case in cases])
    ignored, null, shifted = (np.array(p_values) < 0.05).sum(axis=0)
    assert null <= 1 < 3 <= ignored
    assert shifted >= 14


@pytest.mark.parametrize(
    ("speakers", "between", "least"), [(6, True, 2 / 20), (7, True, 1 / 35), (6, False, 2 / 64)]
)
def test_no_p_value_is_lower_than_an_exact_test_could_give(speakers, between, least):
    _, feet, time = scene(speakers=speakers)
    second = (feet.speaker if between else np.arange(400)) % 2 == 1
    found = compare(feet, time + 0.04 * second, second)
    assert found.p_value == pytest.approx(least)
    for table in (found.shared, found.separate, found.weights, found.by_accent):
        assert table["p_value"].min() >= least
    assert min(found.tests.values()) >= least


def test_within_speakers_their_habits_cancel():
    rng, feet, time = scene(speakers=8)
    habit = np.linspace(-0.03, 0.03, 8)[feet.speaker]
    second = rng.random(400) < 0.5 + 10 * habit
    peak = at_peak(compare(feet, time + habit + 0.01 * second, second).shared)
    assert 0 < peak["low_ms"] < 10 < peak["high_ms"]


@pytest.mark.parametrize(
    ("speakers", "between", "kind", "over"),
    [
        (1, False, "within speakers", "recordings"),
        (3, False, "within speakers", "recordings"),
        (6, False, "within speakers", "speakers"),
        (50, False, "within speakers", "speakers"),
        (2, True, "confounded with speaker", "recordings"),
        (4, True, "between speakers", "speakers"),
    ],
)
def test_designs(speakers, between, kind, over):
    _, feet, _ = scene(speakers=speakers)
    design = find_design(feet, (feet.speaker if between else np.arange(400)) % 2)
    assert (design.kind, design.over) == (kind, over)


@pytest.mark.parametrize(
    ("items", "between", "kind", "over"),
    [
        (1, False, "within", "speakers"),
        (10, False, "within", "speakers and items"),
        (2, True, "confounded", "speakers"),
        (10, True, "between", "speakers and items"),
    ],
)
def test_designs_with_items(items, between, kind, over):
    _, feet, _ = scene(speakers=7)
    feet = replace(feet, item=feet.recording % items)
    condition = (feet.item if between else np.arange(400)) % 2
    design = find_design(feet, condition)
    assert (design.items.kind, design.over) == (kind, over)
    few = feet.item < 2
    assert find_design(select_rows(feet, few), condition[few], design).over == over


def test_a_condition_that_each_speaker_has_once_is_within_speakers():
    _, feet, _ = scene(speakers=20)
    design = find_design(feet, (np.arange(400) < 100) & (np.arange(400) % 5 == 0))
    assert (design.kind, design.over) == ("within speakers", "speakers")
    assert design.least_p[0, 1] == 2 / 2**20


def test_a_users_classes_are_joined_only_if_they_are_the_conditions():
    _, feet, time = scene()
    contours, conditions = hills(feet, time, width=0.04), (feet.recording % 2).astype(str)
    late = (time > feet.durations @ TRUE).astype(int).astype(str)
    for classes, accents in ((late, 2), (conditions, 1)):
        found = compare_alignment(contours, feet, classes, conditions, users={"1"})
        assert len(found.accents) == accents


def test_a_difference_between_two_later_conditions_counts():
    _, feet, time = scene(count=600)
    level = feet.recording % 3
    contours = hills(feet, time + np.array([0, -0.01, 0.01])[level], width=0.04)
    found = compare_alignment(contours, feet, ["H*"] * 600, np.array(list("abc"))[level])
    peaks = found.shared[found.shared["anchor"] == "peak"]
    assert peaks["condition"].tolist() == ["b", "c"]
    assert peaks["difference_ms"].tolist() == pytest.approx([-10, 10], abs=3)
    assert found.p_value < 1e-6
    assert (found.clearest.condition, found.clearest.versus) == ("c", "b")


def test_unlike_movements_are_not_compared():
    _, feet, time = scene()
    second = feet.recording % 2 == 1
    with pytest.raises(TooLittleDataError, match="same kind of pitch movement"):
        compare(feet, time, second, second, height_st=np.where(second, -4.0, 4.0))


def test_classes_whose_movements_would_cancel_stay_apart():
    rng, feet, _ = scene()
    late = rng.random(400) < 0.5
    time = feet.span * (np.where(late, 0.7, 0.3) + rng.normal(0, 0.13, 400))
    contours = hills(feet, time, height_st=1.3, width=0.06)
    found = compare_alignment(contours, feet, late.astype(str), (feet.recording % 2).astype(str))
    assert found.accents["shape"].tolist() == ["peak", "peak"]


def test_conditions_that_hide_different_amounts_are_reported():
    _, feet, time = scene()
    second = feet.recording % 2 == 1
    contours = hills(feet, time, width=0.04)
    contours.weight[second] = contours.time[second] > time[second, None]
    found = compare_alignment(contours, feet, ["H*"] * 400, np.where(second, "b", "a"))
    assert found.seen == pytest.approx({"a": 1, "b": 0.45}, abs=0.05)


def test_the_test_that_drives_the_result_is_named_with_a_difference_that_bears_it_out():
    _, feet, time = scene()
    second = feet.recording % 2 == 1
    contours = hills(feet, time, width=np.where(second, 0.05, 0.035)[:, None])
    found = compare_alignment(contours, feet, ["H*"] * 400, np.where(second, "b", "a"))
    assert at_peak(found.shared)["low_ms"] < 0 < at_peak(found.shared)["high_ms"]
    assert (found.driven_by, found.p_value < 0.001) == ("any anchor or accent", True)
    assert found.clearest.low * found.clearest.high > 0


def test_each_anchor_that_is_left_out_has_its_reason():
    _, feet, _ = scene()
    contours = hills(feet, 1.1 * feet.span, width=0.15)
    found = compare_alignment(contours, feet, ["L*H"] * 400, (feet.recording % 2).astype(str))
    reasons = {name: row.reason for row in found.left_out for name in row.anchors}
    assert set(reasons) == set(ANCHORS) - set(found.shared["anchor"])
    assert "edge" in reasons["peak"]
    assert reasons["post50"] == "a rise has no such limb"
