import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

from trochee.classes.discovery import MOST_CONTRARY, discover
from trochee.classes.inventory import Inventory
from trochee.classes.measures import Measures
from trochee.classes.movement import net_changes_st
from trochee.classes.space import Space
from trochee.classes.stability import class_stability
from trochee.classes.stylise import orthonormal_basis
from trochee.classes.tree import class_tree
from trochee.numerics import select_rows
from trochee_stages.runner.serialise import parse, plain

# Level, slope, curvature and cubic, in semitones.
PEAK, VALLEY = np.array([0.5, 0, -2, 0]), np.array([-0.5, 0, 2, 0])
RISE, FALL, ZIGZAG = np.array([0, 2.0, 0, 0]), np.array([0, -2.0, 0, 0]), np.array([0, 0, 0, 2.0])


def curves(coefficients):
    return coefficients @ orthonormal_basis(3).T


def planted(shapes, labels, *, noise=0.2, size=1.0, seed=0, **others):
    values = np.array(shapes)[labels] * np.reshape(size, (-1, 1))
    values = values + np.random.default_rng(seed).normal(0, noise, values.shape)
    nothing = np.empty((len(labels), 0))
    fields = {
        "contour": values,
        "movement": values,
        "change_st": net_changes_st(curves(values)),
        "level_st": 2 * values[:, 0],
        "prominence": np.full(len(labels), np.inf),
        "nuclear": np.zeros(len(labels), dtype=bool),
        "segments": nothing,
        "extras": nothing,
    }
    return Measures(**fields | others)


def found(measures, **options):
    result = discover(measures, curves(measures.movement), **options)
    return result, result.inventory.label(measures).number


def smeared(shapes, labels, **others):
    """Classes that show in the units' movements, while whole contours run into one another."""
    return planted(shapes, labels, contour=planted(shapes, labels, noise=1.6).contour, **others)


def test_one_accent_spoken_large_and_small_is_one_class():
    labels, size = np.arange(600) % 3, np.where(np.arange(600) % 2, 0.6, 1.8)
    result, number = found(planted([PEAK, VALLEY, RISE], labels, noise=0.1, size=size))
    assert adjusted_rand_score(labels, number) == 1
    assert result.separation == "separated"
    assert len(found(planted([PEAK], labels * 0, noise=0.1, size=size))[0].inventory) == 1


def test_height_separates_level_tones():
    labels = np.arange(300) % 3
    levels = [[height_st / 2, 0, 0, 0] for height_st in (-2.5, 0, 2.5)]
    assert adjusted_rand_score(labels, found(planted(levels, labels, noise=0.12))[1]) == 1


def test_taking_size_out_of_one_cloud_makes_no_categories():
    size = np.random.default_rng(0).normal(0, 2.5, 1500)
    assert found(planted([RISE], np.zeros(1500, dtype=int), size=size))[0].separation == "continuum"


def test_nuclear_accents_get_another_class_only_where_they_differ():
    labels = np.tile([0, 1, 0, 2], 100)
    final = np.tile([False, False, True, True], 100)
    result, number = found(smeared([RISE, PEAK, ZIGZAG], labels, nuclear=final))
    assert adjusted_rand_score(labels, number) == 1
    positions = np.array(result.inventory.positions())[number[:4]]
    assert positions.tolist() == ["any", "non-final", "any", "final"]
    assert result.separation == "continuum"


def test_feet_that_do_not_move_are_one_flat_class():
    labels = np.arange(300) % 3
    prominence = np.where(labels == 2, 0.5, 3.0)
    result, number = found(smeared([RISE, FALL, RISE / 5], labels, prominence=prominence))
    assert adjusted_rand_score(labels, number) == 1
    assert result.inventory.flat == number[2]


@settings(max_examples=8)
@given(st.integers(1, 9))
def test_a_given_k_counts_every_class_and_the_model_survives_saving(k):
    labels = np.arange(200) % 4
    measures = smeared(
        [RISE, FALL, PEAK, RISE / 5],
        labels,
        noise=0.5,
        prominence=np.where(labels == 3, 0.5, 3.0),
        nuclear=np.arange(200) % 3 == 0,
    )
    result, number = found(measures, k=k, max_k=5)
    assert len(np.unique(number)) == len(result.inventory) == k
    saved = parse(Inventory, json.loads(json.dumps(plain(result.inventory))))
    assert (saved.label(measures).number == number).all()


def test_a_dip_that_the_segments_make_is_no_category():
    labels = np.arange(400) % 2
    shapes, noise = [PEAK, PEAK + RISE * 0.6], 0.1
    assert found(planted(shapes, labels, noise=noise))[0].separation == "separated"
    result, _ = found(planted(shapes, labels, noise=noise, segments=labels[:, None] * 1.0))
    assert (result.separation, len(result.inventory)) == ("continuum", 1)


@pytest.mark.parametrize(("outliers", "shape"), [(3, 3 * ZIGZAG), (20, RISE - [6, 0, 0, 0])])
def test_a_handful_of_units_or_octave_errors_are_no_class(outliers, shape):
    labels = np.repeat([0, 1, 2], [200, 200, outliers])
    result, number = found(planted([RISE, FALL, shape], labels))
    assert len(result.inventory) == 2
    assert adjusted_rand_score(labels[:400], number[:400]) == 1


@pytest.mark.parametrize(("step", "classes"), [(0.5, 3), (1.0, 4)])
def test_a_shallow_dip_inside_a_clear_class_does_not_split_it(step, classes):
    shapes = [RISE, FALL, PEAK - step * ZIGZAG / 2, PEAK + step * ZIGZAG / 2]
    assert len(found(planted(shapes, np.arange(1200) % 4, noise=0.24))[0].inventory) == classes


def test_another_measure_can_part_classes_of_one_shape():
    labels = np.arange(300) % 2
    length = np.where(labels, 1, -1) + np.random.default_rng(0).normal(0, 0.1, 300)
    measures = planted([RISE, RISE], labels, extras=length[:, None])
    assert adjusted_rand_score(labels, found(measures)[1]) == 1


def test_neither_the_seed_nor_the_order_matters_even_with_no_structure():
    measures = planted([0 * RISE], np.zeros(4000, dtype=int), noise=2.0)
    result, number = found(measures)
    again, backward = found(select_rows(measures, np.arange(4000)[::-1]), seed=5)
    assert (result.separation, result.names) == ("continuum", again.names)
    assert len(result.names) > 1
    assert (number == backward[::-1]).all()


def test_a_continuum_has_no_two_classes_of_one_shape():
    result, _ = found(smeared([RISE, RISE + PEAK / 3, FALL], np.arange(900) % 3, noise=0.4))
    assert result.names == ["fall", "rise"]
    table = result.shape_evidence.set_index("k")
    assert table["chosen"].idxmax() == 2
    assert table["shape_distance"][2] > 1 > table["shape_distance"].loc[3:].iloc[0]


def test_few_members_of_a_rising_class_fall():
    labels = np.arange(900) % 3
    change_st = np.array([4.0, -4, 0])[labels]
    change_st[:300:3] = -2  # a third of the rises start so high that they end lower
    measures = smeared([RISE, FALL, PEAK], labels, change_st=np.outer(change_st, [1, 1]))
    result, number = found(measures)
    rising = number == result.names.index("rise")
    assert 0 < np.mean(change_st[rising] < -1) <= MOST_CONTRARY
    assert rising[change_st == 4].all()


def test_a_class_whose_members_all_end_lower_is_no_rise():
    labels = np.arange(300) % 2
    result, number = found(smeared([RISE, FALL], labels, change_st=np.full((300, 2), -3.0)))
    assert np.array(result.names)[number[:2]].tolist() == ["valley", "fall"]
    assert adjusted_rand_score(labels, number) == 1


def test_real_classes_are_stable_and_arbitrary_ones_are_not():
    def stability(measures):
        return class_stability(measures, found(measures, k=3)[0].inventory, np.arange(240))

    labels = np.arange(240) % 3
    assert stability(planted([RISE, FALL, PEAK], labels)).min() > 0.95
    assert stability(planted([RISE * 0] * 3, labels, noise=1.0)).mean() < 0.75


def test_the_tree_joins_like_classes_first_and_flags_one_that_is_two():
    truth = np.arange(400) % 4
    space = Space(planted([RISE, RISE + PEAK / 2, FALL, VALLEY], truth).contour, 4)
    nodes = class_tree(space, np.minimum(truth, 2))
    assert [node.several for node in nodes[:3]] == [False, False, True]
    assert nodes[0].parent == nodes[1].parent != nodes[2].parent
    halves = [node for node in nodes if node.parent == 2]
    assert sorted(set(truth[half.rows]).pop() for half in halves) == [2, 3]
    assert [len(node.rows) for node in nodes if node.parent == -1] == [400]
