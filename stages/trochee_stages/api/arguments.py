"""Check what a Python caller passes, and turn the system's errors into ours."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from trochee.errors import InputError, SettingsError

AnyPath = str | os.PathLike[str]


@contextmanager
def our_errors() -> Iterator[None]:
    """Raise InputError for whatever the file system refuses. It also serves as a decorator."""
    try:
        yield
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        raise InputError(
            f"{where}{error.strerror or error}. Check the path, your permission to use it, and "
            "that the disk has room."
        ) from error


def as_path(value: Any, name: str) -> Path:
    text = os.fspath(value) if isinstance(value, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        given = repr(value) if isinstance(value, str | None) else f"a {type(value).__name__}"
        raise InputError(f'{name} cannot be {given}. Give a path, such as "data/{name}".')
    return Path(os.path.expanduser(text))


def as_settings(settings: Any) -> dict[str, Any]:
    """The settings with paths as text, and with NumPy's values as Python's."""
    if not isinstance(settings, Mapping | None):
        raise SettingsError(
            f'settings cannot be {settings!r}. Give a dictionary, such as {{"cluster.k": 4}}.'
        )
    return _plain(settings or {})


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def as_jobs(jobs: Any) -> int | None:
    """The number of workers. -1 means one a core, as in scikit-learn, and so does 0."""
    if jobs is None:
        return None
    if not isinstance(jobs, Integral) or int(jobs) < -1:
        raise SettingsError(f"jobs cannot be {jobs!r}. Give a number of processes, such as 2.")
    return max(int(jobs), 0)


def as_texts(values: Any) -> list[str]:
    """One value or several, as a list of text."""
    if values is None:
        return []
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [str(value) for value in (values if several else [values])]


def as_seconds(value: Any, name: str) -> float:
    try:
        seconds = float(value)
    except (TypeError, ValueError):
        seconds = np.nan
    if not np.isfinite(seconds):
        raise SettingsError(f"{name} cannot be {value!r}. Give a time in seconds, such as 0.5.")
    return seconds
