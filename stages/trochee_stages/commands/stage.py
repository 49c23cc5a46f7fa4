"""`trochee stage`, which `dvc.yaml` calls."""

from typing import Annotated

import typer


def command(
    stage: str,
    corpus: Annotated[str, typer.Argument()] = "",
    first: Annotated[
        str, typer.Option("--from", metavar="STAGE", help="Run the stages from this one on.")
    ] = "",
) -> None:
    """Run a stage for a corpus named in params.yaml. `settings` alone checks that file."""
    from trochee_stages.commands.dvc_stage import run_for_dvc

    run_for_dvc(stage, corpus, first)
