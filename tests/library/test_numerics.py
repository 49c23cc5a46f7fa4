from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge

from trochee.numerics import parabolic_vertex, ridge_leave_one_out, select_rows, whittaker_smooth


@given(st.integers(0, 1000), st.integers(1, 3))
def test_the_smoother_solves_its_normal_equations(seed, order):
    rng = np.random.default_rng(seed)
    values, weight = rng.normal(size=12), rng.uniform(0.1, 1, 12)
    penalty = rng.uniform(0, 9, 12 - order)
    difference = np.diff(np.eye(12), order, axis=0)
    system = np.diag(weight) + difference.T @ np.diag(penalty) @ difference
    smooth = whittaker_smooth(values, weight, penalty=penalty, order=order)
    assert smooth == pytest.approx(np.linalg.solve(system, weight * values))


def test_first_differences_cross_a_gap_in_a_straight_line():
    values, weight = np.array([0, np.nan, np.nan, 3]), np.array([1e9, 0, 0, 1e9])
    assert whittaker_smooth(values, weight, penalty=1) == pytest.approx([0, 1, 2, 3], abs=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_vertex_of_a_parabola_is_found_from_uneven_points(sign):
    x = np.array([0.0, 1.0, 3.0])
    assert parabolic_vertex(x, sign * (x - 1.3) ** 2) == pytest.approx(1.3)
    assert parabolic_vertex(x, sign * x**2) == 1.0


@pytest.mark.parametrize("intercept", [False, True])
def test_held_out_predictions_equal_those_of_refitting(intercept):
    rng = np.random.default_rng(0)
    design, target = rng.normal(1, 1, (9, 3)), rng.normal(2, 1, (9, 2))
    ridge = Ridge(0.5, fit_intercept=intercept)
    weights, held_out = ridge_leave_one_out(design, target, penalty=0.5, intercept=intercept)
    assert weights == pytest.approx(ridge.fit(design, target).coef_.T)
    for row in range(9):
        ridge.fit(np.delete(design, row, 0), np.delete(target, row, 0))
        assert held_out[row] == pytest.approx(ridge.predict(design[[row]])[0])


def test_rows_are_selected_at_every_depth():
    @dataclass(frozen=True)
    class Record:
        values: np.ndarray
        inner: object = None

    chosen = select_rows(Record(np.arange(4), Record(np.arange(4) * 10, "name")), slice(1, 3))
    assert (chosen.values.tolist(), chosen.inner.values.tolist()) == ([1, 2], [10, 20])
    assert chosen.inner.inner == "name"
