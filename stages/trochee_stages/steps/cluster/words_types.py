"""Which units are tokens of one word, and whether their contours bear that out."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.lexicon import Tokens
from trochee.classes.lexicon_checks import measure_recurrence
from trochee.classes.status import OK
from trochee.classes.stylise import project
from trochee.errors import SettingsError
from trochee.formats.text import fold
from trochee.records import CONTOUR_POINTS, FRAME_STEP
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import corpus, stylise
from trochee_stages.steps import units as cutting
from trochee_stages.steps.cluster.words_stored import WordMetrics
from trochee_stages.steps.selection import given_columns

# Besides `label`, a run tries the user's columns of these names before it suggests cluster.same.
_WORD_COLUMNS = ("word", "char", "character", "lexeme", "lemma", "morpheme", "syllable", "item")
# A word's tokens correlate at 0.34 or more in three tone languages, and at 0.24 or less in five
# corpora of English and Dutch.
SUGGESTED_FROM = 0.3
DOUBTED_UNDER = 0.2
_LEAST_REPEATED_SHARE = 0.5
_LEAST_WORDS = 10
_MOST_TOKENS = 4000  # of a large corpus, the first so many decide
_COEFFICIENTS = ["level_st", "slope_st", "curvature_st", "cubic_st"]


def word_columns(job: Job, units: pd.DataFrame) -> list[str]:
    """The columns that `cluster.same` names, once it is clear that the units have them."""
    known, columns = given_columns(job), list(dict.fromkeys(job.settings.cluster.same))
    for name in columns:
        if name not in known:
            offered = ", ".join(["label", *cutting.carried_columns(job)])
            raise SettingsError(
                f'cluster.same: the units of {job.corpus} have no column "{name}". '
                + ("The model needs it, so add it to metadata.csv." if job.model else "")
                + ("" if job.model else f"Choose from {offered}.")
            )
    if not job.model and not (word_types(job, units, columns) != "").any():
        raise SettingsError(
            f"cluster.same: no unit of {job.corpus} has a value in {' and '.join(columns)}. "
            "Units get their `label` from a tier of words or a transcript; or name a column of "
            "metadata.csv."
        )
    return columns


def word_types(job: Job, units: pd.DataFrame, columns: Sequence[str]) -> pd.Series:
    """Name each unit's word and its place in it, such as `obia #2`. It is empty if a value is."""
    values = [units[name].astype(str).where(units[name].notna(), "") for name in columns]
    escaped = [each.str.replace(r"([|#\\])", r"\\\1", regex=True) for each in values]
    names = escaped[0].str.cat(escaped[1:], sep=" | ") if escaped[1:] else escaped[0]
    place = units[cutting.field_column(job, "word_place")]
    names = names.where(place <= 1, names + " #" + place.astype(str))
    return names.where(np.all([each != "" for each in values], axis=0), "").astype(str)


def number_words(types: pd.Series) -> tuple[NDArray, NDArray]:
    """Number the units' words from 0, and give their names. A unit with none is its own word."""
    words, names = pd.factorize(types.where(types != ""), sort=True)
    unknown = words < 0
    words[unknown] = len(names) + np.arange(unknown.sum())
    return words, np.append(names.to_numpy(dtype=object), [""] * unknown.sum())


def token_context(units: pd.DataFrame, before_st: NDArray) -> NDArray:
    """What shapes a token besides its class, as (units, 4).

    The columns are the pitch before it, its log duration, and being first or last in its run of
    units. `before_st` is (units,), and NaN in the first of a run.
    """
    first = np.isnan(before_st)
    seconds = np.maximum(units["end"] - units["start"], FRAME_STEP).to_numpy()
    return np.column_stack([np.nan_to_num(before_st), np.log(seconds), first, np.roll(first, -1)])


def suggest_same(job: Job, units: pd.DataFrame) -> WordMetrics | None:
    """The column to suggest for `cluster.same`, if words recur and their contours agree."""
    rows = np.flatnonzero(units["status"] == OK)[:_MOST_TOKENS]
    if "level_st" not in units or not len(rows):
        return None
    context = token_context(units, units["carried_st"].to_numpy())[rows]
    units = units.iloc[rows]
    coefficients = units[units.columns.intersection(_COEFFICIENTS)].to_numpy()
    theirs = [name for name in cutting.carried_columns(job) if fold(name) in _WORD_COLUMNS]
    tried = {name: word_types(job, units, [name]) for name in ("label", *theirs)}
    if _has_guessed_feet(job):
        # The setting would make syllables the units, and the feet's heads stand in for those.
        tried = {"label": word_types(job, units, [cutting.field_column(job, "word")])}
        coefficients = _head_coefficients(job, units, rows)
    for column, types in tried.items():
        words = number_words(types)[0]
        if (np.bincount(words) > 1).sum() < _LEAST_WORDS:
            continue
        found = measure_recurrence(Tokens(coefficients, context, words))
        if found.repeated_share >= _LEAST_REPEATED_SHARE and found.correlation >= SUGGESTED_FROM:
            return WordMetrics([column], True, *np.round(found, 3).tolist())
    return None


def _has_guessed_feet(job: Job) -> bool:
    sources = set(read_summary(job, "units").metrics["heads_from"])
    unasked = job.settings.units.kind == job.settings.units.heads == "auto"
    return corpus.unit_kind(job) == "foot" and unasked and sources <= {"sound", "stress"}


def _head_coefficients(job: Job, feet: pd.DataFrame, rows: NDArray) -> NDArray:
    """The (feet, 4) polynomial of each foot's head syllable, from its vowel on."""
    contours = stylise.load_contours(job, rows)
    first, last = (feet[["nucleus_start", "head_end"]].to_numpy() - feet[["start"]].to_numpy()).T
    times = np.nan_to_num(np.linspace(first, last, CONTOUR_POINTS).T)
    heads = [
        np.interp(*each) for each in zip(times, contours.time, contours.accent_st, strict=True)
    ]
    return project(np.array(heads), len(_COEFFICIENTS) - 1)


def word_notes(found: WordMetrics | None) -> list[str]:
    if found is None:
        return []
    columns, alike = ",".join(found.columns), f"correlate at {found.correlation:z.2f}"
    if found.suggested:
        return [
            f"Words recur, and the contours of a word's tokens {alike}. If pitch belongs to the "
            f"word, as a tone does, give each word one class with cluster.same={columns}."
        ]
    notes = [f"Each of {found.words:,} words, or places in a word, has one class; see lexicon.csv."]
    if found.doubted:
        reason = (
            f"the contours of a word's tokens {alike}, as when one spelling covers several tones"
            if found.repeated_share
            else "no word has a second token"
        )
        notes.append(
            f"cluster.same={columns} does not predict the contour: {reason}. These classes may "
            "mean little, so name other columns or leave the setting out."
        )
    if found.disagreeing:
        notes.append(
            f"The tokens of {found.disagreeing:,} of them disagree, as those of homographs or "
            "under sandhi do; see the column `disagrees`."
        )
    return notes
