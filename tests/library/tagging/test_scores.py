import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.errors import TooLittleDataError
from trochee.resampling import blocks_over
from trochee.tagging.scores import Scheme, compare_schemes, independent_groups

SLOPE = np.linspace(-1, 1, 9)


def planted(n=1200, seed=0):
    """Rises and falls whose variance equals the noise's, so that the truth explains a half."""
    rng = np.random.default_rng(seed)
    rising = rng.integers(0, 2, n)
    contours = (2 * rising - 1 + rng.normal(size=n))[:, None] * SLOPE
    return contours, rising, rng


def score(contours, groups=None, speaker=None, item=None, **cells):
    ways = blocks_over(len(contours), speaker, item, groups)
    found = compare_schemes(contours, {name: Scheme(c) for name, c in cells.items()}, ways)
    return found.scores.set_index("scheme"), found.differences.set_index(["scheme", "other"])


def test_the_planted_scheme_wins_and_more_cells_do_not():
    contours, rising, rng = planted()
    noise = rng.integers(0, 300, len(rising))
    scores, differences = score(
        contours, true=rising, split=rising * 300 + noise, random=noise, unique=np.arange(1200)
    )
    assert scores.loc["true", "low"] < 0.5 < scores.loc["true", "high"]
    assert scores.loc["true", "cells"] == 2
    assert scores.loc[["random", "unique"], "explained"].abs().max() < 0.01
    assert differences.loc[("true", "split"), "p_value"] < 0.001


def test_the_height_of_the_phrase_curve_does_not_count():
    contours, rising, rng = planted(200)
    raised = contours + rng.normal(0, 5, (200, 1)) + 3 * rising[:, None]
    assert score(raised, a=rising)[0].to_numpy() == pytest.approx(score(contours, a=rising)[0])


def test_the_size_of_a_movement_counts():
    large = np.arange(100) % 2
    scores, _ = score((1 + large)[:, None] * SLOPE, size=large)
    assert scores.loc["size", "explained"] == pytest.approx(1)


def test_a_tag_cannot_win_by_naming_the_recording():
    contours, _, _ = planted(60)
    recording = np.repeat(np.arange(60), 5)
    assert score(contours[recording], recording, name=recording)[0].loc["name", "explained"] == 0


def test_syllables_tags_predict_their_own_part_of_a_contour():
    rng = np.random.default_rng(0)
    first, second = rng.integers(0, 2, (2, 300))
    bump = np.array([-1.0, 2.0, -1.0])
    contours = np.hstack([first[:, None] * bump, second[:, None] * bump])
    cell = np.repeat(np.column_stack([first, second]), 3, axis=1)
    schemes = {"both": Scheme(cell, np.tile([0, 1, 2], (300, 2))), "head": Scheme(first)}
    scores = compare_schemes(contours, schemes, blocks_over(300, None, None, None)).scores
    assert scores["explained"].tolist() == pytest.approx([1.0, 0.5], abs=0.03)
    assert scores["cells"].tolist() == [2, 2]


def test_equally_good_schemes_seldom_differ():
    rejected = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        one, other = rng.integers(0, 2, (2, 300))
        contours = (one + other + rng.normal(size=300))[:, None] * SLOPE
        rejected += score(contours, one=one, other=other)[1]["p_value"].iloc[0] < 0.05
    assert rejected <= 7


@pytest.mark.parametrize("dealt", ["speaker", "item"])
def test_a_tag_dealt_by_speaker_or_by_item_seldom_explains_anything(dealt):
    speaker, item = np.divmod(np.arange(8 * 12 * 3) // 3, 12)
    owner = {"speaker": speaker, "item": item}[dealt]
    claims = {"sampled": 0, "ignored": 0}
    for seed in range(30):
        rng = np.random.default_rng(seed)
        slope = rng.normal(size=8)[speaker] + rng.normal(size=12)[item]
        contours = (slope + rng.normal(size=len(slope)))[:, None] * SLOPE
        tag = (rng.permutation(owner.max() + 1) % 2)[owner]
        claims["sampled"] += score(contours, None, speaker, item, a=tag)[0].loc["a", "low"] > 0
        claims["ignored"] += score(contours, a=tag)[0].loc["a", "low"] > 0
    assert claims["sampled"] <= 2 < claims["ignored"]


def test_a_scheme_that_names_the_items_is_scored_on_those_items():
    speaker, item = np.divmod(np.arange(8 * 12 * 3) // 3, 12)
    rng = np.random.default_rng(0)
    contours = (rng.normal(size=12)[item] + rng.normal(size=len(item)))[:, None] * SLOPE
    schemes = {"design": Scheme(item), "one cell": Scheme(0 * item)}
    found = compare_schemes(contours, schemes, blocks_over(len(item), speaker, item, None))
    assert (found.held_out, found.named) == ("speakers", {"items": "design"})
    assert found.scores["explained"].tolist() == [pytest.approx(0.35, abs=0.15), 0]


def test_an_effect_in_every_speaker_and_item_is_found():
    contours, rising, _ = planted(8 * 12 * 3)
    speaker, item = np.divmod(np.arange(len(rising)) // 3, 12)
    assert score(contours, None, speaker, item, a=rising)[0].loc["a", "low"] > 0.3


def test_one_long_recording_is_held_out_in_stretches():
    groups = independent_groups(np.array(["talk"] * 600), np.arange(600.0))
    assert np.bincount(groups).tolist() == [20] * 30


@pytest.mark.parametrize("contours", [planted(9)[0], np.tile(SLOPE, (50, 1))])
def test_too_little_to_compare_is_refused(contours):
    with pytest.raises(TooLittleDataError):
        score(contours, a=np.zeros(len(contours), dtype=int))


@given(st.integers(10, 80), st.integers(1, 40), st.floats(0.1, 10))
def test_scores_ignore_scale_and_the_names_of_cells(n, cells, scale):
    contours, _, rng = planted(n, seed=cells)
    cell = rng.integers(0, cells, n)
    one, other = score(contours, a=cell)[0], score(scale * contours, a=99 - cell)[0]
    assert other.to_numpy() == pytest.approx(one.to_numpy(), abs=1e-8)
    assert one.loc["a", "explained"] <= 1
