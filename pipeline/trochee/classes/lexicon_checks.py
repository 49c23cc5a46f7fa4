"""Whether the tokens of a word agree: over a corpus, and word by word."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from trochee.classes.lexicon import Tokens, WordFit, fit_word_mixture, word_means

FALSE_DISCOVERY_RATE = 0.05
_RESAMPLES = 20


class Recurrence(NamedTuple):
    """How far a corpus's words recur, and how alike their tokens are."""

    repeated_share: float  # of the tokens, those whose word has another
    correlation: float  # between two tokens of one word, from 0 for no likeness to 1


def measure_recurrence(tokens: Tokens) -> Recurrence:
    """The intraclass correlation of the coefficients, once their context is regressed out.

    It is `sum(x . m) / sum(x . x)` over the tokens `x` of words that recur, where `m` is the mean
    of the other tokens of that word. With no such word it is 0.
    """
    counts = np.bincount(tokens.words)[tokens.words, None]
    repeated = counts[:, 0] > 1
    design = np.column_stack([np.ones(len(counts)), tokens.context])
    x = tokens.coefficients - design @ np.linalg.lstsq(design, tokens.coefficients)[0]
    others = (word_means(x, tokens.words)[tokens.words] * counts - x) / np.maximum(counts - 1, 1)
    alike, size = (x * others)[repeated].sum(), np.square(x[repeated]).sum()
    return Recurrence(float(repeated.mean()), float(alike / size) if size > 1e-12 else 0.0)


class Agreement(NamedTuple):
    """Arrays with a row for each word."""

    share: NDArray  # of its tokens, those that would get the word's class by themselves
    rival: NDArray  # the class that most of the others would get, or -1
    rival_tokens: NDArray
    disagrees: NDArray  # more tokens have the rival class than chance allows


def token_agreement(words: NDArray, word_classes: NDArray, token_classes: NDArray) -> Agreement:
    """Find the words whose tokens disagree, as those of a homograph or under sandhi do.

    `words` and `token_classes` are (tokens,), and `word_classes` is (words,). Any token may be
    mistaken, so a word's count of its rival class is held against the rate of that mistake in its
    whole class, by a binomial test. Benjamini and Hochberg's rule allows for the many words.
    """
    k, rows = max(word_classes.max(), token_classes.max()) + 1, np.arange(len(word_classes))
    table, confusion = np.zeros((len(rows), k), dtype=int), np.zeros((k, k))
    np.add.at(table, (words, token_classes), 1)
    np.add.at(confusion, word_classes, table)
    counts, agreeing = table.sum(axis=1), table[rows, word_classes]
    table[rows, word_classes] = 0
    rival, rival_tokens = table.argmax(axis=1), table.max(axis=1)
    # The rate is that of the other words, and is never quite 0.
    mistaken = confusion[word_classes, rival] - rival_tokens + 0.5
    rate = mistaken / (confusion.sum(axis=1)[word_classes] - counts + 1)
    p_values = np.minimum(bdtrc(rival_tokens - 1, counts, rate.clip(0, 1)) * max(k - 1, 1), 1)
    tested = counts > 2
    ordered = np.sort(p_values[tested])
    passed = ordered[
        ordered <= FALSE_DISCOVERY_RATE * np.arange(1, len(ordered) + 1) / len(ordered)
    ]
    disagrees = tested & (rival_tokens > 1) & (p_values <= passed.max(initial=-1))
    return Agreement(agreeing / counts, np.where(rival_tokens, rival, -1), rival_tokens, disagrees)


def word_class_stability(tokens: Tokens, fit: WordFit, sources: NDArray, *, seed: int) -> NDArray:
    """Each class's mean Jaccard overlap with its best match, when the corpus is drawn again.

    `sources` is (tokens,), and numbers the speakers or recordings that are drawn, with
    replacement. Each draw is fitted afresh from the classes of `fit`.
    """
    rng, k = np.random.default_rng(seed), len(fit.mixture.means)
    count, overlaps = sources.max() + 1, []
    for _ in range(_RESAMPLES):
        times = np.bincount(rng.integers(count, size=count), minlength=count)
        rows = np.repeat(np.arange(len(sources)), times[sources])
        present, words = np.unique(tokens.words[rows], return_inverse=True)
        drawn = Tokens(tokens.coefficients[rows], tokens.context[rows], words)
        again = fit_word_mixture(drawn, fit.labels[present]).labels
        table = np.zeros((k, again.max() + 1))
        np.add.at(table, (fit.labels[present], again), np.bincount(words))
        union = table.sum(axis=1, keepdims=True) + table.sum(axis=0) - table
        overlaps.append((table / union).max(axis=1))
    return np.mean(overlaps, axis=0)
