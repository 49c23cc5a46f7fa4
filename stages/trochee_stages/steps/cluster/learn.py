"""Learn the classes from a corpus."""

from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.discovery import LEAST_UNITS, Discovery, discover, discover_plainly
from trochee.classes.kmeans import centroids
from trochee.classes.measures import Measures
from trochee.classes.naming import FLAT, name_slopes
from trochee.classes.selection import find_classes, spaced_rows
from trochee.classes.space import DirectionSpace, Space
from trochee.classes.stability import class_stability
from trochee.classes.status import OK
from trochee.classes.tree import class_tree
from trochee.errors import TooLittleDataError
from trochee_stages.runner.job import Job
from trochee_stages.steps import stylise
from trochee_stages.steps.cluster.describe import has_level, in_words, load_curves, naming_span
from trochee_stages.steps.cluster.measures import gather_measures
from trochee_stages.steps.cluster.model import ClassModel, GlobalClasses, TreeNode

LEAST_PHRASES = 20
MOST_UNITS = 20_000  # that the classes are learned from
_LEAST_SOURCES = 5


def learn_classes(job: Job, units: pd.DataFrame) -> tuple[ClassModel, Discovery]:
    """Give the model of the units' classes, and the grounds for it."""
    settings, seed = job.settings.cluster, job.settings.seed
    k = None if settings.k == "auto" else settings.k
    require_units(job, units, LEAST_UNITS if k is None else 2 * k)
    columns = units[stylise.feature_columns(job)].to_numpy()
    rows = np.flatnonzero(units["status"] == OK)
    rows = np.sort(rows[spaced_rows(columns[rows], MOST_UNITS)])
    (measures, scales), curves = gather_measures(job, units, rows), load_curves(job, rows)
    named_st = curves.pitch_st[:, naming_span(job, units)]
    if has_level(job) and settings.select == "tested":
        found = discover(measures, named_st, k=k, max_k=settings.max_k, seed=seed)
    else:
        found = discover_plainly(
            measures,
            named_st,
            k=k,
            select=settings.select,
            max_k=settings.max_k,
            seed=seed,
            has_level=has_level(job),
        )
    labels = found.inventory.label(measures).number
    resampled, sources = resampling_sources(units[["speaker", "file"]].iloc[rows])
    model = ClassModel(
        classes=found.names,
        descriptions=in_words(job, centroids(named_st, labels)),
        positions=found.inventory.positions(),
        centroids=centroids(columns[rows], labels),
        prototypes=dict(
            zip(found.names, centroids(curves.accent_st, labels).round(4), strict=True)
        ),
        stability=class_stability(measures, found.inventory, sources, seed=seed).round(3),
        resampled=resampled,
        separation=found.separation,
        groups=found.groups,
        inventory=found.inventory,
        scales=scales,
        tree=describe_tree(job, _space(found, measures), labels, found.names, named_st),
    )
    return model, found


def _space(found: Discovery, measures: Measures) -> Space:
    """The space in which the classes were found."""
    if found.inventory.view == "contour":
        return measures.space(measures.contour)
    kind = DirectionSpace if found.inventory.view == "own" else Space
    return kind(found.inventory.points(measures))


def describe_tree(
    job: Job, space: Space, labels: NDArray, names: list[str], pitch_st: NDArray
) -> list[TreeNode]:
    """The nodes of the tree, of which the first are the classes. The arrays are by unit."""
    nodes = class_tree(space, labels, whole=names.index(FLAT) if FLAT in names else -1)
    contours = np.array([pitch_st[node.rows].mean(axis=0) for node in nodes])
    titles, counts = list(names), Counter[int]()
    for node in nodes[len(names) :]:
        parent = node.parent if node.kind == "part" else -1
        counts[parent] += 1
        titles.append(f"{names[parent]}/{counts[parent]}" if parent >= 0 else f"group {counts[-1]}")
    return [
        TreeNode(
            node=title,
            kind=node.kind,
            parent=titles[node.parent] if node.parent >= 0 else "",
            share=round(len(node.rows) / len(labels), 4),
            description=description,
            distance=round(node.distance, 3),
            looks_like_several=node.several,
            contour=contour[::2].round(2),
        )
        for title, node, description, contour in zip(
            titles, nodes, in_words(job, contours), contours, strict=True
        )
    ]


def learn_global_classes(job: Job, slopes_st: NDArray) -> GlobalClasses:
    """Cluster the slopes of the phrases' baselines in the same way (Reichel, section 5.2)."""
    slopes_st = slopes_st[np.isfinite(slopes_st)]
    if len(slopes_st) < LEAST_PHRASES:
        return GlobalClasses()
    settings = job.settings.cluster
    choice = find_classes(
        slopes_st[:, None], select=settings.select, max_k=settings.max_k, seed=job.settings.seed
    )
    centres = choice.partition.centres[:, 0]
    named = dict(zip(name_slopes(centres), centres.tolist(), strict=True))
    return GlobalClasses(named, choice.separation, choice.partition)


def require_units(job: Job, units: pd.DataFrame, least: int) -> None:
    counts = units["status"].value_counts()
    if counts.get(OK, 0) >= least:
        return
    reasons = ", ".join(f"{count} with {why}" for why, count in counts.items() if why != OK)
    raise TooLittleDataError(
        f"{job.corpus}: too few units to cluster: {counts.get(OK, 0)} usable"
        + (f" (and {reasons})" if reasons else "")
        + f", where at least {least} are needed. Add recordings, or choose smaller units with "
        "--set units.kind=syllable."
        + (" Or ask for few classes with --set cluster.k=2." if counts.get(OK, 0) >= 4 else "")
    )


def resampling_sources(units: pd.DataFrame) -> tuple[str, NDArray]:
    """What to resample: the largest thing of which there are enough."""
    for name, column in (("speakers", "speaker"), ("recordings", "file")):
        numbers, distinct = pd.factorize(units[column])
        if len(distinct) >= _LEAST_SOURCES:
            return name, numbers
    return "units", np.arange(len(units))
