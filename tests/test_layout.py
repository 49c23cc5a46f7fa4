"""Imports run one way, and every step has one shape."""

import ast
import importlib
from graphlib import TopologicalSorter

import pytest

from support import REPO
from trochee_stages.steps.order import STAGES

STAGES_PACKAGE = REPO / "stages" / "trochee_stages"
LAYERS = ["settings", "runner", "steps", "report", "review", "project", "commands", "api"]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path}: a relative import hides a step's source files"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def folders_used(path, package):
    return {name.split(".")[1] for name in imported(path) if name.startswith(f"{package}.")}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_those_before_it(layer):
    allowed = set(LAYERS[: LAYERS.index(layer) + 1])
    for path in (STAGES_PACKAGE / layer).rglob("*.py"):
        assert folders_used(path, "trochee_stages") <= allowed, path


def test_no_imports_form_a_circle():
    """Those inside functions count too. `trochee` itself names its public API lazily."""
    modules = {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for root in (REPO / "pipeline", REPO / "stages")
        for path in root.rglob("*.py")
    }

    def module_of(name):
        return name if name in modules else name.rpartition(".")[0]

    graph = {name: set(map(module_of, imported(path))) for name, path in modules.items()}
    assert "trochee.records" in graph["trochee.pitch.track"]
    TopologicalSorter(graph | {"trochee": set()}).prepare()  # raises CycleError, with the circle


def test_the_package_holds_the_layers_and_the_command():
    names = {path.stem for path in STAGES_PACKAGE.iterdir() if not path.name.startswith("__")}
    assert names <= {*LAYERS, "cli", "py"}


def test_no_work_hides_in_an_init_file():
    for path in STAGES_PACKAGE.rglob("__init__.py"):
        kinds = {type(node) for node in ast.parse(path.read_text(encoding="utf-8")).body}
        assert kinds <= {ast.Expr, ast.ImportFrom, ast.Assign}, path


@pytest.mark.parametrize("stage", STAGES, ids=lambda stage: stage.name)
def test_every_step_runs_on_a_job_and_an_engine(stage):
    code = importlib.import_module(stage.module).run.__code__
    assert code.co_varnames[: code.co_argcount] == ("job", "engine")


def test_file_formats_know_nothing_of_prosodic_structure():
    for path in (REPO / "pipeline" / "trochee" / "formats").rglob("*.py"):
        assert "structure" not in folders_used(path, "trochee"), path
