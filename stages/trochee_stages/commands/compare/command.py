"""`trochee compare`."""

from pathlib import Path
from typing import Annotated

import typer

from trochee_stages.commands import options


def command(
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The results of a finished run.")],
    by: Annotated[
        str, typer.Option("--by", metavar="COLUMN", help="The column of units.csv to compare by.")
    ],
    classes: Annotated[
        list[str] | None,
        typer.Option("--class", metavar="NAME", help="Use only this class. Can be repeated."),
    ] = None,
    conditions: Annotated[
        list[str] | None,
        typer.Option(
            "--condition",
            metavar="VALUE",
            help="Use only this value of the column. Repeat it; the first is the reference.",
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(
            "--where",
            metavar="COLUMN=VALUE",
            help="Use only units with this value. Repeat it for more columns, which must all "
            "match, or for other values of one column.",
        ),
    ] = None,
) -> None:
    """Test whether alignment, height or excursion differs between conditions."""
    from trochee_stages.commands.compare.run import compare
    from trochee_stages.commands.compare.wording import terminal_text

    result, stem = compare(options.open_job(out), by, classes or (), conditions or (), where or ())
    print(terminal_text(result))
    print(f"Details in {out / stem}.json, with a figure as .png and .pdf beside it.")
