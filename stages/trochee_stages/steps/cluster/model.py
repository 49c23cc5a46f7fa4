"""The section `cluster` of model.json and of metrics.json, as records."""

from dataclasses import dataclass, field

from numpy.typing import NDArray

from trochee.classes.inventory import Inventory, Position
from trochee.classes.partition import Partition
from trochee.classes.selection import Separation
from trochee_stages.steps.cluster.words_stored import WordMetrics, WordModel

# What each measure was divided or multiplied by: `spread` for duration and intensity, and `factor`
# for F0 that is not in Hz.
Scales = dict[str, dict[str, float]]


@dataclass(frozen=True)
class TreeNode:
    """A row of tree.csv, with its members' mean contour."""

    node: str
    kind: str  # group, class or part
    parent: str
    share: float
    description: str
    distance: float
    looks_like_several: bool
    contour: NDArray


@dataclass(frozen=True)
class GlobalClasses:
    """The classes of the phrases' slopes. With too few phrases, every field is None."""

    slopes_st: dict[str, float] | None = None
    separation: Separation | None = None
    partition: Partition | None = None


@dataclass(frozen=True)
class ClassModel:
    """The discovered classes. The lists and arrays have an entry for each, in the same order."""

    classes: list[str]
    descriptions: list[str]
    positions: list[Position]
    centroids: NDArray  # (classes, coefficients): the means of those columns of units.csv
    prototypes: dict[str, NDArray]  # (CONTOUR_POINTS,): the mean accent curves
    stability: NDArray
    resampled: str  # what was drawn again to measure the stability
    separation: Separation
    groups: int
    inventory: Inventory | None  # how a token is classed; None where `words` says that
    scales: Scales
    tree: list[TreeNode]
    global_: GlobalClasses = field(default_factory=GlobalClasses)
    variants: int | None = None  # only in format 1
    words: WordModel | None = None

    @property
    def maybe_several(self) -> list[str]:
        return [node.node for node in self.tree if node.looks_like_several]


@dataclass(frozen=True)
class ClassMetrics:
    k: int
    separation: Separation
    select: str  # the rule that chose k, or `given`
    groups: int
    variants: int
    view: str
    flat_share: float
    classed_share: float
    fits_no_class: int
    largest_share: float | None
    explained: float | None
    stability: float
    resampled: str
    speaker_dependence: float | None
    global_k: int
    global_separation: Separation | None
    n: int
    words: WordMetrics | None = None
