"""Which source files a stage depends on, found by following its imports."""

import re
from functools import cache
from pathlib import Path

import trochee
import trochee_stages

PACKAGES = {
    "trochee": Path(trochee.__file__).parent,
    "trochee_stages": Path(trochee_stages.__file__).parent,
}
IMPORT = re.compile(r"^\s*from (trochee[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def source_files(module: str) -> list[Path]:
    """The module, every module of ours that it imports, and the data files beside them.

    The settings package is left out, since a stage depends on the settings' values instead.
    """
    found: set[Path] = set()
    waiting = [module]
    while waiting:
        path = _locate(waiting.pop())
        if path is not None and path not in found:
            found.add(path)
            waiting.extend(_imports(path))
    folders = {path.parent for path in found} - set(PACKAGES.values())
    return sorted(found.union(*map(_data_files, folders)))


@cache
def _locate(module: str) -> Path | None:
    package, *parts = module.split(".")
    if not parts or parts[0] == "settings":
        return None
    base = PACKAGES[package].joinpath(*parts)
    return next((p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file()), None)


@cache
def _imports(path: Path) -> list[str]:
    modules = []
    for module, names in IMPORT.findall(path.read_text(encoding="utf-8")):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    return modules


@cache
def _data_files(folder: Path) -> list[Path]:
    return [
        path for path in folder.rglob("*") if path.is_file() and path.suffix not in (".py", ".pyc")
    ]
