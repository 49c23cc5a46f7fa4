"""Settings as people type them: any letter case, decimal commas, and slips of the finger."""

import difflib
import re
from collections.abc import Iterator, Mapping
from typing import Any, Literal, TypeGuard, get_args, get_origin

from pydantic import BaseModel

from trochee.errors import SettingsError
from trochee_stages.settings.schema import AllSettings

DECIMAL_COMMA = re.compile(r"-?\d+,\d+")

_ODD_SPACE = "\u00a0\u2000-\u200a\u202f\u205f\u3000"
# What comes before a value: the indent, and a key with its colon or the dash of a list.
_LEAD = re.compile(rf"^[ {_ODD_SPACE}]*(?:[^:#\"'\n]+:|-)?[ {_ODD_SPACE}]*", re.MULTILINE)
_TAIL = re.compile(rf"[ {_ODD_SPACE}]+(?=#|$)", re.MULTILINE)
_INVISIBLE = re.compile("[\u200b\u2060\ufeff]")
_QUOTED = re.compile(r"""\"(.*)\"|'(.*)'|[“„](.*)[”“]|‘(.*)’""", re.DOTALL)
_ITEM = re.compile(r"""(?:"[^"]*"|(?<![^\s,:=])'[^']*'|\[[^\]]*\]|[^,])+""")


def plain_yaml(text: str) -> str:
    """Mend the spaces that a web page or word processor leaves, outside the values themselves."""
    text = _INVISIBLE.sub("", text)
    for around in (_LEAD, _TAIL):
        text = around.sub(lambda found: re.sub(f"[{_ODD_SPACE}]", " ", found[0]), text)
    return text


def is_section(annotation: Any) -> TypeGuard[type[BaseModel]]:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


def setting_names(model: type[BaseModel] = AllSettings, prefix: str = "") -> Iterator[str]:
    """Every section and setting, in dotted form."""
    for name, field in model.model_fields.items():
        yield prefix + name
        if is_section(field.annotation):
            yield from setting_names(field.annotation, f"{prefix}{name}.")


def tidy(values: Any, source: str, model: type[BaseModel] = AllSettings, prefix: str = "") -> dict:
    """Spell a nested mapping of settings as the schema does, refusing unknown keys."""
    if values is None:
        return {}
    if not isinstance(values, Mapping):
        example = prefix + next(iter(model.model_fields), "name")
        raise SettingsError(
            f"{source}: {prefix.rstrip('.') or 'the file'} is a group of settings, "
            f"not the value {values!r}. Set one of them, such as {example}."
        )
    tidied: dict[str, Any] = {}
    for key, value in values.items():
        name, _, inner = str(key).strip().partition(".")
        name = name.lower()
        if name not in model.model_fields:
            raise _unknown(prefix + str(key), source)
        annotation: Any = model.model_fields[name].annotation
        if inner:
            if not is_section(annotation) and get_origin(annotation) is not dict:
                raise _unknown(prefix + str(key), source)
            value = {inner: value}
        if is_section(annotation):
            value = tidy(value, source, annotation, f"{prefix}{name}.")
        else:
            value = _tidy_value(value, annotation)
        tidied = overlay(tidied, {name: value})
    return tidied


def overlay(base: Mapping, top: Mapping) -> dict:
    """Merge nested mappings; `top` wins."""
    merged = dict(base)
    for key, value in top.items():
        nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = overlay(merged[key], value) if nested else value
    return merged


def _unknown(key: str, source: str) -> SettingsError:
    names = list(setting_names())
    last = key.lower().rpartition(".")[2]
    close = difflib.get_close_matches(key.lower(), names, n=1, cutoff=0.75) or [
        name for name in names if name.rpartition(".")[2] == last
    ]
    close = close or difflib.get_close_matches(key.lower(), names, n=1, cutoff=0.5)
    if close:
        remedy = f"Did you mean {' or '.join(close)}?"
    else:
        section = key.lower().rpartition(".")[0]
        siblings = [name for name in names if name.rpartition(".")[0] == section]
        remedy = f"The settings here are {', '.join(siblings or AllSettings.model_fields)}."
    return SettingsError(f"{source}: there is no setting {key}. {remedy}")


def _alternatives(annotation: Any) -> list[Any]:
    """The types that a union or an annotated type allows."""
    if get_origin(annotation) in (None, Literal, list, tuple, dict):
        return [annotation]
    return [kind for argument in get_args(annotation) for kind in _alternatives(argument)]


def _tidy_value(value: Any, annotation: Any) -> Any:
    kinds = _alternatives(annotation)
    origins = {get_origin(kind): kind for kind in kinds}
    if dict in origins and isinstance(value, str):
        value = _pairs(value)
    if dict in origins and (value is None or isinstance(value, Mapping)):
        inner = get_args(origins[dict])[1]
        return {str(key): _tidy_value(item, inner) for key, item in (value or {}).items()}
    sequence = origins.get(list) or origins.get(tuple)
    if sequence and isinstance(value, list):
        return [_tidy_value(item, get_args(sequence)[0]) for item in value]
    if value is None and kinds == [str]:
        return ""
    if not isinstance(value, str):
        return value
    text = value.strip()
    for kind in kinds:
        if get_origin(kind) is Literal:
            for choice in get_args(kind):
                if str(choice).lower() == text.lower():
                    return choice
    if type(None) in kinds and text.lower() in ("", "null", "none"):
        return None
    if sequence:
        return _tidy_value([_unquoted(item) for item in _items(text, "[]")], annotation)
    if float in kinds and DECIMAL_COMMA.fullmatch(text):
        return text.replace(",", ".")
    return value


def _items(text: str, brackets: str) -> list[str]:
    if text[:1] + text[-1:] == brackets:
        text = text[1:-1]
    return [item.strip() for item in _ITEM.findall(text) if item.strip()]


def _unquoted(text: str) -> str:
    found = _QUOTED.fullmatch(text.strip())
    return found[found.lastindex or 0] if found else text.strip()


def _pairs(text: str) -> dict[str, str] | str:
    """Read `a=H*,b=L*` or `{a: H*, b: L*}`. It is all text, where YAML would take `*L` for syntax.

    An item with no key of its own goes on the last one's list, as in `mine=tone,position`.
    """
    pairs: dict[str, str] = {}
    key = None
    for item in _items(text.strip(), "{}"):
        if found := re.fullmatch(r"""("[^"]*"|'[^']*'|[^:=]+)\s*[:=](.*)""", item, re.DOTALL):
            key = _unquoted(found[1])
            pairs[key] = _unquoted(found[2])
        elif key is None:
            return text  # for the schema to refuse
        else:
            pairs[key] += f",{item}"
    return pairs
