"""The arguments that commands share."""

from pathlib import Path
from typing import Annotated, Any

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


def __getattr__(name: str) -> Any:
    """The functions of `runner.start`, imported on first use so that `--help` need not wait."""
    if name not in ("load_settings", "start_job", "make_job", "open_job"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from trochee_stages.runner import start

    return getattr(start, name)
