"""Say which classes differ only in timing or size, and so make one accent."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trochee.alignment.families import find_families, name_families
from trochee.alignment.feet import Feet, has_durations
from trochee.alignment.regression import subsample
from trochee.classes.naming import FLAT
from trochee.teaching.lesson import DISCOVERED
from trochee_stages.runner.job import Job
from trochee_stages.steps import stylise
from trochee_stages.steps.labelling import Labelling

MOST_UNITS = 20_000  # ample for a decision about two classes


def group_accents(job: Job, units: pd.DataFrame, found: Labelling) -> Labelling:
    """Add `accent` to the classes and `class_accent` to the verdicts.

    A class that the user has taught or named is a whole accent under that name, as is one that a
    saved model does not list.
    """
    joined = job.model["cluster"].get("accents", {}) if job.model else _join(job, units, found)
    joinable = joined.keys() - users_classes(found.verdicts)
    joined = {name: joined[name] for name in found.classes["class"] if name in joinable}
    classes = found.classes.copy()
    classes["accent"] = pd.Series([joined.get(name, name) for name in classes["class"]], dtype=str)
    accent = found.verdicts["class"].replace(joined)
    notes = [
        f"{', '.join(members)} differ only in timing or size, so they make one accent, {name}."
        for name, members in classes.groupby("accent", sort=False)["class"]
        if len(members) > 1
    ]
    return replace(
        found,
        verdicts=found.verdicts.assign(class_accent=accent),
        classes=classes,
        model=found.model | {"accents": joined},
        metrics=found.metrics | {"accents": classes["accent"].nunique()},
        notes=[*found.notes, *notes],
    )


def flat_classes(verdicts: pd.DataFrame) -> set[str]:
    """The class of unaccented units, under whatever name the user has given it."""
    discovered = verdicts.get("class_discovered", verdicts["class"])
    return (_mostly(verdicts, discovered == FLAT) - _taught_classes(verdicts)) | {FLAT}


def users_classes(verdicts: pd.DataFrame) -> set[str]:
    """The classes that the user has taught or renamed."""
    renamed = verdicts["class"] != verdicts.get("class_discovered", verdicts["class"])
    return _taught_classes(verdicts) | _mostly(verdicts, renamed)


def _taught_classes(verdicts: pd.DataFrame) -> set[str]:
    if "class_source" not in verdicts:
        return set()
    return _mostly(verdicts, verdicts["class_source"] != DISCOVERED)


def _mostly(verdicts: pd.DataFrame, marked: pd.Series) -> set[str]:
    share = marked.groupby(verdicts["class"]).mean()
    return set(share.index[share > 0.5])


def _join(job: Job, units: pd.DataFrame, found: Labelling) -> dict[str, str]:
    """The accent of each class that shares one. Timing needs phones, so without them none does."""
    labels = found.verdicts["class"]
    apart = {"", *flat_classes(found.verdicts), *users_classes(found.verdicts)}
    # A level pitch can seem to rise, against a falling phrase curve.
    apart |= {name for name in found.classes["class"] if "level" in name.split("-")}
    rows = np.flatnonzero(has_durations(units) & ~labels.isin(apart).to_numpy())
    rows = rows[subsample(len(rows), MOST_UNITS, job.settings.seed)]
    codes, names = pd.factorize(labels.iloc[rows], sort=True)
    if len(names) < 2:
        return {}
    contours = stylise.load_contours(job, rows)
    feet = Feet.from_table(units.iloc[rows])
    family = find_families(contours, feet, codes)
    accents = name_families(contours, feet, codes, family, list(names), set(found.classes["class"]))
    return {names[code]: accent for code, accent in accents.items()}
