"""The `trochee` command."""

import errno
import gc
import importlib
import os
import sys
from typing import Annotated

import typer

from trochee import __version__
from trochee.errors import TrocheeError

COMMANDS = (
    *("run", "check", "review", "pitch", "compare", "apply", "synth"),
    *("init", "add", "upgrade", "restore", "dvc", "demo", "stage"),
)
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"trochee {__version__}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find the intonation classes of a speech corpus, and measure how each aligns."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_top)
    for name in COMMANDS:
        module = importlib.import_module(f"trochee_stages.commands.{name}")
        context = getattr(module, "CONTEXT", None)
        app.command(name, hidden=name == "stage", context_settings=context)(module.command)
    return app


def main() -> None:
    # The work is spread over processes, so idle pools of threads would only cost start-up time.
    for variable in THREAD_VARIABLES:
        os.environ[variable] = "1"
    # Imports and annotations make millions of small objects, and next to no cycles to collect.
    gc.set_threshold(200_000)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        build_app()(prog_name="trochee")
    except TrocheeError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {_explain(error)}")
    finally:
        gc.freeze()  # spares a last search of every object before the process ends


def _explain(error: OSError) -> str:
    where = f"{error.filename}: " if error.filename else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        remedy = "Free some space and run again; finished work is kept."
    else:
        remedy = "Check the path and your permission to use it."
    return f"{where}{error.strerror or error}. {remedy}"
