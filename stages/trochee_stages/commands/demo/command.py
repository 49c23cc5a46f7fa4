"""`trochee demo`."""

from pathlib import Path
from typing import Annotated

import typer

from trochee_stages.commands import options


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    params: options.ParamsFile = None,
    assignments: options.Assignments = None,
) -> None:
    """Write a small synthetic corpus with known classes."""
    from trochee_stages.commands.demo.run import write_demo
    from trochee_stages.runner.start import load_settings

    print(write_demo(folder, load_settings(params, assignments).for_results()))
