"""`model.json`: what each stage learned, with the settings that it was learned under."""

import json
from pathlib import Path
from typing import Any

from trochee import __version__
from trochee.errors import InputError
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary

# Format 3 only adds keys, and each step reads a format 2 section as it stands.
FORMAT_VERSION = 3
MAX_MODEL_BYTES = 200_000_000
# The sections of `model.json` and `metrics.json`, each with the step that has the last word on it.
MODEL_STAGES = {
    **{name: name for name in ("corpus", "pitch", "units", "phrase", "fill", "stylise")},
    "cluster": "teach",
    **{name: name for name in ("merge", "apm", "segmental", "generator")},
}
# The settings that a model leaves out: nothing in it depends on them.
UNSAVED_SETTINGS: Any = {"tagging": True, "report": True, "demo": True, "pitch": {"corrected"}}


def build_model(job: Job, unit_kind: str) -> dict[str, Any]:
    return {
        "format": "trochee-model",
        "format_version": FORMAT_VERSION,
        "trochee_version": __version__,
        "unit_kind": unit_kind,
        "settings": job.settings.model_dump(mode="json", exclude=UNSAVED_SETTINGS),
        **{stage: read_summary(job, step).model for stage, step in MODEL_STAGES.items()},
    }


def read_model(path: Path) -> dict[str, Any]:
    """Read a `model.json`, given the file or the output folder that holds it."""
    if path.is_dir():
        path = path / "model.json"
    remedy = "Give the model.json that `trochee run` wrote."
    if not path.is_file():
        raise InputError(f"{path}: no such file. {remedy}")
    if path.stat().st_size > MAX_MODEL_BYTES:
        raise InputError(f"{path}: over 200 MB, so not a model. {remedy}")
    try:
        model = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        raise InputError(f"{path}: not JSON, or cut short. {remedy}") from None
    if not isinstance(model, dict) or not isinstance(model.get("format_version"), int):
        raise InputError(f"{path}: not a trochee model. {remedy}")
    if model["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: written in format {model['format_version']} by a later trochee; this one "
            f"reads up to format {FORMAT_VERSION}. Upgrade trochee."
        )
    missing = [key for key in ("settings", *MODEL_STAGES) if not isinstance(model.get(key), dict)]
    if missing or "unit_kind" not in model:
        raise InputError(f"{path}: the model lacks {', '.join(missing) or 'unit_kind'}. {remedy}")
    try:
        return _from_format_1(model) if model["format_version"] == 1 else model
    except KeyError as error:
        raise InputError(f"{path}: the model lacks cluster.{error.args[0]}. {remedy}") from None


def _from_format_1(model: dict[str, Any]) -> dict[str, Any]:
    """Its classes were of whole contours at their own size, in any position, and so they stay."""
    cluster = dict(model["cluster"])
    count = len(cluster["classes"])
    layer = {
        "position": "any",
        "partition": cluster.pop("partition"),
        "spread": cluster.pop("spread"),
        "numbers": list(range(count)),
    }
    cluster |= {
        "inventory": {"view": "plain", "layers": [layer], "flat": -1},
        "positions": ["any"] * count,
        "scales": {},
        "tree": [],
    }
    return model | {"format_version": 2, "cluster": cluster}
