"""`trochee check`."""

from pathlib import Path
from typing import Annotated

import typer

from trochee_stages.commands import options


def command(
    corpus: options.Corpus,
    params: options.ParamsFile = None,
    assignments: options.Assignments = None,
    everything: Annotated[
        bool, typer.Option("--all", help="List every file with a problem, not a few of each kind.")
    ] = False,
) -> None:
    """Say what was understood of a corpus, and what is wrong with it, before any work."""
    from trochee_stages.commands.check.run import check_corpus, check_text
    from trochee_stages.runner.start import start_job
    from trochee_stages.steps.corpus.notes import nothing_usable

    job, _ = start_job(corpus, Path(), params=params, assignments=assignments)
    found = check_corpus(job)
    print(check_text(job, found, everything=everything), flush=True)
    if not found.tally.usable:
        raise nothing_usable(job, found)
