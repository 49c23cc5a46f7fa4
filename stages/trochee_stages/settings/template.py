"""Write a `params.yaml` that shows every setting, with its comment and its default."""

import json
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from trochee_stages.settings.schema import AllSettings

HEADER = """\
# Settings for trochee. Change one, then run `dvc repro`: only what depends on it is redone.

# The corpora to analyse; `trochee add NAME PATH` adds one. Results go to outputs/NAME.
# Any setting below can be repeated under a corpus, and then holds for that corpus alone:
#   mine:
#     path: corpora/mine
#     cluster:
#       k: 4
corpora:
  demo:
    path: corpora/demo  # synthetic: generated from the settings under `demo`
"""
YAML_WORDS = {"true", "false", "null", "yes", "no", "on", "off"}


def render_params() -> str:
    return HEADER + "\n".join(_lines(AllSettings(), "")) + "\n"


def _lines(section: BaseModel, indent: str) -> Iterator[str]:
    values = section.model_dump(mode="json")
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        nested = isinstance(value, BaseModel)
        if not indent:
            yield ""
        comment = (value.__doc__ if nested else field.description) or ""
        lead = f"{indent}# "
        yield from textwrap.wrap(comment, 96, initial_indent=lead, subsequent_indent=lead)
        if nested:
            yield f"{indent}{name}:"
            yield from _lines(value, indent + "  ")
        else:
            yield f"{indent}{name}: {_flow(values[name])}"


def _flow(value: Any) -> str:
    """A value on one line, with quotes only where YAML needs them."""
    if isinstance(value, str) and re.fullmatch(r"[a-z][\w-]*", value) and value not in YAML_WORDS:
        return value
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if isinstance(value, dict):
        pairs = (f"{_flow(key)}: {_flow(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    return json.dumps(value)


if __name__ == "__main__":
    print(render_params(), end="")
