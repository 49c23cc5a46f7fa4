"""`trochee upgrade`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="The project; by default this folder.")
    ] = Path(),
) -> None:
    """Bring a project's files up to this version of trochee, keeping your settings."""
    from trochee_stages.project.upgrade import upgrade_project

    if changes := upgrade_project(folder):
        print("\n".join([*changes, "Next, run `dvc repro`, and commit the changes with git."]))
    else:
        print("The project is up to date.")
