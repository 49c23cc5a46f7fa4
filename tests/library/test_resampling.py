import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_1samp

from trochee.items import SENTENCES, WORDS, items_from_column, items_from_text, number_utterances
from trochee.resampling import (
    intervals_over,
    jackknife,
    jackknife_error,
    path_length,
    sampling_blocks,
    simes,
    simultaneous_estimate,
    student_estimate,
)


def mean(values, ways):
    return jackknife(lambda sums: sums[0] / sums[1], np.array([values, values**0]), ways)


def test_a_mean_over_speakers_is_students_test_on_their_means():
    rng = np.random.default_rng(0)
    speaker = np.repeat(np.arange(6), 10)
    values = rng.normal(0.5, 1, 6)[speaker] + rng.normal(0, 0.1, 60)
    found = mean(values, sampling_blocks(speaker, None, np.arange(60)))
    expected = ttest_1samp(values.reshape(6, 10).mean(axis=1), 0)
    assert found.p_value == pytest.approx(expected.pvalue)
    assert (found.low, found.high) == pytest.approx(tuple(expected.confidence_interval()))


def test_intervals_cover_when_both_speakers_and_items_vary():
    speaker, item, _ = np.indices((12, 8, 2)).reshape(3, -1)
    both, alone = (sampling_blocks(speaker, each, np.arange(192)) for each in (item, None))
    rng, p_values = np.random.default_rng(0), []
    for _ in range(300):
        values = rng.normal(size=12)[speaker] + rng.normal(size=8)[item] + rng.normal(size=192)
        p_values.append([mean(values, ways).p_value for ways in (both, alone)])
    two_way, one_way = (np.array(p_values) < 0.05).mean(axis=0)
    assert 0.02 < two_way < 0.08 < 0.12 < one_way


@pytest.mark.parametrize(
    ("speakers", "items", "recordings", "expected"),
    [
        (1, 1, 1, "tokens"),
        (2, 2, 40, "recordings"),
        (3, 1, 3, "speakers"),
        (1, 7, 40, "items"),
        (100, 70, 200, "speakers and items"),
    ],
)
def test_what_is_resampled(speakers, items, recordings, expected):
    token = np.arange(200)
    ways = sampling_blocks(token % speakers, token % items, token % recordings)
    assert intervals_over(ways) == expected


def test_a_simultaneous_band_holds_whole_curves_where_pointwise_intervals_do_not():
    rng, time = np.random.default_rng(0), np.linspace(0, 1, 41)
    bumps = np.exp(-0.5 * ((time - np.linspace(0, 1, 12)[:, None]) / 0.08) ** 2)
    missed = []
    for _ in range(300):
        curves = (rng.normal(size=(8, 12)) @ bumps)[..., None]
        value, shifts = curves.mean(axis=0), (curves.mean(axis=0) - curves) / 7
        errors = [jackknife_error(shifts, np.ones_like(shifts))]
        band = simultaneous_estimate(value, errors, path_length(shifts))
        assert ((band.low * band.high > 0) == (band.p_value < 0.05)).all()
        missed.append(
            [each.p_value.min() < 0.05 for each in (band, student_estimate(value, errors))]
        )
    simultaneous, pointwise = np.mean(missed, axis=0)
    assert 0.02 < simultaneous < 0.08 < 0.2 < pointwise


def test_simes():
    assert simes([0.04, np.nan, 0.03, 0.9]) == pytest.approx(0.06)
    assert np.isnan(simes([]))


def test_items_are_sentences_if_they_repeat_and_otherwise_words():
    words, utterance = pd.Series(["val", "valid", "val", "valid", "", ""]), np.arange(6) // 2
    sentences = pd.Series(["Val's is valid."] * 2 + ["vals  is VALID"] * 2 + [""] * 2)
    found = items_from_text(sentences, words, utterance)
    assert (found.source, pd.factorize(found.codes)[0].tolist()) == (SENTENCES, [0, 0, 0, 0, 1, 1])
    unique = pd.Series(list("aabbcc"))
    found = items_from_text(unique, words, utterance)
    assert (found.source, pd.factorize(found.codes)[0].tolist()) == (WORDS, [0, 1, 0, 1, 2, 2])
    assert items_from_text(unique, pd.Series([""] * 6), utterance) == (None, "")


def test_a_users_items_are_taken_as_written_and_empty_cells_are_no_item():
    found = items_from_column(pd.Series(["1.1", "11", "1.1", "", None], name="x"), np.arange(5))
    assert pd.factorize(found.codes)[0].tolist() == [0, 1, 0, 2, 3]


def test_an_utterance_ends_with_its_last_unit_or_its_recording():
    position = ["medial", "utterance-final", "phrase-final", "medial", "medial"]
    units = pd.DataFrame({"file": list("aaaab"), "speaker": "x", "position": position})
    assert number_utterances(units).tolist() == [1, 1, 2, 2, 3]
