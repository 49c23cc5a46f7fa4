"""`trochee restore`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    out: Annotated[
        Path | None,
        typer.Argument(metavar="[OUT]", help="The results; by default, all in this project."),
    ] = None,
    dismiss: Annotated[
        bool, typer.Option("--dismiss", help="Leave the files as they are, and stop the reminder.")
    ] = False,
) -> None:
    """Get back labels, corrections and recordings that git or DVC has taken away."""
    from trochee_stages.project.restoring import jobs_at, restore_work

    lines = [line for job in jobs_at(out) for line in restore_work(job, dismiss=dismiss)]
    print("\n".join(lines) or "None of your work is missing.")
