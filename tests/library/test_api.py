import re
import subprocess
import sys

import trochee
from support import REPO


def test_every_public_name_exists_and_is_documented():
    page = (REPO / "docs" / "reference" / "python.md").read_text()
    for name in trochee.__all__:
        assert getattr(trochee, name).__doc__
        assert f"`{name}" in page


def test_the_results_have_no_undocumented_name():
    page = (REPO / "docs" / "reference" / "python.md").read_text()
    for name in dir(trochee.Results):
        assert name.startswith("_") or f"`{name}" in page


def test_importing_the_package_imports_no_step():
    code = "import sys, trochee; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"trochee_stages", "numpy"} & set(loaded)


def test_the_example_in_the_docs_prints_what_it_says(capsys):
    page = (REPO / "docs" / "reference" / "python.md").read_text()
    exec(re.search(r"## Cluster contours.*?```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert capsys.readouterr().out == "['fall', 'peak', 'rise'] separated\n"


def test_the_library_knows_nothing_of_the_stages():
    for path in (REPO / "pipeline").rglob("*.py"):
        if path == REPO / "pipeline" / "trochee" / "__init__.py":  # it hands `analyse` on
            continue
        imported = re.findall(r"^\s*(?:from|import) (\w+)", path.read_text(), re.MULTILINE)
        assert not {"trochee_stages", "dask", "distributed", "dvc"} & set(imported), path


def test_starting_the_command_imports_nothing_heavy():
    code = "import sys, trochee_stages.cli as c; c.build_app(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"sklearn", "matplotlib", "scipy", "pandas", "dask"} & set(loaded)
