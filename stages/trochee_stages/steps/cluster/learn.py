"""Learn the classes from a corpus, as the plain values that `model.json` holds."""

from collections import Counter
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.discovery import LEAST_UNITS, Discovery, discover, discover_plainly
from trochee.classes.inventory import Inventory
from trochee.classes.kmeans import centroids
from trochee.classes.measures import Measures, View
from trochee.classes.naming import FLAT, name_inventory, name_slopes, without_lead_in
from trochee.classes.selection import find_classes
from trochee.classes.space import Space
from trochee.classes.stability import class_stability
from trochee.classes.status import OK
from trochee.classes.tree import class_tree
from trochee.errors import TooLittleDataError
from trochee.sampling import sample_rows
from trochee_stages.runner.job import Job
from trochee_stages.steps import stylise
from trochee_stages.steps.cluster.heard import Heard, load_heard
from trochee_stages.steps.cluster.measures import gather_measures

LEAST_PHRASES = 20
_LEAST_SOURCES = 5
_TREE_UNITS = 20_000


def learn_classes(job: Job, units: pd.DataFrame) -> tuple[dict[str, Any], Discovery]:
    """Give the model of the units' classes, and the grounds for it."""
    settings, seed = job.settings.cluster, job.settings.seed
    k = None if settings.k == "auto" else settings.k
    usable = (units["status"] == OK).to_numpy()
    _require_units(job, units, LEAST_UNITS if k is None else 2 * k)
    measures, scales = gather_measures(job, units, usable)
    has_level = job.settings.stylise.method != "reichel"
    if has_level and settings.select == "tested":
        found = discover(measures, k=k, max_k=settings.max_k, seed=seed)
    else:
        found = discover_plainly(
            measures, k=k, select=settings.select, max_k=settings.max_k, seed=seed
        )
    shapes = stylise.load_shapes(job, np.flatnonzero(usable))
    heard = load_heard(job, shapes, usable)
    labels = found.inventory.label(measures).number
    named = means = heard.means(labels == label for label in range(labels.max() + 1))
    if found.inventory.view == "own" and not stylise.load_layout(job).tunes:
        from_vowel = centroids(stylise.load_arrays(job, "from_vowel")[0][usable], labels)
        named = without_lead_in(means, from_vowel @ heard.basis.T)
    names = name_inventory(found.inventory, named, labels, measures.flatness, has_level=has_level)
    order = np.array(sorted(range(len(names)), key=lambda each: (names[each] == FLAT, names[each])))
    inventory, names = found.inventory.renumbered(order), [names[each] for each in order]
    labels, means = np.argsort(order)[labels], means[order]
    prototypes = centroids(shapes, labels) if has_level else means
    resampled, sources = _sources(units[usable])
    tree = _tree(job, inventory, measures, labels, names, heard)
    columns = units[stylise.feature_columns(job)].to_numpy()[usable]
    model = {
        "classes": names,
        "descriptions": heard.describe(means),
        "positions": inventory.positions(),
        "centroids": centroids(columns, labels),
        "prototypes": dict(zip(names, prototypes.round(4), strict=True)),
        "stability": class_stability(measures, inventory, sources, seed=seed).round(3),
        "resampled": resampled,
        "separation": found.separation,
        "groups": found.groups,
        "inventory": inventory.to_dict(),
        "scales": scales,
        "tree": tree,
    }
    return model, found


def _tree(
    job: Job,
    inventory: Inventory,
    measures: Measures,
    labels: NDArray,
    names: list[str],
    heard: Heard,
) -> list[dict[str, Any]]:
    """A record for each node, of which the first are the classes."""
    drawn = sample_rows(len(labels), _TREE_UNITS, np.random.default_rng(job.settings.seed))
    rows = np.union1d(drawn, np.unique(labels, return_index=True)[1])
    own, plain = measures.take(rows), inventory.view == "plain"
    space = Space(inventory.points(own)) if plain else own.space(cast(View, inventory.view))
    whole = names.index(FLAT) if FLAT in names else -1
    nodes = class_tree(space, labels[rows], whole=whole)
    contours = heard.means(rows[node.rows] for node in nodes)
    titles, counts = list(names), Counter[int]()
    for node in nodes[len(names) :]:
        parent = node.parent if node.kind == "part" else -1
        counts[parent] += 1
        titles.append(f"{names[parent]}/{counts[parent]}" if parent >= 0 else f"group {counts[-1]}")
    return [
        {
            "node": title,
            "kind": node.kind,
            "parent": titles[node.parent] if node.parent >= 0 else "",
            "share": round(len(node.rows) / len(rows), 4),
            "description": description,
            "distance": round(node.distance, 3),
            "looks_like_several": node.several,
            "contour": contour[::2].round(2),
        }
        for title, node, description, contour in zip(
            titles, nodes, heard.describe(contours), contours, strict=True
        )
    ]


def learn_global_classes(job: Job, slopes_st: NDArray) -> dict[str, Any]:
    """Cluster the slopes of the phrases' baselines in the same way (Reichel, section 5.2)."""
    slopes_st = slopes_st[np.isfinite(slopes_st)]
    if len(slopes_st) < LEAST_PHRASES:
        return {}
    settings = job.settings.cluster
    choice = find_classes(
        slopes_st[:, None], select=settings.select, max_k=settings.max_k, seed=job.settings.seed
    )
    centres = choice.partition.centres[:, 0]
    return {
        "slopes_st": dict(zip(name_slopes(centres), centres.tolist(), strict=True)),
        "separation": choice.separation,
        "partition": choice.partition.to_dict(),
    }


def _require_units(job: Job, units: pd.DataFrame, least: int) -> None:
    counts = units["status"].value_counts()
    if counts.get(OK, 0) >= least:
        return
    reasons = ", ".join(f"{count} with {why}" for why, count in counts.items() if why != OK)
    raise TooLittleDataError(
        f"{job.corpus}: too few units to cluster: {counts.get(OK, 0)} usable"
        + (f" (and {reasons})" if reasons else "")
        + f", where at least {least} are needed. Add recordings, choose smaller units with "
        "--set units.kind=syllable, or ask for few classes with --set cluster.k=2."
    )


def _sources(units: pd.DataFrame) -> tuple[str, NDArray]:
    """What to resample: the largest thing of which there are enough."""
    for name, column in (("speakers", "speaker"), ("recordings", "file")):
        numbers, distinct = pd.factorize(units[column])
        if len(distinct) >= _LEAST_SOURCES:
            return name, numbers
    return "units", np.arange(len(units))
