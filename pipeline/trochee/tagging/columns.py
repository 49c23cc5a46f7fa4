"""Tags made from the columns of units.csv."""

import difflib

import pandas as pd

from trochee.errors import SettingsError

MOST_NUMBERS = 12  # a measurement with more values than this is cut into ranges
RANGES = 5
NO_VALUE = "(none)"


def check_columns(schemes: dict[str, list[str]], available: list[str]) -> None:
    """Refuse a scheme that names a column which units.csv lacks."""
    folded = {name.lower(): name for name in available}
    for scheme, columns in schemes.items():
        for column in columns:
            if column in available:
                continue
            typed = column.lower()
            close = [name for name in (typed, f"tier_{typed}", f"meta_{typed}") if name in folded]
            close = close or difflib.get_close_matches(typed, folded, n=1)
            remedy = (
                f"Did you mean {folded[close[0]]}?"
                if close
                else f"Its columns are {', '.join(available)}."
            )
            raise SettingsError(
                f"tagging.schemes.{scheme}: units.csv has no column {column}. {remedy}"
            )


def is_measurement(column: pd.Series) -> bool:
    return pd.api.types.is_float_dtype(column) and column.nunique() > MOST_NUMBERS


def is_tagged(units: pd.DataFrame, columns: list[str]) -> pd.Series:
    """Whether each unit has a value in every one of the columns."""
    return (units[columns].notna() & (units[columns].astype(object) != "")).all(axis=1)


def tag_of(units: pd.DataFrame, columns: list[str]) -> pd.Series:
    """One label a unit, which differs wherever any of the columns does."""
    first, *others = (_labels(units[name]) for name in columns)
    if not others:
        return first
    # Doubled, a bar inside a label cannot be taken for the one between labels.
    parts = [labels.str.replace("|", "||", regex=False) for labels in (first, *others)]
    return parts[0].str.cat(parts[1:], sep=" | ")


def _labels(column: pd.Series) -> pd.Series:
    if is_measurement(column):
        column = pd.qcut(column, RANGES, duplicates="drop")
    return column.astype("string").fillna("").replace("", NO_VALUE).astype(str)
