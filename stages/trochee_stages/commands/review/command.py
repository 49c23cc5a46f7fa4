"""`trochee review`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The results of a run.")],
    edits: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save edits here, and not in the usual place."),
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="By default, any free port.")
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
) -> None:
    """See, hear and label the units, on a page that only this machine can open."""
    from trochee_stages.commands.review.run import review

    review(out, edits, port=port, browser=browser)
