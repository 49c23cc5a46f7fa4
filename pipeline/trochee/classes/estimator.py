"""The clusterer, as a scikit-learn estimator."""

from numbers import Integral
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from trochee.classes.partition import Partition, fits_no_class, measure_spread, typicality
from trochee.classes.selection import Rule, find_classes
from trochee.classes.space import Space


class ContourClusterer(ClusterMixin, BaseEstimator):
    """k-means that chooses its own k, and says whether the classes are really there.

    Parameters
    ----------
    k : "auto" or int
        The number of classes.
    select : {"tested", "dunn", "gap", "silhouette"}
        How "auto" chooses: the most classes that differ in shape or have valleys between them;
        by the classic Dunn index as in Reichel, section 3.3; by the gap statistic; or by the mean
        silhouette.
    max_k : int
        The most classes that "auto" tries.
    shapes : bool
        Whether the features are those of `contour_features`, and their size is to be taken out, so
        that one contour spoken large and small is one class. The centres are then on that scale.
    random_state : int, RandomState or None
        The seed of every random choice.

    Attributes
    ----------
    k_ : int
    labels_ : ndarray of shape (n,)
    cluster_centers_ : ndarray of shape (k_, d), in falling order of the first feature
    separation_ : {"separated", "overlapping", "continuum"}
    evidence_ : DataFrame, with a row for each k tried
    """

    def __init__(
        self,
        k: int | Literal["auto"] = "auto",
        *,
        select: Rule = "tested",
        max_k: int = 10,
        shapes: bool = False,
        random_state: Any = 0,
    ) -> None:
        self.k = k
        self.select = select
        self.max_k = max_k
        self.shapes = shapes
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Find the classes of (n, d) features, such as `contour_features` gives. Ignores `y`."""
        if self.k != "auto" and not (isinstance(self.k, Integral) and self.k >= 1):
            raise ValueError(f'k is {self.k!r}; give "auto", or a whole number from 1')
        if self.select not in get_args(Rule):
            raise ValueError(f"select is {self.select!r}; give one of {get_args(Rule)}")
        if not (isinstance(self.max_k, Integral) and self.max_k >= 2):
            raise ValueError(f"max_k is {self.max_k!r}; give a whole number from 2")
        space = self._space(validate_data(self, X, dtype=np.float64))
        points = space.points
        seed = self.random_state
        if not isinstance(seed, Integral):
            seed = check_random_state(seed).randint(2**31)
        k = None if self.k == "auto" else int(self.k)
        choice = find_classes(space, k=k, select=self.select, max_k=self.max_k, seed=int(seed))
        self.partition_: Partition = choice.partition
        self.cluster_centers_: NDArray = choice.partition.centres
        self.k_ = len(self.cluster_centers_)
        self.separation_ = choice.separation
        self.evidence_ = choice.evidence
        self.labels_ = choice.partition.predict(points)
        self.spread_: NDArray = measure_spread(points, self.labels_, self.cluster_centers_)
        return self

    def predict(self, X: ArrayLike) -> NDArray:
        """Give the class of each row."""
        points = self._checked(X)
        return self.partition_.predict(points)

    def score_samples(self, X: ArrayLike) -> NDArray:
        """Give how typical each row is of its class: 1 at the centre, 0 beyond every member."""
        points = self._checked(X)
        labels = self.partition_.predict(points)
        return typicality(points, labels, self.cluster_centers_, self.spread_)

    def fits_no_class(self, X: ArrayLike) -> NDArray:
        """Give whether each row is far from every class."""
        return fits_no_class(self._checked(X), self.cluster_centers_, self.spread_)

    def _checked(self, X: ArrayLike) -> NDArray:
        check_is_fitted(self)
        return self._space(validate_data(self, X, dtype=np.float64, reset=False)).points

    def _space(self, values: NDArray) -> Space:
        return Space(values, values.shape[1] if self.shapes else 0)
