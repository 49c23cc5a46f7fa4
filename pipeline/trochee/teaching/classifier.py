"""Learn the user's classes from examples, in a form that plain JSON can hold.

The classifier is kernel ridge regression on each class's indicator. From a few dozen examples it
does better than logistic regression or trees, and it says exactly what it would have made of each
example without it, which gives the cross-validation and calibrates the confidence.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
    """A unit's score for a class is a weighted sum of its likeness to each landmark."""

    names: list[str]
    landmarks: NDArray  # (landmarks, d): the examples' features, or a sample of them
    weights: NDArray  # (landmarks, classes), scaled so that softmax gives probabilities

    def predict(self, features: NDArray) -> tuple[NDArray, NDArray]:
        """Give each unit's class, and the probability of it."""
        best, chance = np.empty(len(features), dtype=int), np.empty(len(features))
        for first in range(0, len(features), _BLOCK):
            rows = slice(first, first + _BLOCK)
            chances = _softmax(_likeness(features[rows], self.landmarks) @ self.weights)
            best[rows], chance[rows] = chances.argmax(axis=1), chances.max(axis=1)
        return np.array(self.names, dtype=object)[best], chance

    def to_dict(self) -> dict[str, Any]:
        return {
            "names": self.names,
            "landmarks": self.landmarks.tolist(),
            "weights": self.weights.tolist(),
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Classifier":
        landmarks, weights = (np.array(saved[name], float) for name in ("landmarks", "weights"))
        return cls(list(saved["names"]), landmarks, weights)


@dataclass(frozen=True)
class Agreement:
    """Each example's class, beside the one predicted for it from all the other examples."""

    given: NDArray
    held_out: NDArray

    def by_class(self) -> dict[str, float]:
        return {
            n: float(np.mean(self.held_out[self.given == n] == n)) for n in np.unique(self.given)
        }

    def summary(self) -> dict[str, float]:
        """`baseline` is the agreement of always answering with the commonest class."""
        from scipy.stats import binomtest
        from sklearn.metrics import adjusted_rand_score, cohen_kappa_score

        given, held_out = self.given.astype(str), self.held_out.astype(str)
        right = int((given == held_out).sum())
        low, high = binomtest(right, len(given)).proportion_ci(method="wilson")
        figures = {
            "agreement": right / len(given),
            "agreement_low": low,
            "agreement_high": high,
            "baseline": np.unique(given, return_counts=True)[1].max() / len(given),
            "kappa": cohen_kappa_score(given, held_out),
            "ari": adjusted_rand_score(given, held_out),
        }
        return {name: round(float(value), 3) for name, value in figures.items()}


def fit_classifier(
    examples: NDArray, given: NDArray, *, seed: int = 0
) -> tuple[Classifier, Agreement]:
    """Learn from (n, d) features and their (n,) classes, of which there are at least two."""
    from sklearn.kernel_approximation import Nystroem
    from sklearn.linear_model import Ridge

    rng = np.random.default_rng(seed)
    firsts = np.unique(given, return_index=True)[1]  # so that no class is sampled away
    rows = np.union1d(sample_rows(len(given), _MOST_EXAMPLES, rng), firsts)
    examples, given = examples[rows].round(4), given[rows]
    names, numbers = np.unique(given, return_inverse=True)
    count = min(len(given), _MOST_LANDMARKS)
    kernel = Nystroem(gamma=_GAMMA, n_components=count, random_state=seed).fit(examples)
    design, wanted = kernel.transform(examples), np.eye(len(names))[numbers]
    ridge = Ridge(_RIDGE, fit_intercept=False).fit(design, wanted)

    # Leaving one out divides its residual by one less its leverage (Allen's PRESS).
    inverse = np.linalg.inv(design.T @ design + _RIDGE * np.eye(count))
    leverage = ((design @ inverse) * design).sum(axis=1, keepdims=True)
    held_out = wanted - (wanted - ridge.predict(design)) / (1 - leverage)
    others = wanted.sum(axis=0) - wanted
    held_out *= (np.maximum(others, 1) / len(given)) ** -_RARE_CLASS_POWER
    guesses = np.where(others > 0, held_out, -np.inf).argmax(axis=1)

    weights = kernel.normalization_.T @ ridge.coef_.T * wanted.mean(axis=0) ** -_RARE_CLASS_POWER
    weights *= _sharpness(held_out, wanted)
    classifier = Classifier(names.tolist(), kernel.components_, weights)
    return classifier, Agreement(given, names[guesses])


def _sharpness(scores: NDArray, wanted: NDArray) -> float:
    """The factor under which the held-out scores are the truest probabilities.

    As in Platt's scaling, the targets stop short of 0 and 1, by one imagined example that could be
    of any class. A few labels that all agree then give no certainty.
    """
    from scipy.optimize import minimize_scalar
    from scipy.special import log_softmax

    count, classes = wanted.shape
    targets = (count * wanted + 1 / classes) / (count + 1)
    found = minimize_scalar(
        lambda log: -(targets * log_softmax(np.exp(log) * scores, axis=1)).sum(),
        bounds=(-4, 4),
        method="bounded",
    )
    return float(np.exp(found.x))


def _likeness(features: NDArray, landmarks: NDArray) -> NDArray:
    from sklearn.metrics.pairwise import rbf_kernel

    return rbf_kernel(features, landmarks, gamma=_GAMMA)


def _softmax(scores: NDArray) -> NDArray:
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)
