"""Read `params.yaml` and `--set`, and resolve them into the settings of one corpus."""

import difflib
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from ruamel.yaml import YAML, YAMLError

from trochee.errors import SettingsError
from trochee.formats.limits import over_limit
from trochee.formats.text import read_text
from trochee_stages.settings.schema import PRESETS, AllSettings
from trochee_stages.settings.spelling import overlay, plain_yaml, tidy

MAX_PARAMS_BYTES = 1_000_000
CORPUS_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")

Assignments = Sequence[str] | Mapping[str, Any]  # ["cluster.k=4"], or {"cluster.k": 4}


@dataclass(frozen=True)
class CorpusEntry:
    """A corpus registered in `params.yaml`."""

    path: Path
    overrides: dict[str, Any]
    as_written: str  # the path, from the folder that holds `params.yaml`


@dataclass(frozen=True)
class Params:
    """The content of a `params.yaml`."""

    source: str = "settings"
    values: dict[str, Any] = field(default_factory=dict)
    corpora: dict[str, CorpusEntry] = field(default_factory=dict)

    def overrides_for(self, corpus: Path) -> dict[str, Any]:
        """The corpus's own settings, if it is registered here."""
        found = {
            name: entry.overrides
            for name, entry in self.corpora.items()
            if entry.path.resolve() == corpus.resolve()
        }
        first: dict[str, Any] = next(iter(found.values()), {})
        if any(overrides != first for overrides in found.values()):
            raise SettingsError(
                f"{self.source}: {corpus} is registered as {' and '.join(found)}, with different "
                "settings. Run `dvc repro`, or leave out --params and give them with --set."
            )
        return first

    def resolve(self, *layers: Mapping[str, Any]) -> AllSettings:
        """Combine the file, the preset, and `layers` that were chosen on purpose, last on top."""
        chosen: dict[str, Any] = {}
        for layer in layers:
            chosen = overlay(chosen, layer)
        plain = validate(overlay(self.values, chosen), self.source)
        defaults = AllSettings()
        preset = {
            name: {
                key: value
                for key, value in section.items()
                if getattr(getattr(plain, name), key) == getattr(getattr(defaults, name), key)
            }
            for name, section in PRESETS[plain.preset].items()
        }
        return validate(overlay(overlay(self.values, preset), chosen), self.source)


def check_corpus_name(name: str, source: str) -> None:
    """A name becomes a folder and a word in DVC's commands, so it is kept plain."""
    if not CORPUS_NAME.fullmatch(name):
        plain = re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-_") or "my-corpus"
        raise SettingsError(
            f"{source}: {name!r} cannot name a corpus. Use English letters, digits, - and _, "
            f"as in {plain}."
        )


def parse_yaml(path: Path, yaml: YAML) -> Any:
    """Parse a settings file in any encoding."""
    if not path.is_file():
        raise SettingsError(f"{path}: no such file. `trochee init DIR` writes a params.yaml.")
    if (size := path.stat().st_size) > MAX_PARAMS_BYTES:
        raise SettingsError(
            f"{path}: {over_limit(size, MAX_PARAMS_BYTES)} for a settings file. Check the path."
        )
    doubts: list[str] = []
    text = plain_yaml(read_text(path, warn=doubts.append))
    if doubts and (odd := re.search(r"^[^#\n]*[^\0-\x7f].*", text, re.MULTILINE)):
        print(
            f'{path} is not UTF-8, and "{odd[0].strip()}" is a guess. Save the file as UTF-8.',
            file=sys.stderr,
        )
    try:
        return yaml.load(text)
    except RecursionError:
        raise SettingsError(f"{path}: nested too deeply. Settings go four levels deep.") from None
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or "not YAML"
        raise SettingsError(
            f"{path}{where}: {problem}. Write each setting once, as `name: value`, indent with "
            "spaces, and put a Windows path in 'single quotes'."
        ) from None


def read_params(path: Path | None) -> Params:
    """Read and check a settings file. Without one, every setting has its default."""
    if path is None:
        return Params()
    source = str(path)
    content = parse_yaml(path, YAML(typ="safe", pure=True)) or {}
    if not isinstance(content, dict):
        raise SettingsError(f"{source}: expected lines of the form `name: value`.")
    listed = _pop(content, "corpora") or {}
    if not isinstance(listed, dict):
        raise SettingsError(f"{source}: corpora must hold names. Use `trochee add NAME PATH`.")
    corpora = {}
    for name, entry in listed.items():
        check_corpus_name(str(name), source)
        location = _pop(entry, "path") if isinstance(entry, dict) else None
        if not location:
            raise SettingsError(f"{source}: corpus {name} has no path. Add `path: FOLDER` to it.")
        overrides = tidy(entry, f"{source}, corpus {name}")
        written = Path(str(location)).as_posix()
        corpora[str(name)] = CorpusEntry(path.parent / written, overrides, written)
    params = Params(source, tidy(content, source), corpora)
    params.resolve()
    for name, registered in corpora.items():
        validate(overlay(params.values, registered.overrides), f"{source}, corpus {name}")
    return params


def parse_assignments(assignments: Assignments) -> dict[str, Any]:
    """Turn `--set` arguments into nested settings. Values stay text until the schema reads them."""
    if isinstance(assignments, Mapping):
        return tidy(assignments, "settings")
    values: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise SettingsError(f"--set {assignment}: write KEY=VALUE, as in --set cluster.k=4.")
        values = overlay(values, tidy({key: value}, "--set"))
    return values


def validate(values: Mapping[str, Any], source: str) -> AllSettings:
    """Check the values against the schema, and word the first complaint for a user."""
    try:
        return AllSettings.model_validate(values)
    except ValidationError as error:
        problems = error.errors()
    key = _setting_at(problems[0]["loc"], values)
    given = problems[0]["input"]
    wanted = " or ".join(
        dict.fromkeys(
            problem["msg"].removeprefix("Input should be ").removeprefix("Value error, ")
            for problem in problems
            if _setting_at(problem["loc"], values) == key
        )
    )
    if not problems[0]["msg"].startswith("Input should be "):
        shown = "" if isinstance(given, Mapping) else f" cannot be {given!r}"
        raise SettingsError(f"{source}: {key}{shown}: {wanted.rstrip('.')}.")
    close = difflib.get_close_matches(str(given), re.findall(r"'([^']+)'", wanted), n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    raise SettingsError(f"{source}: {key} cannot be {given!r}. It should be {wanted}.{hint}")


def _setting_at(location: Sequence[str | int], values: Any) -> str:
    """The dotted key in pydantic's location, which goes on to name the branches of a union."""
    keys = []
    for step in location:
        if not isinstance(values, Mapping) or step not in values:
            break
        keys.append(str(step))
        values = values[step]
    return ".".join(keys)


def _pop(mapping: dict, name: str) -> Any:
    """Take a key out, whatever its letter case."""
    key = next((key for key in mapping if str(key).lower() == name), None)
    return mapping.pop(key, None)
