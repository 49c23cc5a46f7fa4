"""`trochee add`."""

import os
from pathlib import Path
from typing import Annotated

import typer


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A short name for the corpus.")],
    path: Annotated[
        Path, typer.Argument(metavar="PATH", help="A folder of recordings, or an F0 table.")
    ],
) -> None:
    """Register a corpus in this folder's params.yaml."""
    from trochee_stages.project.create import add_corpus, ignore_corpus
    from trochee_stages.project.tools import dvc_command

    add_corpus(name, path, Path("params.yaml"))
    print(
        *ignore_corpus(Path.cwd(), Path(os.path.abspath(path))),
        f"{name} is in params.yaml. `{dvc_command()} repro` writes its results to outputs/{name}.",
        sep="\n",
    )
