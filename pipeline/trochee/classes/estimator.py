"""The clusterer, as a scikit-learn estimator."""

from dataclasses import replace
from numbers import Integral
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from trochee.classes.discovery import discover, discover_plainly
from trochee.classes.inventory import Inventory, Labels, Layer
from trochee.classes.kmeans import centroids
from trochee.classes.measures import Measures
from trochee.classes.movement import net_changes_st
from trochee.classes.naming import describe_classes
from trochee.classes.partition import Partition
from trochee.classes.selection import Rule, find_classes
from trochee.classes.stylise import (
    ContourList,
    SpeakerScales,
    has_unequal_lengths,
    orthonormal_basis,
    project,
    resample_contours,
    stylise,
    to_features,
)
from trochee.records import CONTOUR_POINTS


class ContourClusterer(ClusterMixin, BaseEstimator):
    """Finds the classes of pitch contours, names them, and says whether they are really there.

    Given contours, it stylises, clusters and names them with the code of `trochee run`. The two
    differ in what they know of the speech. The pipeline has the segments and the neighbouring
    units: it subtracts a phrase curve, warps time, fills gaps by prosody copy, reads each movement
    from the vowel on, sets flat feet apart, and divides nuclear accents apart from the others.
    This class takes each contour as it is, with its height from the speaker's mean. So the two
    agree closely on tones said in isolation, and only in part on connected speech.

    Parameters
    ----------
    k : "auto" or int
        The number of classes.
    select : {"tested", "dunn", "gap", "silhouette"}
        How "auto" chooses: the most classes with dips in density between them or, failing those,
        a few that differ in shape; by the classic Dunn index as in Reichel, section 3.3; by the gap
        statistic; or by the mean silhouette.
    max_k : int
        The most classes that "auto" tries.
    shapes : bool
        Whether features are those of `contour_features`, so that one contour spoken large and
        small is one class. Otherwise features are any numbers, and are clustered as they are.
    contours : "auto" or bool
        Whether X holds contours, in semitones and with NaN for gaps, instead of features. "auto"
        takes rows of unequal length as contours. For contours of one length, give True.
    random_state : int, RandomState or None
        The seed of every random choice.

    Attributes
    ----------
    k_ : int
    labels_ : ndarray of shape (n,)
    cluster_centers_ : ndarray of shape (k_, d)
        In the space that was clustered, in falling order of the first feature.
    separation_ : {"separated", "overlapping", "continuum"}
    evidence_ : DataFrame, with a row for each k tried
    names_, descriptions_ : list of k_ str
        Such as "rise" and "rises 4.1 st; mean +0.2 st". Only for contours, or with `shapes`.
    curves_ : ndarray of shape (k_, 41)
        Each class's mean contour, in semitones from the speaker's mean. Only as for `names_`.
    """

    def __init__(
        self,
        k: int | Literal["auto"] = "auto",
        *,
        select: Rule = "tested",
        max_k: int = 10,
        shapes: bool = False,
        contours: bool | Literal["auto"] = "auto",
        random_state: Any = 0,
    ) -> None:
        self.k = k
        self.select = select
        self.max_k = max_k
        self.shapes = shapes
        self.contours = contours
        self.random_state = random_state

    def fit(self, X: ContourList, y: object = None, *, speakers: ArrayLike | None = None) -> Self:
        """Find the classes of n contours, or of (n, d) features. Ignores `y`.

        For contours, `speakers` (n,) says whose each is, so that level and range are taken out.
        """
        options = self._options()
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)
        self.speakers_: SpeakerScales | None = None
        are_contours = has_unequal_lengths(X) if self.contours == "auto" else bool(self.contours)
        if are_contours:
            contours_st, weight = resample_contours(X, CONTOUR_POINTS)
            self.speakers_ = SpeakerScales.fit(stylise(contours_st, weight).coefficients, speakers)
        measures, pitch_st = self._measure(X, speakers, reset=True)
        if are_contours or self.shapes:
            self._fit_named(measures, pitch_st, options)
        else:
            choice = find_classes(measures.contour, select=self.select, **options)
            layer = Layer.of("any", choice.partition, measures.contour)
            self.inventory_ = Inventory("plain", (layer,))
            self.separation_, self.evidence_ = choice.separation, choice.evidence
        (layer,) = self.inventory_.layers
        self.partition_: Partition = layer.partition
        self.spread_: NDArray = layer.spread
        self.cluster_centers_: NDArray = layer.partition.centres
        self.k_ = len(self.cluster_centers_)
        self.labels_: NDArray = self.inventory_.label(measures).number
        return self

    def predict(self, X: ContourList, *, speakers: ArrayLike | None = None) -> NDArray:
        """Give the class of each row. Speakers whom `fit` met keep their level and range."""
        return self._label(X, speakers).number

    def score_samples(self, X: ContourList, *, speakers: ArrayLike | None = None) -> NDArray:
        """Give how typical each row is of its class: 1 at the centre, 0 beyond every member."""
        return self._label(X, speakers).typicality

    def fits_no_class(self, X: ContourList, *, speakers: ArrayLike | None = None) -> NDArray:
        """Give whether each row is far from every class."""
        return self._label(X, speakers).misfit

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of releases 0.1 and 0.2 lack the later parameters, and hold only a partition."""
        state = {"shapes": False, "contours": "auto", **state}
        if "partition_" in state and "inventory_" not in state:
            layer = Layer("any", state["partition_"], state["spread_"], np.arange(state["k_"]))
            view: Literal["contour", "plain"] = "contour" if state["shapes"] else "plain"
            state |= {"inventory_": Inventory(view, (layer,)), "speakers_": None}
        super().__setstate__(state)

    def _options(self) -> dict[str, Any]:
        if self.k != "auto" and not (isinstance(self.k, Integral) and self.k >= 1):
            raise ValueError(f'k is {self.k!r}; give "auto", or a whole number from 1')
        if self.select not in get_args(Rule):
            raise ValueError(f"select is {self.select!r}; give one of {get_args(Rule)}")
        if not (isinstance(self.max_k, Integral) and self.max_k >= 2):
            raise ValueError(f"max_k is {self.max_k!r}; give a whole number from 2")
        if self.contours not in ("auto", True, False):
            raise ValueError(f'contours is {self.contours!r}; give "auto", True or False')
        seed = self.random_state
        if not isinstance(seed, Integral):
            seed = check_random_state(seed).randint(2**31)
        k = None if self.k == "auto" else int(self.k)
        return {"k": k, "max_k": self.max_k, "seed": int(seed)}

    def _fit_named(self, measures: Measures, pitch_st: NDArray, options: dict[str, Any]) -> None:
        """Run the pipeline's discovery, and number the classes by their centres."""
        if self.select == "tested":
            found = discover(measures, pitch_st, **options)
        else:
            found = discover_plainly(measures, pitch_st, select=self.select, **options)
        (layer,), penalties = found.inventory.layers, found.inventory.contrary_penalties
        order = layer.partition.order()
        numbers = layer.numbers[order]
        layer = Layer("any", layer.partition.ordered(), layer.spread[order], np.arange(len(order)))
        self.inventory_ = replace(
            found.inventory,
            layers=(layer,),
            contrary_penalties=None if penalties is None else penalties[numbers],
        )
        self.separation_, self.evidence_ = found.separation, found.evidence
        self.names_ = [found.names[number] for number in numbers]
        self.curves_: NDArray = centroids(pitch_st, self.inventory_.label(measures).number)
        self.descriptions_ = describe_classes(self.curves_)

    def _label(self, X: ContourList, speakers: ArrayLike | None) -> Labels:
        check_is_fitted(self, "inventory_")
        return self.inventory_.label(self._measure(X, speakers, reset=False)[0])

    def _measure(
        self, X: ContourList, speakers: ArrayLike | None, *, reset: bool
    ) -> tuple[Measures, NDArray]:
        """The measures of each row, and its (n, CONTOUR_POINTS) contour."""
        if self.speakers_ is not None:
            contours_st, weight = resample_contours(X, CONTOUR_POINTS)
            coefficients = stylise(contours_st, weight).coefficients
            scales = SpeakerScales.fit(coefficients, speakers, self.speakers_)
            levels_st, factors = scales.by_unit(speakers, len(contours_st))
            pitch_st = (contours_st - levels_st) * factors
            features = to_features(scales.normalise(coefficients, speakers))
            movement = project(pitch_st, features.shape[1] - 1)
        elif speakers is not None:
            raise ValueError("speakers go with contours, and X holds features; give contours=True")
        else:
            features = validate_data(self, X, dtype=np.float64, reset=reset)
            movement = features / to_features(np.ones((1, features.shape[1])))
            order = min(features.shape[1], CONTOUR_POINTS) - 1
            contours_st = pitch_st = movement[:, : order + 1] @ orthonormal_basis(order).T
        nothing = np.empty((len(features), 0))
        measures = Measures(
            contour=features,
            movement=movement,
            level_st=movement[:, 0],
            change_st=net_changes_st(contours_st),
            prominence=np.full(len(features), np.inf),
            nuclear=np.zeros(len(features), dtype=bool),
            segments=nothing,
            extras=nothing,
        )
        return measures, pitch_st
