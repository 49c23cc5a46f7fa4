"""Run one stage for one corpus of `params.yaml`, as `dvc.yaml` asks."""

import json
from pathlib import Path

from trochee.errors import SettingsError
from trochee_stages.commands.options import make_job
from trochee_stages.runner.job import PRIVATE
from trochee_stages.settings.load import CorpusEntry, read_params
from trochee_stages.settings.schema import PRESETS
from trochee_stages.steps.order import RETIRED, STAGE_NAMES, STAGES


def run_for_dvc(stage_name: str, corpus_name: str) -> None:
    params = read_params(Path("params.yaml"))
    if stage_name == "settings" and not corpus_name:
        return
    if corpus_name not in params.corpora:
        raise SettingsError(f"params.yaml: no corpus {corpus_name}. Use `trochee add NAME PATH`.")
    entry = params.corpora[corpus_name]
    settings = params.resolve(entry.overrides)
    out = Path("outputs", corpus_name)
    if stage_name == "settings":
        _write_overrides(out, entry, settings.preset)
        return
    if stage_name in RETIRED:  # an older dvc.yaml still names it, and expects its folder
        (out / PRIVATE / "work" / stage_name).mkdir(parents=True, exist_ok=True)
        return
    if stage_name not in STAGE_NAMES:
        raise SettingsError(f"No stage {stage_name}. The stages are {', '.join(STAGE_NAMES)}.")
    from trochee_stages.runner.pipeline import claim, run_stage

    stage = STAGES[STAGE_NAMES.index(stage_name)]
    job, engine = make_job(entry.path, out, settings)
    with engine, claim(job, [stage]):
        run_stage(job, engine, stage)
    if stage is STAGES[-1]:
        from trochee_stages.commands.closing import closing_text

        print(closing_text(job, out))


def _write_overrides(out: Path, entry: CorpusEntry, preset: str) -> None:
    """Split a corpus's own settings by stage.

    DVC cannot depend on a key that may be absent, such as `corpora.NAME.pitch`, so each stage
    depends on a file that holds what the corpus and the preset change for it.
    """
    folder = out / PRIVATE / "overrides"
    folder.mkdir(parents=True, exist_ok=True)
    for name in RETIRED:
        (folder / f"{name}.json").write_text("[{}, {}]")
    for stage in STAGES:
        layers = [
            {key: layer[key] for key in stage.settings if key in layer}
            for layer in (PRESETS[preset], entry.overrides)
        ]
        (folder / f"{stage.name}.json").write_text(json.dumps(layers, default=str))
