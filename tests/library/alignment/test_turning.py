import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.alignment.turning import COLUMNS, REACH, measure_turns
from trochee.records import Frames
from trochee.scales import to_hertz

START = 2.0
TIME = np.arange(100) / 100


def hill(peak, half=0.15, height_st=6.0):
    return height_st / 2 * (1 + np.cos(np.pi * np.clip((TIME - peak) / half, -1, 1)))


def measure(f0_st, *, trust=1.0, vowel=0.2, end=0.7, usual_st=0.0):
    """One unit from 0.1 s to `end`, with its times counted from the first frame."""
    weight = np.isfinite(f0_st) * trust
    frames = Frames(START, to_hertz(f0_st), weight, np.full(len(TIME), np.nan))
    times = START + np.array([[0.1, vowel, end]])
    row = measure_turns([frames], [usual_st], np.zeros(1, dtype=int), times)[0]
    return {
        name: value - START * name.endswith(("start_s", "end_s", "tcog_s"))
        for name, value in zip(COLUMNS, row, strict=True)
    }


def test_a_cosine_worked_by_hand():
    found = measure(3 + 3 * np.cos(2 * np.pi * (TIME - 0.434) / 0.4))
    times = [found[name] for name in ("rise_start_s", "rise_end_s", "fall_start_s", "fall_end_s")]
    assert times == pytest.approx([0.234, 0.434, 0.434, 0.634], abs=0.001)
    assert [found["rise_st"], found["fall_st"]] == pytest.approx([6, 6], abs=0.05)
    assert found["peak_velocity_st_s"] == pytest.approx(3 * 2 * np.pi / 0.4, rel=0.02)
    assert [found["f0_min_hz"], found["f0_max_hz"]] == pytest.approx([100, 141.4], abs=0.1)
    assert found["measured_share"] == 1


def test_the_centre_of_gravity_of_a_ramp_is_two_thirds_along():
    found = measure(4 + 10 * TIME)
    assert found["tcog_s"] == pytest.approx(0.1 + 0.6 * 2 / 3, abs=0.005)
    assert found["tcog_st"] == pytest.approx(7.95, abs=0.01)


def test_a_peak_may_lie_just_past_the_end():
    assert measure(hill(0.76))["rise_end_s"] == pytest.approx(0.76, abs=0.002)


def test_a_rise_that_runs_on_has_a_size_and_no_peak():
    found = measure(10 * TIME)
    assert np.isnan(found["rise_end_s"])
    assert found["rise_st"] == pytest.approx(5.9, abs=0.01)
    assert found["fall_st"] == 0


def test_a_rise_begins_in_a_sonorant_onset_but_not_in_an_obstruent():
    f0_st = 3 - 3 * np.cos(2 * np.pi * (TIME - 0.14) / 0.5)
    assert measure(f0_st)["rise_start_s"] == pytest.approx(0.14, abs=0.002)
    assert measure(f0_st, trust=np.where(TIME >= 0.2, 1, 0.15))["rise_start_s"] == pytest.approx(
        0.2, abs=0.002
    )


def test_perturbation_after_a_consonant_is_not_the_peak():
    perturbation_st = 3.5 * np.exp(-(TIME - 0.55) / 0.02) * (TIME >= 0.55)
    f0_st = hill(0.35, height_st=1.2) + perturbation_st
    trust = np.interp(TIME, [0.5, 0.51, 0.55, 0.59, 0.6], [1, 0.1, 0.15, 0.45, 1])
    assert measure(f0_st)["rise_end_s"] > 0.5
    found = measure(f0_st, trust=trust, usual_st=0.6 * perturbation_st)
    assert found["rise_end_s"] == pytest.approx(0.35, abs=0.002)
    assert found["f0_max_hz"] == pytest.approx(to_hertz(3.5))


def test_what_was_not_measured_is_missing():
    found = measure(np.where(TIME < 0.115, 0.0, np.nan))
    assert found.pop("measured_share") == pytest.approx(2 / 60)
    assert np.isnan(list(found.values())).all()


@given(st.integers(0, 10_000))
def test_turns_of_any_track_are_in_order_on_measured_frames_near_the_unit(seed):
    rng = np.random.default_rng(seed)
    f0_st = np.cumsum(rng.normal(size=100))
    f0_st[np.repeat(rng.random(20) < rng.random(), 5)] = np.nan
    found = measure(f0_st, trust=rng.random(100), vowel=rng.choice([np.nan, 0.3, 0.7]))
    for limb in ("rise", "fall"):
        times = np.array([found[f"{limb}_start_s"], found[f"{limb}_end_s"]])
        assert not times[0] > times[1]
        assert not found[f"{limb}_st"] < 0
        for time in times[np.isfinite(times)]:
            assert 0.095 - REACH <= time <= 0.7 + REACH
            assert np.isfinite(f0_st[round(100 * time)])
