"""`trochee upgrade`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="The project; by default this folder.")
    ] = Path(),
) -> None:
    """Bring a project's files up to this version of trochee, keeping its settings and results."""
    from trochee_stages.project.tools import dvc_command
    from trochee_stages.project.upgrade import upgrade_project

    if changes := upgrade_project(folder):
        after = f"Next, run `{dvc_command()} repro`, and commit the changes with git."
        print(*changes, after, sep="\n")
    else:
        print("The project is up to date.")
