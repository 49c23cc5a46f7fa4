"""Write `dvc.yaml` from the table of stages.

`python -m trochee_stages.project.dvc_file` prints the one for trochee's own repository.
"""

import io
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from trochee_stages.runner.code import PACKAGES, source_files
from trochee_stages.runner.job import PRIVATE
from trochee_stages.runner.stage import Stage
from trochee_stages.steps.order import STAGES

HEADER = """\
# Written by trochee; the settings are in params.yaml. Each stage runs once for each corpus.
# Results are plain files (cache: false) that trochee itself replaces (persist: true), so DVC
# never deletes a file of yours.
"""
OUT = "outputs/${key}"
KEPT = {"cache": False, "persist": True}
PLOTS = ("plots/classes.png", "plots/choice_of_k.png")
SOURCE_FOLDERS = {"trochee": "pipeline/trochee", "trochee_stages": "stages/trochee_stages"}


def render_dvc(*, with_code: bool) -> str:
    """`with_code` makes stages depend on their source files, which only a checkout has."""
    stages = {
        "demo": {
            "cmd": "trochee demo corpora/demo --params params.yaml",
            "deps": _code("trochee_stages.commands.demo") if with_code else [],
            "params": ["demo", "seed"],
            "outs": [{"corpora/demo": dict(KEPT)}],
        },
        "settings": _for_each_corpus(
            cmd='trochee stage settings "${key}"',
            params=["corpora.${key}", "preset"],
            outs=[{f"{OUT}/{PRIVATE}/overrides": dict(KEPT)}],
        ),
    }
    if not with_code:
        del stages["demo"]["deps"]
    for index, stage in enumerate(STAGES):
        stages[stage.name] = _dvc_stage(stage, STAGES[:index], with_code)
    yaml, text = YAML(), io.StringIO()
    yaml.width = 100
    yaml.indent(sequence=4, offset=2)
    yaml.dump({"stages": stages}, text)
    return HEADER + text.getvalue()


def _dvc_stage(stage: Stage, earlier: tuple[Stage, ...], with_code: bool) -> dict[str, Any]:
    # The corpus stage hands on a checksum of every recording, so it alone watches the corpus.
    inputs = [f"{OUT}/{PRIVATE}/work/{before.name}" for before in earlier] or ["${item.path}"]
    code = _code(stage.module) if with_code else []
    files = {name: {f"{OUT}/{name}": dict(KEPT)} for name in stage.outputs}
    metrics = [files.pop("metrics.json")] if "metrics.json" in files else []
    plots = [{f"{OUT}/{name}": dict(KEPT)} for name in PLOTS] if stage.name == "report" else []
    return _for_each_corpus(
        desc=stage.title,
        cmd=f'trochee stage {stage.name} "${{key}}"',
        deps=[*inputs, f"{OUT}/{PRIVATE}/overrides/{stage.name}.json", *code],
        params=list(stage.settings),
        outs=[{f"{OUT}/{PRIVATE}/work/{stage.name}": dict(KEPT)}, *files.values()],
        metrics=metrics,
        plots=plots,
    )


def _for_each_corpus(**fields: Any) -> dict[str, Any]:
    return {"foreach": "${corpora}", "do": {key: value for key, value in fields.items() if value}}


def _code(module: str) -> list[str]:
    """The module's source files, with each sub-package named once, as a folder."""
    return sorted({_top_level(path) for path in source_files(module)})


def _top_level(path: Path) -> str:
    package = next(name for name, folder in PACKAGES.items() if path.is_relative_to(folder))
    parts = path.relative_to(PACKAGES[package]).parts
    depth = 2 if parts[0] in ("steps", "commands") else 1
    return "/".join((SOURCE_FOLDERS[package], *parts[:depth]))


if __name__ == "__main__":
    print(render_dvc(with_code=True), end="")
