import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

from trochee.classes.lexicon import Tokens, choose_word_classes, effective_tokens
from trochee.classes.lexicon_checks import measure_recurrence, token_agreement

TONES = np.array([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
CARRY = np.array([[0.8, -0.4, 0.2]])


def planted(seed, words=120, tokens=1500, noise=0.7):
    """Four tones too noisy to tell apart token by token, under the pitch before each token."""
    rng = np.random.default_rng(seed)
    tone = np.arange(words) % len(TONES)
    word = np.append(np.arange(words), rng.integers(words, size=tokens - words))
    before = rng.normal(size=(tokens, 1))
    coefficients = TONES[tone[word]] + before @ CARRY + rng.normal(0, noise, (tokens, 3))
    return Tokens(coefficients, before, word), tone


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_planted_tones_their_number_and_the_carry_over_come_back(seed):
    tokens, tone = planted(seed)
    fit, _ = choose_word_classes(tokens)
    assert len(fit.mixture.means) == 4
    assert adjusted_rand_score(tone, fit.labels) > 0.95
    assert adjusted_rand_score(tone[tokens.words], fit.mixture.token_classes(tokens)) < 0.5
    assert fit.mixture.slopes == pytest.approx(CARRY, abs=0.07)


def test_words_that_do_not_predict_the_contour_give_one_class():
    tokens, _ = planted(0)
    dealt = tokens._replace(words=np.random.default_rng(0).permutation(tokens.words))
    assert len(choose_word_classes(dealt)[0].mixture.means) == 1
    assert measure_recurrence(dealt).correlation == pytest.approx(0, abs=0.03)
    # The tones have a variance of 1, and the noise 3 * 0.49.
    assert measure_recurrence(tokens).correlation == pytest.approx(1 / 2.47, abs=0.04)


def test_asking_for_the_chosen_number_gives_the_same_classes():
    tokens, _ = planted(1)
    assert (
        choose_word_classes(tokens, k=4)[0].labels == choose_word_classes(tokens)[0].labels
    ).all()


def test_many_tokens_count_for_less_than_their_number():
    assert effective_tokens(np.array([1, 21])).tolist() == pytest.approx([1, 21 / 4])


def test_only_a_planted_homograph_disagrees():
    rng = np.random.default_rng(0)
    words, classes = np.repeat(np.arange(60), 30), np.arange(60) % 3
    alone = np.where(rng.random(len(words)) < 0.2, rng.integers(3, size=len(words)), classes[words])
    alone[:14] = 2
    found = token_agreement(words, classes, alone)
    assert np.flatnonzero(found.disagrees).tolist() == [0]
    assert found.rival[0] == 2
    assert found.share[0] == (alone[:30] == 0).mean()
