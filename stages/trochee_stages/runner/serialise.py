"""Typed records as the plain values of JSON, and back.

A record is a dataclass or a named tuple. Its fields' names are the stored keys, less a trailing
underscore, so that the key `global` is the field `global_`.
"""

import math
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from trochee.errors import InputError

Record = TypeVar("Record")


def plain(value: Any) -> Any:
    """Turn records and numpy values into what strict JSON can hold.

    NaN and infinities become null. A dataclass's field is left out while it has its default of
    None. A named tuple becomes a list, unless it is the value of a dataclass's field.
    """
    if type(value) is float:  # nearly every value, so it is tested first
        return value if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        whole = value.dtype.kind in "biu" or (value.dtype.kind == "f" and np.isfinite(value).all())
        return value.tolist() if whole else plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if is_dataclass(value):
        items = ((each, getattr(value, each.name)) for each in fields(value))
        return {
            each.name.removesuffix("_"): plain(item._asdict() if hasattr(item, "_fields") else item)
            for each, item in items
            if not (item is None and each.default is None)
        }
    return value


def parse(kind: type[Record], value: Any, where: str = "") -> Record:
    """Rebuild a record from its plain form, going by its annotations. Unknown keys are ignored.

    `where` is its key in `model.json`, for the message if something is missing.
    """
    return _parse(kind, value, where)


def _parse(kind: Any, value: Any, where: str) -> Any:
    kind = getattr(kind, "__value__", kind)  # NumPy's NDArray is an alias in some versions
    origin, inner = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        others = [each for each in inner if each is not NoneType]
        return value if value is None or len(others) > 1 else _parse(others[0], value, where)
    if origin is np.ndarray:
        array = np.array(value)
        return np.array(value, dtype=float) if array.dtype == object else array
    if kind is float and value is None:
        return math.nan
    if is_dataclass(kind) or hasattr(kind, "_fields"):
        return _parse_record(kind, value, where)
    if origin is dict and inner:
        return {key: _parse(inner[1], item, f"{where}.{key}") for key, item in value.items()}
    if origin is tuple and inner and inner[-1] is not ...:
        return tuple(_parse(each, item, where) for each, item in zip(inner, value, strict=True))
    if origin in (list, tuple) and inner:
        return origin(_parse(inner[0], item, where) for item in value)
    return value


def _parse_record(kind: Any, value: Any, where: str) -> Any:
    known = _annotations(kind)
    if not isinstance(value, Mapping):
        value = dict(zip(known, value if isinstance(value, list) else (), strict=False))
    found = {}
    for key, (name, annotation, required) in known.items():
        place = f"{where}.{key}".lstrip(".")
        if key in value:
            found[name] = _parse(annotation, value[key], place)
        elif required:
            raise InputError(
                f"The model lacks {place}. Give the model.json that `trochee run` wrote."
            )
    return kind(**found)


@cache
def _annotations(kind: Any) -> dict[str, tuple[str, Any, bool]]:
    """For each stored key: its field, that field's type, and whether it must be there."""
    if is_dataclass(kind):
        required = {f.name: f.default is MISSING is f.default_factory for f in fields(kind)}
    else:
        required = {name: name not in kind._field_defaults for name in kind._fields}
    hints = get_type_hints(kind)
    return {name.removesuffix("_"): (name, hints[name], must) for name, must in required.items()}
