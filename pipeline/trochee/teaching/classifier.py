"""Learn the user's classes from examples, in a form that plain JSON can hold."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Classifier:
    """Multinomial logistic regression."""

    names: list[str]
    weights: NDArray  # (d, classes)
    offsets: NDArray  # (classes,)

    @classmethod
    def fit(cls, examples: NDArray, names: NDArray) -> "Classifier":
        """Learn from (n, d) features and their (n,) classes, of which there are at least two."""
        from sklearn.linear_model import LogisticRegression

        classes, numbers = np.unique(names, return_inverse=True)
        fitted = LogisticRegression(max_iter=500).fit(examples, numbers)
        weights, offsets = fitted.coef_.T, fitted.intercept_
        if len(classes) == 2:  # scikit-learn keeps only the second class's scores
            weights, offsets = weights * [-0.5, 0.5], offsets * [-0.5, 0.5]
        return cls(classes.tolist(), weights, offsets)

    def probabilities(self, features: NDArray) -> NDArray:
        scores = features @ self.weights + self.offsets
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    def predict(self, features: NDArray) -> tuple[NDArray, NDArray]:
        """Give each unit's class, and the probability of it."""
        chances = self.probabilities(features)
        return np.array(self.names, dtype=object)[chances.argmax(axis=1)], chances.max(axis=1)

    def to_dict(self) -> dict[str, Any]:
        return {
            "names": self.names,
            "weights": self.weights.tolist(),
            "offsets": self.offsets.tolist(),
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Classifier":
        weights, offsets = np.array(saved["weights"], float), np.array(saved["offsets"], float)
        return cls(list(saved["names"]), weights, offsets)
