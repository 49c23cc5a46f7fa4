"""Write `dvc.yaml`, which is the same for every project.

`python -m trochee_stages.project.dvc_file` prints it.
"""

import io
from typing import Any

from ruamel.yaml import YAML

from trochee_stages.project.headline import PLOTS
from trochee_stages.project.layout import DEMO, GROUPS, INPUTS, OUTPUTS, PLOT_DATA, Group
from trochee_stages.runner import manifest
from trochee_stages.runner.copies import stored_as
from trochee_stages.runner.job import PRIVATE

HEADER = """\
# Written by trochee, and renewed by `trochee upgrade`. The settings are in params.yaml.
# `inputs` always runs, since DVC cannot see through links or tell trochee's version. It writes a
# checksum of all that each later stage depends on, so only those that are touched run again.
# Outputs persist, so that trochee replaces them and `dvc repro` deletes no file of yours.
# DVC has hidden originals of the results that people edit, and never touches the copies.
"""
OUT = f"{OUTPUTS}/${{key}}"


def render_dvc() -> str:
    return HEADER + dump_yaml({"stages": dvc_stages()})


def dvc_stages() -> dict[str, Any]:
    stages = {
        # No stage names the demo as a dependency, or every corpus would wait for it.
        "demo": {
            "desc": "Generate the synthetic corpus, if it is registered",
            "cmd": "trochee stage demo",
            "params": ["demo", "seed"],
            "outs": _kept(DEMO),
        },
        "inputs": _for_each_corpus(
            desc="See what has changed",
            cmd='trochee stage inputs "${key}"',
            always_changed=True,
            params=[{"params.yaml": None}],
            outs=_kept(f"{OUT}/{INPUTS}", f"{OUT}/{PRIVATE}/job.json"),
        ),
    }
    for index, group in enumerate(GROUPS):
        stages[group.name] = _stage(group, GROUPS[index - 1] if index else None)
    return stages


def dump_yaml(content: Any) -> str:
    yaml, text = YAML(), io.StringIO()
    yaml.width = 4096
    yaml.indent(sequence=4, offset=2)
    yaml.dump(content, text)
    return text.getvalue()


def _stage(group: Group, before: Group | None) -> dict[str, Any]:
    names = [f"{PRIVATE}/work/{step.name}" for step in group.steps]
    for step in group.steps:
        if step.outputs:  # with the manifest, which tells them from the user's own files
            names += [
                *map(stored_as, step.outputs),
                f"{PRIVATE}/{manifest.FOLDER}/{step.name}.json",
            ]
    earlier = [f"{OUT}/{PRIVATE}/work/{before.last}"] if before else []
    fields: dict[str, Any] = {
        "desc": group.description,
        "cmd": f'trochee stage {group.last} "${{key}}" --from {group.first}',
        "deps": [f"{OUT}/{INPUTS}/{group.name}.json", *earlier],
        "outs": _kept(*(f"{OUT}/{name.rstrip('/')}" for name in names)),
    }
    if group is GROUPS[-1]:
        fields["metrics"] = _kept(f"{OUT}.json")
        fields["plots"] = [
            {f"{OUT}/{PLOT_DATA}/{name}": {"persist": True, **plot}} for name, plot in PLOTS.items()
        ]
    return _for_each_corpus(**fields)


def _kept(*paths: str) -> list[Any]:
    return [{path: {"persist": True}} for path in paths]


def _for_each_corpus(**fields: Any) -> dict[str, Any]:
    return {"foreach": "${corpora}", "do": fields}


if __name__ == "__main__":
    print(render_dvc(), end="")
