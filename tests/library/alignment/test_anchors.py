import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from library.alignment.planted import hills, random_feet
from trochee.alignment.anchors import HIDDEN, Outline, find_outline, measure_anchors
from trochee.records import Contours

GRID = np.linspace(0, 1, 41)


@pytest.mark.parametrize(
    ("turns", "shape", "sign"),
    [
        ([0, 4, 0], "peak", 1),
        ([0, -3, 0], "valley", -1),
        ([0, -0.5, 5], "rise", 1),
        ([-4, 0], "rise", -1),
        ([4, -1, 0], "fall", 1),
        ([0, -4], "fall", -1),
        ([0, 2, -2.5], "peak", 1),
        ([0, -3, 4, 0], "peak", 1),
        ([0, 2, -4, 0], "valley", -1),
        ([0.3, 0.6, 0.1], "level", 1),
    ],
)
def test_outlines(turns, shape, sign):
    outline = find_outline(np.interp(GRID, np.linspace(0, 1, len(turns)), turns))
    assert (outline.shape, outline.sign) == (shape, sign)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_triangles_anchors_lie_at_their_percentages(sign):
    time = 0.8 * GRID[None]
    accent_st = sign * np.interp(time, [0, 0.4, 0.8], [0, 5, 0])
    contours = Contours(time, accent_st, 0 * time, 1 + 0 * time)
    anchors = measure_anchors(contours, np.array([0.8]), Outline(sign, 5, 5))
    found = dict(zip(anchors.names, anchors.time[:, 0], strict=True))
    expected = {"pre20": 0.08, "pre50": 0.2, "peak": 0.4, "post80": 0.48, "post20": 0.72}
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=0.007)
    assert anchors.value_st[anchors.peak, 0] == pytest.approx(5 * sign, abs=0.15)


def test_peaks_are_found_between_the_samples():
    feet = random_feet(np.random.default_rng(0), 50)
    true = feet.durations @ [0.8, 0.5, 0.1]
    anchors = measure_anchors(hills(feet, true), feet.span, Outline(1, 4, 4))
    assert np.abs(anchors.time[anchors.peak] - true).max() < 0.001


def test_a_peak_at_the_edge_of_a_gap_is_not_trusted():
    feet = random_feet(np.random.default_rng(0), 20)
    true = feet.span / 2
    contours = hills(feet, true)
    contours.weight[:10] = contours.time[:10] < true[:10, None]
    anchors = measure_anchors(contours, feet.span, Outline(1, 4, 4))
    assert anchors.trust[anchors.peak] == pytest.approx([HIDDEN] * 10 + [1] * 10)
    assert anchors.trust[anchors.names.index("pre50")] == pytest.approx(1)


def test_a_falling_phrase_curve_does_not_move_the_peak_along_a_plateau():
    time = 0.5 * GRID[None]
    f0_st, phrase_st = np.interp(time, [0, 0.2, 0.5], [0, 5, 4.5]), -6 * time
    contours = Contours(time, f0_st - phrase_st, phrase_st, 1 + 0 * time)
    anchors = measure_anchors(contours, np.array([0.5]), Outline(1, 5, 0))
    assert anchors.time[anchors.peak, 0] == pytest.approx(0.2, abs=0.015)


def test_what_follows_the_span_is_ignored():
    time = 0.5 * GRID[None]
    accent_st = np.interp(time, [0, 0.1, 0.2, 0.3, 0.4, 0.5], [0, 2, 0, 0, 6, 0])
    contours = Contours(time, accent_st, 0 * time, 1 + 0 * time)
    anchors = measure_anchors(contours, np.array([0.3]), Outline(1, 2, 2))
    assert anchors.time[anchors.peak, 0] == pytest.approx(0.1, abs=0.002)


@given(st.integers(0, 10_000), st.sampled_from([(1, 3, 3), (-1, 3, 0), (1, 0, 3)]))
def test_anchors_of_any_curve_are_in_order_and_inside_the_foot(seed, outline):
    rng = np.random.default_rng(seed)
    time = np.cumsum(rng.uniform(0.001, 0.03, (8, 41)), axis=1)
    time -= time[:, :1]
    accent_st = np.cumsum(rng.normal(size=time.shape), axis=1) * rng.integers(0, 2, (8, 1))
    span = time[:, -1] * rng.uniform(0.02, 1, 8)
    contours = Contours(time, accent_st, 0 * time, rng.random(time.shape))
    anchors = measure_anchors(contours, span, Outline(*outline))
    assert (np.diff(anchors.time, axis=0, prepend=0, append=span[None]) >= -1e-9).all()
    assert ((anchors.trust >= HIDDEN) & (anchors.trust <= 1)).all()
