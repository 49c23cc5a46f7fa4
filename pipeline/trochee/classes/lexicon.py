"""Classes of words: all the tokens of a word share one class, as a lexical tone is shared.

A token's polynomial coefficients `x` are modelled as a mixture of regressions,

    x = mean[class of its word] + context @ slopes + noise,    noise ~ N(0, covariance),

with one covariance for all classes. The context is what else shapes a token, such as the pitch
before it. A word's log likelihood is the sum of its tokens', so its noise averages out.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax

from trochee.classes.kmeans import kmeans

# Tokens of a word share its consonants and vowel, and so are not independent evidence of its
# class. With this correlation between them, n tokens count as n / (1 + (n - 1) * 0.15).
TOKEN_CORRELATION = 0.15
# A further class must raise the mean log likelihood of a token by this much. BIC alone goes on to
# split tones by their vowels once a corpus is large. `benchmarks/words.py` shows the gains.
LEAST_GAIN = 0.02

_RIDGE = 0.05  # of the mean variance, so that a coefficient that hardly varies decides nothing
_STARTS = 3  # in each of two spaces
_MOST_STEPS = 100
_TOLERANCE = 1e-4  # of the mean log likelihood of a token


class Tokens(NamedTuple):
    """`words` numbers each token's word, from 0 with none missing."""

    coefficients: NDArray  # (tokens, d)
    context: NDArray  # (tokens, c)
    words: NDArray  # (tokens,)


@dataclass(frozen=True)
class WordMixture:
    """The fitted model. Its `means` are those of a token whose context is 0."""

    means: NDArray  # (classes, d)
    slopes: NDArray  # (c, d)
    covariance: NDArray  # (d, d)
    shares: NDArray  # (classes,), of the words

    def whiten(self, coefficients: NDArray) -> NDArray:
        """Transform (n, d) values so that distances between them are Mahalanobis distances."""
        factor = np.linalg.cholesky(self.covariance)
        return solve_triangular(factor, coefficients.T, lower=True, check_finite=False).T

    def adjust(self, coefficients: NDArray, context: NDArray) -> NDArray:
        """The (n, d) coefficients less what their (n, c) context explains."""
        return coefficients - context @ self.slopes.reshape(-1, coefficients.shape[1])

    def log_odds(self, adjusted: NDArray, counts: NDArray) -> NDArray:
        """(words, classes) log posteriors, up to a constant a word, from each word's mean."""
        squared = cdist(self.whiten(adjusted), self.whiten(self.means), "sqeuclidean")
        return np.log(self.shares) - effective_tokens(counts)[:, None] * squared / 2

    def word_probabilities(self, tokens: Tokens) -> NDArray:
        """The (words, classes) probability of each class, given all of a word's tokens."""
        adjusted = self.adjust(tokens.coefficients, tokens.context)
        counts = np.bincount(tokens.words)
        return softmax(self.log_odds(word_means(adjusted, tokens.words), counts), axis=1)

    def token_classes(self, tokens: Tokens) -> NDArray:
        """The (tokens,) class that each would get if it were its word's only token."""
        adjusted = self.adjust(tokens.coefficients, tokens.context)
        return self.log_odds(adjusted, np.ones(len(adjusted))).argmax(axis=1)

    def reordered(self, order: NDArray) -> "WordMixture":
        """Only these classes, in this order."""
        shares = self.shares[order] / self.shares[order].sum()
        return WordMixture(self.means[order], self.slopes, self.covariance, shares)


class WordFit(NamedTuple):
    mixture: WordMixture
    labels: NDArray  # (words,)
    log_likelihood: float  # of a token, on average, up to a constant


def effective_tokens(counts: NDArray) -> NDArray:
    """Kish's effective sample size of words with these numbers of tokens.

    It is `n / (1 + (n - 1) * TOKEN_CORRELATION)`, and both arrays are (words,).
    """
    return counts / (1 + (counts - 1) * TOKEN_CORRELATION)


def word_means(values: NDArray, words: NDArray) -> NDArray:
    """The (words, d) means of (tokens, d) `values`."""
    counts = np.bincount(words)
    sums = np.array([np.bincount(words, column) for column in values.T]).reshape(-1, len(counts))
    return sums.T / counts[:, None]


def fit_word_mixture(tokens: Tokens, labels: NDArray) -> WordFit:
    """Fit by expectation-maximisation, starting from the (words,) classes `labels`."""
    x, z, words = tokens
    counts, total = np.bincount(words), len(x)
    mean_x, mean_z = word_means(x, words), word_means(z, words)
    zz, zx, xx = z.T @ z + 1e-3 * np.eye(z.shape[1]), z.T @ x, x.T @ x
    responsibilities = (labels[:, None] == np.unique(labels)).astype(float)
    k, likelihood = responsibilities.shape[1], -np.inf
    for _ in range(_MOST_STEPS):
        # Least squares on the classes and the context together, through the words' sums.
        weights = responsibilities.T * counts
        cross = weights @ mean_z
        gram = np.block([[np.diag(weights.sum(axis=1) + 1e-9), cross], [cross.T, zz]])
        moments = np.vstack([weights @ mean_x, zx])
        solved = np.linalg.solve(gram, moments)
        covariance = (xx - solved.T @ moments) / total
        covariance += (_RIDGE * covariance.diagonal().mean() + 1e-9) * np.eye(len(covariance))
        shares = responsibilities.mean(axis=0) + 1e-12
        mixture = WordMixture(solved[:k], solved[k:], covariance, shares)

        adjusted, slopes = mixture.adjust(mean_x, mean_z), mixture.slopes
        log_odds = mixture.log_odds(adjusted, counts)
        evidence = logsumexp(log_odds, axis=1, keepdims=True)
        responsibilities = np.exp(log_odds - evidence)
        scatter = xx - slopes.T @ zx - zx.T @ slopes + slopes.T @ zz @ slopes
        within_words = scatter - (adjusted.T * counts) @ adjusted
        spread = np.trace(np.linalg.solve(covariance, within_words)) / total
        before = likelihood
        likelihood = evidence.sum() / total - (spread + np.linalg.slogdet(covariance)[1]) / 2
        if abs(likelihood - before) < _TOLERANCE:
            break
    used, labels = np.unique(log_odds.argmax(axis=1), return_inverse=True)
    return WordFit(mixture.reordered(used), labels, float(likelihood))


def fits_by_k(tokens: Tokens, *, seed: int = 0) -> Iterator[WordFit]:
    """The likeliest of several fits of one class, then of two, and so on up to one a word.

    Each starts from k-means on the words' means, in which a word of few tokens is drawn towards
    the mean of all. Half the starts measure distance as the fit before did.
    """
    counts = np.bincount(tokens.words)[:, None]

    def shrunken_means(values: NDArray) -> NDArray:
        return word_means(values - values.mean(axis=0), tokens.words) * counts / (counts + 1)

    rng, plain = np.random.default_rng(seed), shrunken_means(tokens.coefficients)
    fit = fit_word_mixture(tokens, np.zeros(len(counts), dtype=int))
    yield fit
    for k in range(2, len(counts) + 1):
        adjusted = fit.mixture.adjust(tokens.coefficients, tokens.context)
        spaces = (plain, shrunken_means(fit.mixture.whiten(adjusted))) * _STARTS
        fits = (fit_word_mixture(tokens, kmeans(points, k, rng, runs=2)) for points in spaces)
        fit = max(fits, key=lambda each: (each.labels.max(), each.log_likelihood))
        yield fit


def class_penalty(tokens: Tokens) -> float:
    """What a class must add to the mean log likelihood: `LEAST_GAIN`, or what BIC asks if more.

    BIC asks `(d + 1) * log(n) / (2 * n)` for a mean and a share, with n tokens of d coefficients.
    """
    count, width = tokens.coefficients.shape
    return max(LEAST_GAIN, (width + 1) * float(np.log(count)) / (2 * count))


def has_blend(tokens: Tokens, fit: WordFit) -> bool:
    """Whether more of some class's tokens lie nearest to another class than to their own.

    Such a class is an average of others, as when homographs are grouped together.
    """
    mixture, k = fit.mixture, len(fit.mixture.means)
    points = mixture.whiten(mixture.adjust(tokens.coefficients, tokens.context))
    nearest = cdist(points, mixture.whiten(mixture.means)).argmin(axis=1)
    table = np.bincount(fit.labels[tokens.words] * k + nearest, minlength=k * k).reshape(k, k)
    return bool((table.diagonal() < table.max(axis=1)).any())


def choose_word_classes(
    tokens: Tokens, *, k: int | None = None, max_k: int = 10, seed: int = 0
) -> tuple[WordFit, list[WordFit]]:
    """Give the fit of `k` classes, or else the one whose penalised likelihood is highest.

    A fit that `has_blend` is passed over. All the fits that were tried come with the result, from
    k = 1. The search ends three after the best.
    """
    penalty, fits, scores, best = class_penalty(tokens), [], [], 0
    for fit in islice(fits_by_k(tokens, seed=seed), k or max_k):
        fits.append(fit)
        scores.append(
            -np.inf if has_blend(tokens, fit) else fit.log_likelihood - penalty * fit.labels.max()
        )
        best = int(np.argmax(scores))
        if k is None and len(fits) > best + 3:
            break
    return fits[-1 if k else best], fits
