"""Learn the user's classes from examples, in a form that plain JSON can hold.

The classifier is kernel ridge regression on each class's indicator. From a few dozen examples it
does better than logistic regression or trees, and it says exactly what it would have made of each
example without it, which gives the cross-validation and calibrates the confidence.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.special import log_softmax, softmax

from trochee.numerics import ridge_leave_one_out
from trochee.sampling import sample_rows

# The features have a variance of 1, so this Gaussian kernel is as wide as the corpus.
_GAMMA = 0.5
# The next two were chosen on benchmarks/teaching.py, where halving either costs under 0.01.
_RIDGE = 0.2
_RARE_CLASS_POWER = 0.2  # scores are divided by this power of a class's share of the examples
_MOST_LANDMARKS = 300  # bounds the cost of predicting, and the size of the model
_MOST_EXAMPLES = 5000
_BLOCK = 10_000  # units at a time


@dataclass(frozen=True)
class Classifier:
    """The features x score, for the class c, Σ_j weights[j, c] exp(-γ|x - landmark_j|²)."""

    names: list[str]
    landmarks: NDArray  # (landmarks, d): the examples' features, or a sample of them
    weights: NDArray  # (landmarks, classes), scaled so that softmax gives probabilities

    def predict(self, features: NDArray, among: list[str] | None = None) -> tuple[NDArray, NDArray]:
        """Give the (units,) classes of (units, d) features, and the (units,) probabilities of them.

        `among` limits the choice to some of the classes.
        """
        names = among or self.names
        weights = self.weights[:, [self.names.index(name) for name in names]]
        best, chance = np.empty(len(features), dtype=int), np.empty(len(features))
        for first in range(0, len(features), _BLOCK):
            rows = slice(first, first + _BLOCK)
            kernel = np.exp(-_GAMMA * cdist(features[rows], self.landmarks, "sqeuclidean"))
            chances = softmax(kernel @ weights, axis=1)
            best[rows], chance[rows] = chances.argmax(axis=1), chances.max(axis=1)
        return np.array(names, dtype=object)[best], chance


@dataclass(frozen=True)
class HeldOut:
    """What the classifier makes of each example when it has learned from all the others."""

    rows: NDArray  # (examples,) those of the examples that were used
    scores: NDArray  # (examples, classes); -inf for a class that has no other example


@dataclass(frozen=True)
class CrossValidation:
    """`baseline` is the agreement of always answering with the commonest class."""

    agreement: float
    agreement_low: float  # Wilson's 95% interval
    agreement_high: float
    baseline: float
    kappa: float
    ari: float


@dataclass(frozen=True)
class Agreement:
    """Each example's class, beside the one predicted for it from all the other examples."""

    given: NDArray
    held_out: NDArray

    def by_class(self) -> dict[str, float]:
        return {
            n: float(np.mean(self.held_out[self.given == n] == n)) for n in np.unique(self.given)
        }

    def summary(self) -> CrossValidation:
        from scipy.stats import binomtest  # these take a second, and most runs predict nothing
        from sklearn.metrics import adjusted_rand_score, cohen_kappa_score

        given, held_out = self.given.astype(str), self.held_out.astype(str)
        right = int((given == held_out).sum())
        figures = (
            right / len(given),
            *binomtest(right, len(given)).proportion_ci(method="wilson"),
            np.unique(given, return_counts=True)[1].max() / len(given),
            cohen_kappa_score(given, held_out),
            adjusted_rand_score(given, held_out),
        )
        return CrossValidation(*(round(float(figure), 3) for figure in figures))


def fit_classifier(
    examples: NDArray, given: NDArray, *, seed: int = 0
) -> tuple[Classifier, HeldOut]:
    """Learn from (n, d) features and their (n,) classes, of which there are at least two.

    With Z the examples' Nyström features and Y their (n, classes) indicators, the regression's
    weights are (Z'Z + λI)⁻¹ Z'Y.
    """
    from sklearn.kernel_approximation import Nystroem

    rng = np.random.default_rng(seed)
    firsts = np.unique(given, return_index=True)[1]  # so that no class is sampled away
    rows = np.union1d(sample_rows(len(given), _MOST_EXAMPLES, rng), firsts)
    examples, given = examples[rows].round(4), given[rows]
    names, numbers = np.unique(given, return_inverse=True)
    count = min(len(given), _MOST_LANDMARKS)
    kernel = Nystroem(gamma=_GAMMA, n_components=count, random_state=seed).fit(examples)
    wanted = np.eye(len(names))[numbers]
    weights, held_out = ridge_leave_one_out(kernel.transform(examples), wanted, penalty=_RIDGE)
    others = wanted.sum(axis=0) - wanted
    held_out *= (np.maximum(others, 1) / len(given)) ** -_RARE_CLASS_POWER
    weights = kernel.normalization_.T @ weights * wanted.mean(axis=0) ** -_RARE_CLASS_POWER
    weights *= _inverse_temperature(held_out, wanted)
    classifier = Classifier(names.tolist(), kernel.components_, weights)
    return classifier, HeldOut(rows, np.where(others > 0, held_out, -np.inf))


def _inverse_temperature(scores: NDArray, wanted: NDArray) -> float:
    """The factor under which the softmax of the held-out scores gives the truest probabilities.

    As in Platt's scaling, the targets stop short of 0 and 1, by one imagined example that could be
    of any class. A few labels that all agree then give no certainty.
    """
    from scipy.optimize import minimize_scalar

    count, classes = wanted.shape
    targets = (count * wanted + 1 / classes) / (count + 1)
    found = minimize_scalar(
        lambda log: -(targets * log_softmax(np.exp(log) * scores, axis=1)).sum(),
        bounds=(-4, 4),
        method="bounded",
    )
    return float(np.exp(found.x))
