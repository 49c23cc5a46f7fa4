import numpy as np
import pytest

from trochee.pitch.points import frames_from_points
from trochee.pitch.register import Register, estimate_register, f0_histogram, recognise_speaker
from trochee.pitch.trust import CLEAR, segmental_weights, voiced_span
from trochee.records import F0Points, Frames, Phone
from trochee.scales import to_hertz


def frames_of(weight):
    weight = np.asarray(weight, dtype=float)
    return Frames(0.0, np.where(weight > 0, 200.0, np.nan), weight, np.zeros(len(weight)))


def test_segments_that_disturb_f0_get_less_weight():
    phones = [
        Phone(0.05, 0.1, "p", "voiceless"),
        Phone(0.1, 0.25, "i", "vowel"),
        Phone(0.25, 0.35, "n", "sonorant", nasal=True),
    ]
    weight = segmental_weights(frames_of([0.8] * 40), phones)
    assert np.flatnonzero(weight >= CLEAR).tolist() == [*range(15, 24), *range(26, 35)]
    assert np.flatnonzero(weight).tolist() == list(range(5, 35))
    assert (np.diff(weight[9:16]) > 0).all()
    assert weight.max() == 0.8


def test_voicing_alone_in_an_obstruent_gets_no_weight():
    phones = [Phone(0.0, 0.1, "s", "voiceless"), Phone(0.1, 0.2, "i", "vowel")]
    weight = segmental_weights(frames_of([1] * 5 + [0] * 3 + [1] * 12), phones)
    assert np.flatnonzero(weight).tolist() == list(range(8, 20))


@pytest.mark.parametrize("at", [0, 7, 19])
@pytest.mark.parametrize("hz", [100, 260])
def test_a_stray_frame_gets_no_weight(at, hz):
    frames = frames_of([1] * 20)
    frames.f0_hz[at] = hz
    assert np.flatnonzero(segmental_weights(frames, ()) == 0).tolist() == [at]


def test_the_voiced_span_ignores_a_distant_click():
    weight = [0.5] * 3 + [0] * 37 + [1] * 20 + [0] * 5 + [1] * 10
    assert voiced_span(frames_of(weight)) == pytest.approx((0.4, 0.74))
    assert voiced_span(frames_of([0] * 9)) is None


def test_a_sparse_pitch_tier_is_a_line_between_its_points():
    frames = frames_from_points(F0Points((0.1, 0.3, 0.6), (100, 400, 100)), 0.0, 0.8)
    assert np.flatnonzero(frames.weight).tolist() == list(range(10, 61))
    assert frames.f0_hz[20] == pytest.approx(200)


def test_a_hole_in_a_dense_pitch_tier_is_unvoiced():
    kept = [*range(10), *range(20, 30)]
    frames = frames_from_points(F0Points(tuple(np.divide(kept, 100)), (150,) * 20), 0.0, 0.4)
    assert np.flatnonzero(frames.weight).tolist() == kept


def test_supplied_f0_keeps_its_jumps_and_its_zeros():
    values = (200, 200, 100, 200, 0, 200)
    frames = frames_from_points(F0Points(tuple(np.arange(6) / 100), values), 0.0, 0.05)
    np.testing.assert_allclose(np.nan_to_num(frames.f0_hz), values)


def test_a_register_is_the_middle_and_the_width_of_the_voice():
    register = estimate_register(f0_histogram(to_hertz(np.linspace(5, 15, 1000))))
    assert (register.level_st, register.range_st) == pytest.approx((10, 8), abs=0.1)
    assert register.seconds == pytest.approx(10)


@pytest.mark.parametrize(
    ("name", "heard", "expected"),
    [
        ("anna", Register(16, 1, 2), "anna"),  # a few high tones
        ("anna", Register(16, 1, 200), "anna"),  # many, still of one tone
        ("anna", Register(12.5, 8, 200), "anna"),
        ("anna", Register(0, 2, 2), None),  # another voice under the same name
        ("anna", Register(9, 8, 200), None),
        ("new", Register(16, 1, 2), "anna"),
        ("new", Register(12.5, 8, 200), None),
    ],
)
def test_when_a_saved_register_is_kept(name, heard, expected):
    assert recognise_speaker(name, heard, {"anna": Register(12, 8, 500)}) == expected
