import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.alignment.model import STRUCTURES
from trochee.alignment.segmental_model import SegmentalModel
from trochee.records import Phone
from trochee.simulation.inventory import ACCENTS
from trochee.synthesis import curves
from trochee.synthesis.curves import PlacedAccent

TIME = np.arange(300) / 100
durations = st.tuples(*[st.floats(0.0, 0.6)] * 3)


def test_a_phrase_curve_passes_through_its_three_values_and_holds_outside():
    time = np.array([0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0])
    curve = curves.two_part_phrase_curve(time, (0.5, 1.5, 2.5), (4, 2, -2), bend=(2, 1))
    assert curve == pytest.approx([4, 4, 2.5, 2, 0, -2, -2])


def test_a_declination_line_is_a_special_case():
    curve = curves.two_part_phrase_curve(TIME, (0, 2, 3), (3, 1, 0))
    assert curve == pytest.approx(3 - TIME)


@pytest.mark.parametrize("knee", [0.0, 0.02, 0.2])
def test_a_phrase_with_little_before_its_last_foot_does_not_jump(knee):
    curve = curves.two_part_phrase_curve(TIME, (0, knee, 1), (4, 0, -1))
    assert curve[0] == 4
    assert curve[100] == -1
    assert np.abs(np.diff(curve)).max() < 0.11


def test_an_accent_is_interpolated_between_its_anchors_and_zero_elsewhere():
    accent = PlacedAccent(1.0, 1.6, np.array([1.0, 1.2, 1.6]), np.array([0.0, 4.0, 0.0]), 1)
    curve = curves.accent_curves(TIME, [accent])
    assert curve[[90, 110, 120, 140, 170]] == pytest.approx([0, 2, 4, 2, 0])


def test_a_rise_and_a_fall_meet_in_a_plateau():
    rise = PlacedAccent(0.5, 1.0, np.array([0.5, 0.8]), np.array([0.0, 5.0]), 1)
    fall = PlacedAccent(1.0, 1.5, np.array([1.2, 1.5]), np.array([5.0, 0.0]), 0)
    assert curves.accent_curves(TIME, [rise, fall])[80:121] == pytest.approx(5)
    assert curves.accent_curves(TIME, [rise])[[94, 100, 106]] == pytest.approx([5, 2.5, 0])


def test_steepening_follows_the_direction_of_each_movement():
    anchors, peak = np.array([0.0, 0.2, 0.6]), np.array([0.0, 1.0, 0.0])
    assert curves.steepen(anchors, peak, 1, rise=2, fall=4) == pytest.approx([0.1, 0.2, 0.3])
    assert curves.steepen(anchors, -peak, 1, rise=2, fall=4) == pytest.approx([0.15, 0.2, 0.4])


@given(st.sampled_from(sorted(ACCENTS)), durations, st.floats(0.3, 3), st.floats(0.3, 3))
def test_steepening_an_apm_is_steepening_its_times(name, parts, rise, fall):
    accent = ACCENTS[name]
    apm, values, row = accent.apm["polysyllabic"], accent.height_st * accent.template, (*parts, 1)
    times = curves.steepen(apm @ row, values, accent.peak, rise=rise, fall=fall)
    assert curves.steepen(apm, values, accent.peak, rise=rise, fall=fall) @ row == pytest.approx(
        times, abs=1e-9
    )
    assert times[accent.peak] == pytest.approx((apm @ row)[accent.peak], abs=1e-9)
    assert (np.diff(times) >= -1e-12).all()


@pytest.mark.parametrize("name", ACCENTS)
@pytest.mark.parametrize("structure", STRUCTURES)
def test_built_in_weights_are_ordered_as_the_paper_found(name, structure):
    accent = ACCENTS[name]
    onset, rhyme, rest, _ = accent.apm[structure][accent.peak]
    assert 1 > onset > rhyme > rest >= 0
    assert (np.diff(accent.apm[structure], axis=0) >= 0).all()
    assert accent.template[accent.peak] == pytest.approx(1)
    assert len(set(accent.anchors)) == len(accent.template)


def test_a_reset_with_no_pause_is_spread_over_the_join():
    curve = np.where(TIME < 0.995, 0.0, 3.0)
    curves.close_step(TIME, curve, 1.0)
    assert curve[[94, 100, 106]] == pytest.approx([0, 1.5, 3])
    assert np.diff(curve).max() < 0.5


def test_segmental_curves_follow_the_phones():
    phones = [Phone(0.1, 0.2, "S", "voiceless"), Phone(0.2, 0.4, "IY1", "vowel")]
    phones += [Phone(0.4, 0.5, "Z", "voiced"), Phone(0.6, 0.7, "D", "voiced")]
    intrinsic = curves.intrinsic_curve(TIME, phones, {"voiced": -0.6, "Z": -0.9, "IY1": 0.3})
    assert intrinsic[[5, 15, 30, 45, 55, 65, 80]] == pytest.approx([0, 0, 0.3, -0.9, 0, -0.6, 0])
    effects = SegmentalModel(perturbation_st={"voiceless": 2.0}, decay=0.02)
    perturbation = curves.perturbation_curve(TIME, phones, effects)
    assert perturbation[[15, 17, 19, 20, 22]] == pytest.approx([0, 1, 2, 2, 2 / np.e])


def test_fujisaki_responses():
    phrase = curves.fujisaki_phrase_curve(TIME, 0.5, 3.0, alpha=2.0)
    assert (phrase[:51] == 0).all()
    assert (phrase.argmax(), phrase.max()) == (100, pytest.approx(3))
    accent = curves.fujisaki_accent_curve(TIME, np.array([0.5, 2.0]), np.array([4.0, -4.0]))
    assert accent[[50, 55, 190, 299]] == pytest.approx([0, 4 * (1 - 2 / np.e), 4, 0], abs=1e-4)
