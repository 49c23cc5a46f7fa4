"""Describe classes by their members, whoever chose those."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes import naming
from trochee.classes.stylise import paper_basis
from trochee.classes.warp import SYLLABLE_PLACES
from trochee.records import CONTOUR_POINTS
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import stylise

_MOST_MEMBERS = 5000  # of each class are read, evenly spaced through the corpus
_BLOCK = 50_000


class Curves(NamedTuple):
    """(rows, CONTOUR_POINTS) contours in semitones, at the usual speaker's range."""

    pitch_st: NDArray  # F0 above the phrase curve's mean in the unit, which names go by
    accent_st: NDArray  # F0 minus the phrase curve, which plots and synthesis use


def load_curves(job: Job, rows: NDArray) -> Curves:
    """The contours of these rows of the units. Under Reichel's recipe, both are its polynomials."""
    if not has_level(job):
        polynomials = stylise.load_arrays(job, "features")[0][rows] @ paper_basis()[:, 1:].T
        return Curves(polynomials, polynomials)
    contours, scale = stylise.load_contours(job, rows), stylise.load_arrays(job, "scale")[0]
    drift_st = contours.phrase_st - contours.phrase_st.mean(axis=1, keepdims=True)
    return Curves(
        (contours.accent_st + drift_st) * scale[rows, None], contours.accent_st * scale[rows, None]
    )


def mean_curves(job: Job, members: Sequence[NDArray]) -> Curves:
    """The mean contours of classes, each given as its members' row numbers among all the units."""
    drawn = [rows[:: 1 + len(rows) // _MOST_MEMBERS] for rows in members]
    ends = np.cumsum([len(rows) for rows in drawn])[:-1]
    curves = load_curves(job, np.concatenate(drawn))
    return Curves(*(np.array([x.mean(axis=0) for x in np.split(each, ends)]) for each in curves))


def prototype_distances(job: Job, rows: NDArray, prototype: NDArray) -> NDArray:
    """The RMS distance of each of these units' accent curves from a (CONTOUR_POINTS,) prototype."""
    blocks = np.split(rows, range(_BLOCK, len(rows), _BLOCK))
    squares = (np.square(stylise.load_shapes(job, block) - prototype) for block in blocks)
    return np.concatenate([np.sqrt(each.mean(axis=1)) for each in squares])


def naming_span(job: Job, units: pd.DataFrame) -> slice:
    """The points of a contour by which its class is named.

    In connected speech a syllable's onset only leads from the last tone to this one, so it is left
    out. Otherwise every high tone would be called a rise, and every low one a fall.
    """
    connected = stylise.load_layout(job).warp == "syllable" and units["carried_st"].notna().any()
    return slice(int(SYLLABLE_PLACES[0] * CONTOUR_POINTS) if connected else 0, None)


def in_words(job: Job, pitch_st: NDArray) -> list[str]:
    """Describe (classes, points) mean contours, as the column `description` of classes.csv does."""
    unit = "st" if read_summary(job, "corpus").metrics["in_hz"] else "units"
    return naming.describe_classes(pitch_st, unit=unit, has_level=has_level(job))


def has_level(job: Job) -> bool:
    """Reichel's recipe ignores how high a contour lies."""
    return job.settings.stylise.method != "reichel"
