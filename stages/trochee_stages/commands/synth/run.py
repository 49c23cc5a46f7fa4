"""Generate for a whole corpus, and publish the stimuli with the tables that list them."""

from collections import Counter
from dataclasses import replace
from functools import partial

import pandas as pd

from trochee.errors import InputError, SettingsError
from trochee.synthesis.choice import choices
from trochee.synthesis.stimuli import Reading, Voice
from trochee_stages.commands.synth.files import Row, write_stimuli
from trochee_stages.commands.synth.model_file import LoadedModel
from trochee_stages.commands.synth.readings import Analysis, analyse, read_part
from trochee_stages.commands.synth.request import Request
from trochee_stages.runner import publish, store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.pipeline import claim
from trochee_stages.steps import corpus

STIMULUS_COLUMNS = (
    *("stimulus", "file", "kind", "unit", "label", "class", "shift_ms", "peak_s"),
    *("pitchtier", "audio", "status", "reason"),
)
ACCENT_COLUMNS = (
    *("file", "unit", "speaker", "start", "end", "label", "class", "chosen_by", "peak_s", "size"),
)


def synthesise(job: Job, engine: Engine, loaded: LoadedModel, request: Request) -> str:
    """Write the stimuli into `job.out`, and return a few sentences on what was written."""
    for name in request.swaps:
        if name not in loaded.model.lengths:
            raise SettingsError(
                f"--swap {name}: no such class. {choices(name, loaded.model.lengths)}"
            )
    with claim(job), publish.outbox(job, "synth") as outbox:
        publish.check_free(job, ("stimuli.csv", "accents.csv"))
        again = (job.out / "stimuli.csv").exists()
        analysis = analysis_job(job, request.classes_from)
        parts = analyse(analysis, engine, loaded, request)
        files = corpus.load_files(analysis)
        _check_files(files, request)
        work = partial(_synthesise_part, loaded=loaded, request=request)
        results = engine.map(work, job, parts, label="Generating")
        rows = [row for stimuli, _ in results for row in stimuli]
        if not request.units:
            rows += files[files["status"] != "ok"].to_dict("records")
        stimuli = pd.DataFrame(rows, columns=STIMULUS_COLUMNS).astype({"unit": "Int64"})
        accents = pd.DataFrame(
            [row for _, listed in results for row in listed], columns=ACCENT_COLUMNS
        )
        _check_results(job, stimuli, accents, request)
        store.write_csv(outbox / "stimuli.csv", stimuli)
        store.write_csv(outbox / "accents.csv", accents)
    return _summary(stimuli, accents) + "\nThey replace the folder's earlier stimuli." * again


def analysis_job(job: Job, classes_from: str = "") -> Job:
    """The analysis has a hidden folder of its own, so that results already in OUT stay there.

    It is told which tier holds classes, so that their stars are not taken for foot heads.
    """
    model = (job.model or {}) | {"synth": True, "classes_from": classes_from}
    return replace(job, out=job.private / "synth", model=model)


def _synthesise_part(
    job: Job, found: Analysis, loaded: LoadedModel, request: Request
) -> tuple[list[Row], list[Row]]:
    analysis = analysis_job(job, request.classes_from)
    if request.units:
        files = {track.file for track in corpus.load_tracks(analysis, found.part)}
        if files.isdisjoint(request.units):
            return [], []
    recordings: dict[str, list[Reading]] = {}
    for reading in read_part(analysis, found, loaded, request):
        if not request.units or reading.track.file in request.units:
            recordings.setdefault(reading.track.file, []).append(reading)
    voice = Voice(loaded.model, request.rise, request.fall, request.flutter)
    made = [write_stimuli(job, readings, voice, request) for readings in recordings.values()]
    return [row for rows, _ in made for row in rows], [row for _, rows in made for row in rows]


def _check_files(files: pd.DataFrame, request: Request) -> None:
    reasons = dict(zip(files["file"], files["reason"], strict=True))
    for file in request.units:
        if file not in reasons:
            raise SettingsError(f"--unit: no recording has the id {file}. {choices(file, reasons)}")
        if reasons[file]:
            raise InputError(f"{file}: {reasons[file]}")


def _check_results(
    job: Job, stimuli: pd.DataFrame, accents: pd.DataFrame, request: Request
) -> None:
    made = stimuli[stimuli["status"] == "ok"]
    skipped = stimuli[stimuli["status"] != "ok"]
    if not len(made) or (request.units and len(skipped)):
        raise InputError(f"{skipped['file'].iloc[0]}: {skipped['reason'].iloc[0]}.")
    if not len(accents):
        raise InputError(
            f"{job.corpus}: no recording has a unit. Where stress is not marked and there is no "
            "audio, choose foot heads by a rule, such as --set units.heads=penultimate."
        )
    twice = made["stimulus"][made["stimulus"].duplicated()]
    if len(twice):
        raise InputError(
            f"{job.corpus}: two stimuli would be named {twice.iloc[0]}. Rename the recording."
        )
    if request.classes_from and not (accents["chosen_by"] == "label").any():
        raise SettingsError(
            f"--classes-from {request.classes_from}: no unit has a label there. Name a tier, or a "
            "column of metadata.csv, that holds classes of the model."
        )


def _summary(stimuli: pd.DataFrame, accents: pd.DataFrame) -> str:
    made = stimuli[stimuli["status"] == "ok"]
    lines = [
        f"Stimuli written: {len(made)}, of which {made['audio'].notna().sum()} have audio. "
        "stimuli.csv lists them, and accents.csv their units."
    ]
    chosen_by = Counter(accents["chosen_by"])
    if chosen_by["nearest"]:
        lines.append(f"Units with no class, given the nearest: {chosen_by['nearest']}.")
    if chosen_by["predicted"]:
        lines.append(f"Units with no F0, whose class was predicted: {chosen_by['predicted']}.")
    if chosen_by["usual"]:
        lines.append(f"Units given the usual class for their position: {chosen_by['usual']}.")
    if skipped := len(stimuli) - len(made):
        lines.append(f"Recordings skipped: {skipped}. stimuli.csv says why.")
    for reason, count in Counter(made["reason"][made["reason"] != ""]).items():
        lines.append(f"In {count} of the stimuli, {reason}.")
    return "\n".join(lines)
