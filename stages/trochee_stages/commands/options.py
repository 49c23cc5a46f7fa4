"""The arguments that commands share."""

from pathlib import Path
from typing import Annotated

import typer

Corpus = Annotated[
    Path, typer.Argument(metavar="CORPUS", help="A folder of recordings, or an F0 table.")
]
Model = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A model.json, or the folder that holds it.")
]
Out = Annotated[Path, typer.Option("--out", "-o", metavar="OUT", help="The folder for results.")]
ParamsFile = Annotated[
    Path | None, typer.Option("--params", metavar="FILE", help="Settings, as in params.yaml.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="One setting, such as cluster.k=4."),
]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs", "-j", min=0, metavar="N", help="Worker processes; by default one a core."
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed cluster."),
]
