"""`trochee compare`."""

from pathlib import Path
from typing import Annotated

import typer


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
    item: Annotated[
        str | None,
        typer.Option(
            "--item",
            metavar="COLUMN",
            help="The column that names each item (sentence or word). Without it, units with the "
            "same text are one item.",
        ),
    ] = None,
) -> None:
    """Test whether alignment, height, excursion or shape differs between conditions."""
    from trochee_stages.commands.compare.run import compare_results

    result = compare_results(
        out,
        by,
        classes=classes or (),
        conditions=conditions or (),
        where=where or (),
        item=item,
        save=True,
    )
    print(result.text())
    print(f"Details in {result.path}, with figures and each unit's scores beside it.")
