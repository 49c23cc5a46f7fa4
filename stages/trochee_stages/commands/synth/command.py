"""`trochee synth`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from trochee_stages.commands import options


class Phrase(StrEnum):
    CLASS = "class"
    RECORDING = "recording"
    USUAL = "usual"


class Size(StrEnum):
    CLASS = "class"
    RECORDING = "recording"


def command(
    model: Annotated[
        Path,
        typer.Argument(metavar="MODEL", help="A model.json, its folder, or a hand-written model."),
    ],
    corpus: options.Corpus,
    out: options.Out,
    phrase: Annotated[
        Phrase,
        typer.Option(
            help="Phrase curves: each phrase's global class at its own level, the recording's "
            "curve, or the model's usual one."
        ),
    ] = Phrase.CLASS,
    size: Annotated[
        Size | None,
        typer.Option(
            help="The size of each accent: as in the recording, or what the model predicts for "
            "its class. By default the former, unless the classes themselves differ by size."
        ),
    ] = None,
    classes_from: Annotated[
        str, typer.Option(metavar="TIER", help="A tier or metadata column that names classes.")
    ] = "",
    unit: Annotated[
        list[str] | None,
        typer.Option(metavar="ID:N", help="Change the Nth unit of this recording. Repeatable."),
    ] = None,
    swap: Annotated[
        list[str] | None, typer.Option(metavar="CLASS", help="Give it this class. Repeatable.")
    ] = None,
    shift: Annotated[
        str, typer.Option(metavar="MS", help="Move its accent: -40:40:20, or -30,0,30.")
    ] = "",
    control: Annotated[
        bool, typer.Option("--control", help="Also resynthesise the recording's own F0.")
    ] = False,
    steepen_rises: Annotated[
        float, typer.Option(metavar="FACTOR", help="Make every rise this many times as steep.")
    ] = 1.0,
    steepen_falls: Annotated[float, typer.Option(metavar="FACTOR", help="Likewise falls.")] = 1.0,
    flutter: Annotated[
        float | None,
        typer.Option(
            metavar="N", help="Klatt's flutter; by default 25 for Reichel's method, else 0."
        ),
    ] = None,
    assignments: options.Assignments = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Generate F0 and audio from a model, and make stimuli for listening tests."""
    from trochee_stages.commands.synth.model_file import load_model
    from trochee_stages.commands.synth.request import Request, parse_shifts, parse_units
    from trochee_stages.commands.synth.run import synthesise
    from trochee_stages.runner.start import start_job

    request = Request(
        phrase=phrase.value,
        size=size.value if size else None,
        classes_from=classes_from,
        units=parse_units(unit or ()),
        swaps=tuple(dict.fromkeys(swap or ())),
        shifts_ms=parse_shifts(shift),
        control=control,
        rise=steepen_rises,
        fall=steepen_falls,
        flutter=flutter,
    )
    loaded = load_model(model)
    if not loaded.fitted:
        assignments = ["units.kind=foot", *(assignments or ())]
    job, engine = start_job(
        corpus,
        out,
        assignments=assignments,
        jobs=jobs,
        scheduler=scheduler,
        model=model if loaded.fitted else None,
    )
    with engine:
        print(synthesise(job, engine, loaded, request))
