"""Run one of DVC's stages for one corpus of `params.yaml`, as `dvc.yaml` asks.

The `dvc.yaml` of trochee 0.1 has a stage for each step, with no `--from`, and one for `settings`.
"""

import json
from pathlib import Path

from trochee.errors import SettingsError
from trochee_stages.project import inputs, keeping
from trochee_stages.project.headline import write_headline
from trochee_stages.project.layout import DEMO, OUTPUTS
from trochee_stages.runner import earlier, freshness, saved, store
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import PRIVATE, Job
from trochee_stages.runner.pipeline import run_stages, say
from trochee_stages.settings.load import CorpusEntry, Params, read_params
from trochee_stages.settings.schema import PRESETS
from trochee_stages.steps.order import RETIRED, STAGE_NAMES, STAGES, STOPS


def run_for_dvc(stage_name: str, corpus_name: str, first: str = "") -> None:
    params = read_params(Path("params.yaml"))
    if stage_name == "settings" and not corpus_name:
        return
    if stage_name == "demo":
        _update_demo(params)
        return
    if corpus_name not in params.corpora:
        raise SettingsError(f"params.yaml: no corpus {corpus_name}. Use `trochee add NAME PATH`.")
    entry = params.corpora[corpus_name]
    settings = params.resolve(entry.overrides)
    job = inputs.project_job(Path.cwd(), corpus_name, params)
    if stage_name == "inputs":
        if inputs.is_demo(job.registered):
            _update_demo(params)
        inputs.write_inputs(job)
    elif stage_name == "settings":
        _write_overrides(job, entry)
    elif stage_name in RETIRED:  # DVC expects its folder
        job.work(stage_name).mkdir(parents=True, exist_ok=True)
    else:
        with Engine(settings.dask.jobs, settings.dask.scheduler) as engine:
            _run_steps(job, engine, first or stage_name, STOPS.get(stage_name, stage_name))
        if first:
            inputs.correct_stamps(job, stage_name)
            keeping.make_folders(job, stage_name)
            keeping.guard(job)
        if stage_name == STAGE_NAMES[-1]:
            _finish(job, has_headline=bool(first))


def _run_steps(job: Job, engine: Engine, first: str, last: str) -> None:
    """Earlier steps are redone too if they are stale, as when another trochee did them."""
    if last not in STAGE_NAMES:
        raise SettingsError(f"No stage {last}. The stages are {', '.join(STAGE_NAMES)}.")
    names = STAGE_NAMES[: STAGE_NAMES.index(last) + 1]
    if first not in names:
        raise SettingsError(f"--from {first}: choose from {', '.join(names)}.")
    inputs.need_corpus(job)
    run_stages(job, engine, STAGES, names, called_for=first)


def _finish(job: Job, *, has_headline: bool) -> None:
    from trochee_stages.commands.closing import closing_text

    print(closing_text(job, Path(OUTPUTS, job.out.name)), flush=True)
    if has_headline:
        write_headline(job)
    # Once more, since what `inputs` said has scrolled away.
    say(*saved.in_use(job), *earlier.compare_classes(job), *inputs.reminders(job))


def _update_demo(params: Params) -> None:
    """Generate the demo if a corpus uses it, unless it is there from these settings and code."""
    settings, path = params.resolve().for_results(), Path(DEMO, PRIVATE, "stamp")
    stamp = b""
    if any(inputs.is_demo(entry.as_written) for entry in params.corpora.values()):
        code = freshness.code_digest("trochee_stages.commands.demo.run")
        stamp = freshness.digest([code, settings.demo.model_dump(), settings.seed]).encode()
    old = path.read_bytes() if path.exists() else None
    if stamp and (stamp != old or not any(Path(DEMO).glob("[!.]*"))):
        from trochee_stages.commands.demo.run import write_demo

        print(write_demo(Path(DEMO), settings))
        store.write_bytes(path, stamp)
    elif old is None:  # DVC expects the folder
        store.write_bytes(path, b"\n")


def _write_overrides(job: Job, entry: CorpusEntry) -> None:
    """Split what a corpus and the preset change by step, for each to depend on."""
    folder = job.private / "overrides"
    for name in RETIRED:
        store.write_bytes(folder / f"{name}.json", b"[{}, {}]")
    for stage in STAGES:
        layers = [
            {key: layer[key] for key in stage.settings if key in layer}
            for layer in (PRESETS[job.settings.preset], entry.overrides)
        ]
        store.write_bytes(folder / f"{stage.name}.json", json.dumps(layers, default=str).encode())
