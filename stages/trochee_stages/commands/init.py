"""`trochee init`."""

from pathlib import Path
from typing import Annotated

import typer

from trochee_stages.settings.command_line import change_folder


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder for the project.")],
) -> None:
    """Start a DVC project of your own."""
    from trochee_stages.project.create import init_project
    from trochee_stages.project.tools import dvc_command

    init_project(folder)
    print(
        f"Made a project in {folder}. Its settings are in params.yaml. Next:\n"
        f"  {change_folder(folder)}\n"
        "  trochee add NAME PATH\n"
        f"  {dvc_command()} repro\n"
        "NAME is your own name for the corpus at PATH. Leave that line out to try the synthetic "
        "corpus alone."
    )
