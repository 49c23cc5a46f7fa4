"""`trochee dvc`."""

import subprocess
from contextlib import suppress
from pathlib import Path

import typer

# Every word goes to DVC, `--help` too.
CONTEXT = {"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []}


def command(context: typer.Context) -> None:
    """Run the DVC that came with trochee, as in `trochee dvc repro`."""
    from trochee_stages.project.tools import DVC, dvc_environment

    # These replace files without calling any stage, so trochee looks before and after them.
    words = [word for word in context.args if not word.startswith("-")]
    experiment = words[1:2] if words[:1] in (["exp"], ["experiments"]) else []
    applying = experiment == ["apply"]
    if applying or experiment == ["run"]:
        _secure_work()
    process = subprocess.Popen([*DVC, *context.args], env=dvc_environment())
    while process.returncode is None:
        with suppress(KeyboardInterrupt):  # DVC has had it too, and needs time to tidy up
            process.wait()
    if process.returncode == 0 and (applying or words[:1] in (["checkout"], ["pull"])):
        _remind()
    raise typer.Exit(process.returncode)


def _secure_work() -> None:
    from trochee_stages.project import keeping, recordings, restoring
    from trochee_stages.runner.pipeline import say

    for job in restoring.project_jobs(_project()):
        keeping.refuse_changed_tables(job)
        say(*recordings.store_corpus(job))


def _remind() -> None:
    from trochee_stages.project import inputs, restoring
    from trochee_stages.runner.pipeline import say

    for job in restoring.project_jobs(_project()):
        say(*inputs.reminders(job))


def _project() -> Path:
    here = Path.cwd()
    return next((each for each in (here, *here.parents) if (each / "dvc.yaml").is_file()), here)
