import numpy as np

from trochee.teaching.words import one_token_each, typical_tokens, word_labels, word_means

WORDS = np.array(["ma", "ma", "", "ma", "ba", "", "ma"], dtype=object)
ROWS = np.arange(7)


def test_a_words_tokens_share_the_mean_of_those_that_are_usable():
    means = word_means(ROWS[:, None] * 3.0, WORDS, ROWS != 6)
    assert means[:6, 0].tolist() == [4, 4, 6, 4, 12, 15]


def test_a_word_takes_its_commonest_label():
    given = np.array(["T1", "T3", "T4", "T3", "", "", ""], dtype=object)
    assert word_labels(given, WORDS) == {"ma": "T3"}


def test_a_word_is_asked_about_once_by_its_most_typical_token():
    once = one_token_each(ROWS, WORDS)
    assert typical_tokens(once, ROWS, WORDS, abs(ROWS - 3)).tolist() == [3, 2, 4, 5]
