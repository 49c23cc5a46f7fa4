"""`trochee dvc`."""

import subprocess
from contextlib import suppress

import typer

# Every word goes to DVC, `--help` too.
CONTEXT = {"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []}


def command(context: typer.Context) -> None:
    """Run the DVC that came with trochee, as in `trochee dvc repro`."""
    from trochee_stages.project.tools import DVC, dvc_environment

    process = subprocess.Popen([*DVC, *context.args], env=dvc_environment())
    while process.returncode is None:
        with suppress(KeyboardInterrupt):  # DVC has had it too, and needs time to tidy up
            process.wait()
    raise typer.Exit(process.returncode)
