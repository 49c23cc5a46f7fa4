"""Learn the classes from a corpus, as the plain values that `model.json` holds."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.kmeans import centroids
from trochee.classes.naming import describe_classes, name_classes, name_slopes
from trochee.classes.partition import measure_spread
from trochee.classes.selection import find_classes
from trochee.classes.stability import class_stability
from trochee.classes.status import OK
from trochee.classes.stylise import paper_basis
from trochee.classes.variants import describe_context
from trochee.errors import TooLittleDataError
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import stylise

LEAST_UNITS = 20
LEAST_PHRASES = 20
_LEAST_SOURCES = 5


def learn_classes(
    job: Job, units: pd.DataFrame, features: NDArray
) -> tuple[dict[str, Any], pd.DataFrame]:
    """Give the model of the units' classes, and the evidence for each k."""
    settings = job.settings.cluster
    k = None if settings.k == "auto" else settings.k
    usable = (units["status"] == OK).to_numpy()
    _require_units(job, units, LEAST_UNITS if k is None else 2 * k)
    points = features[usable]
    has_level = job.settings.stylise.method != "reichel"
    shapes = stylise.load_shapes(job)
    choice = find_classes(
        points,
        k=k,
        select=settings.select,
        max_k=settings.max_k,
        seed=job.settings.seed,
        context=describe_context(units, shapes).take(usable) if has_level else None,
    )
    partition = choice.partition
    labels = partition.predict(points)
    if has_level:
        prototypes = centroids(shapes[usable], labels)
    else:
        prototypes = partition.centres @ paper_basis()[:, 1:].T
    names = name_classes(prototypes, has_level=has_level)
    unit = "st" if read_summary(job, "corpus").metrics["in_hz"] else "units"
    resampled, sources = _sources(units[usable])
    columns = stylise.feature_columns(job)
    model = {
        "classes": names,
        "descriptions": describe_classes(prototypes, unit=unit, has_level=has_level),
        "centroids": centroids(units.loc[usable, columns].to_numpy(), labels),
        "prototypes": dict(zip(names, prototypes.round(4), strict=True)),
        "stability": class_stability(points, partition, sources, seed=job.settings.seed).round(3),
        "resampled": resampled,
        "separation": choice.separation,
        "groups": choice.groups,
        "variants": choice.variants,
        "partition": partition.to_dict(),
        "spread": measure_spread(points, labels, partition.centres),
    }
    return model, choice.evidence


def learn_global_classes(job: Job, slopes_st: NDArray) -> dict[str, Any]:
    """Cluster the slopes of the phrases' baselines in the same way (Reichel, section 5.2)."""
    slopes_st = slopes_st[np.isfinite(slopes_st)]
    if len(slopes_st) < LEAST_PHRASES:
        return {}
    settings = job.settings.cluster
    choice = find_classes(
        slopes_st[:, None],
        brief=True,
        select=settings.select,
        max_k=settings.max_k,
        seed=job.settings.seed,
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
