import numpy as np
import pytest
from scipy.stats import ttest_1samp

from trochee.alignment import regression
from trochee.alignment.regression import fit_linear
from trochee.resampling import Blocks, blocks_over


def line(count=200, seed=0):
    rng = np.random.default_rng(seed)
    design = np.column_stack([rng.random(count), np.ones(count)])
    return design, design @ [0.5, 0.1] + rng.normal(0, 0.01, count)


def fit(design, response, trust=None, **options):
    trust = np.ones(len(response)) if trust is None else trust
    ways = blocks_over(len(response), None, None, None)
    return fit_linear(design, response[None], trust[None], ways, **options)


def test_gross_errors_on_one_side_do_not_move_the_line():
    design, response = line()
    response[::6] += 0.3
    assert fit(design, response).coefficients[0] == pytest.approx([0.5, 0.1], abs=0.006)
    assert fit(design, response, robust=False).coefficients[0, 1] > 0.13


def test_a_mean_over_speakers_is_students_test_on_their_means():
    rng = np.random.default_rng(0)
    speaker = np.repeat(np.arange(6), 10)
    values = rng.normal(0.5, 1, 6)[speaker] + rng.normal(0, 0.1, 60)
    ones = np.ones((60, 1))
    found = fit_linear(ones, values[None], ones.T, [Blocks("speakers", speaker)], robust=False)
    expected = ttest_1samp(values.reshape(6, 10).mean(axis=1), 0)
    estimate = found.estimate(np.eye(1))
    assert estimate.p_value.item() == pytest.approx(expected.pvalue, rel=1e-4)
    interval = (estimate.low.item(), estimate.high.item())
    assert interval == pytest.approx(tuple(expected.confidence_interval()), rel=1e-4)


def test_held_out_predictions_match_fitting_again():
    design, response = line(30)
    found = fit(design, response)
    again = [
        design[row] @ fit(np.delete(design, row, 0), np.delete(response, row)).coefficients[0]
        for row in range(30)
    ]
    in_sample = np.abs(response - found.residuals[0] - again).mean()
    assert np.abs(found.held_out(design)[0] - again).mean() < 0.3 * in_sample


def test_a_fit_in_pieces_is_the_fit_in_one(monkeypatch):
    design, response = line()
    whole = fit(design, response).estimate(np.eye(2))
    monkeypatch.setattr(regression, "_MOST_PRODUCTS", 7)
    assert np.array(fit(design, response).estimate(np.eye(2))) == pytest.approx(np.array(whole))


def test_columns_that_cannot_be_told_apart_get_no_interval():
    design, response = line()
    found = fit(np.column_stack([design, design[:, 1]]), response).estimate(np.eye(3))
    assert np.isfinite(found.low[0]).tolist() == [True, False, False]
