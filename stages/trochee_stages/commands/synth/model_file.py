"""Read the model to generate from: a fitted `model.json`, or a small hand-written file."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import BaseModel, Field, ValidationError
from ruamel.yaml import YAML

from trochee.alignment.model import AccentModel
from trochee.alignment.segmental_model import SegmentalModel
from trochee.errors import InputError
from trochee.records import CONTOUR_POINTS
from trochee.scales import to_semitones
from trochee.simulation.inventory import ACCENTS, accent_from_turns
from trochee.synthesis.choice import choices
from trochee.synthesis.model import FACTORS, HeightModel, IntonationModel, PhraseModel
from trochee.synthesis.prediction import ClassPredictor
from trochee_stages.commands.synth.request import SizeSource
from trochee_stages.runner.model import read_model
from trochee_stages.settings.load import MAX_PARAMS_BYTES, parse_yaml
from trochee_stages.settings.section import Section

Form = TypeVar("Form", bound=BaseModel)
Semitones = Annotated[float, Field(ge=-48, le=48)]
Factor = Annotated[float, Field(ge=0, le=10)]
Bend = Annotated[float, Field(gt=0, le=10)]
Three = tuple[Semitones, Semitones, Semitones]
Prototype = Annotated[list[float], Field(min_length=CONTOUR_POINTS, max_length=CONTOUR_POINTS)]
Position = Literal["medial", "phrase-final", "utterance-final", "other"]

# A slip of the pen here would silently have no effect.
_SEGMENTAL_KEYS = {
    "perturbation_st": ("voiceless", "voiced"),
    "vowel_height": ("high", "mid", "low"),
    "location": ("polysyllabic", "sonorant", "voiced", "voiceless"),
}


@dataclass(frozen=True)
class LoadedModel:
    """A model, with what to assume where a recording says nothing."""

    model: IntonationModel
    level_st: float
    usual: dict[str, str]  # the class for each position, and for `other`
    fitted: bool
    occurring: dict[str, list[str]] = field(default_factory=dict)  # the classes, by position
    size: SizeSource = "class"
    predictor: ClassPredictor | None = None  # where there is one, it takes the place of `usual`


class _Phrase(Section):
    final_st: Three = (0.0, 0.0, 0.0)
    continuing_st: Three | None = None
    bend: tuple[Bend, Bend] = (1.0, 1.0)
    ua_height_st: Semitones = 0.0
    ua_falls: bool = True
    anacrusis_st: Semitones = 0.0
    classes: dict[str, tuple[float, float, float]] = Field(default_factory=dict)


class _Heights(Section):
    overall: Factor = 1.0
    position: dict[str, Factor] = Field(default_factory=dict)
    order: dict[str, Factor] = Field(default_factory=dict)
    syllables: dict[str, Factor] = Field(default_factory=dict)
    clash: dict[str, Factor] = Field(default_factory=dict)


class _Generator(Section):
    level_hz: float = Field(150.0, gt=0)
    usual: dict[Position, str] = Field(default_factory=dict)
    phrase: _Phrase = _Phrase()
    heights: _Heights = _Heights()
    intrinsic_st: dict[str, Semitones] = Field(default_factory=dict)


class _Written(_Generator):
    accents: dict[str, Any] = Field(min_length=1)
    segmental: dict[str, Any] = Field(default_factory=dict)


class _Turns(Section):
    turns: list[tuple[Annotated[float, Field(ge=0, le=1)], Annotated[float, Field(ge=-1, le=1)]]]
    height_st: Semitones


class _Fitted(_Generator):
    compounds: dict[str, Annotated[list[Prototype], Field(min_length=1)]]
    prototypes: dict[str, Prototype] = Field(min_length=1)
    accents: dict[str, list[dict[str, Any]]]
    segmental: dict[str, Any]
    slopes_st: dict[str, float] | None
    # Format 1 has none of these.
    flat: list[str] = Field(default_factory=list)
    occurring: dict[str, list[str]] = Field(default_factory=dict)
    size: SizeSource = "class"
    # Nor has format 2 this.
    prediction: ClassPredictor | None = None


def load_model(path: Path) -> LoadedModel:
    """Read either kind of model. A fitted one is told by its `format_version`."""
    if not path.exists():
        raise InputError(f"{path}: no such file. Give a model.json, or a hand-written model.")
    if path.is_dir() or path.stat().st_size > MAX_PARAMS_BYTES or _is_fitted(path):
        return _from_fitted(read_model(path), str(path))
    content = parse_yaml(path, YAML(typ="safe", pure=True))
    if not isinstance(content, dict) or "accents" not in content:
        raise InputError(
            f"{path}: not a model. Give the model.json that `trochee run` wrote, or a "
            "hand-written model, which has a section named accents."
        )
    return _from_written(content, str(path))


def _is_fitted(path: Path) -> bool:
    return b'"format_version"' in path.read_bytes()


def _from_fitted(saved: dict[str, Any], source: str) -> LoadedModel:
    """Gather what the stages learned. Under Reichel's stylisation, generation is his too."""
    try:
        as_reichel = saved["settings"]["stylise"]["method"] == "reichel"
        fields = saved["generator"] | {
            "prototypes": saved["cluster"].get("edited", saved["cluster"])["prototypes"],
            "slopes_st": saved["cluster"]["global"].get("slopes_st", {}) if as_reichel else None,
            "accents": {} if as_reichel else saved["apm"]["classes"],
            "segmental": saved["segmental"]["effects"],
        }
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{source}: the model is incomplete ({error}). Give the model.json that "
            "`trochee run` wrote."
        ) from None
    form = _validate(_Fitted, fields, source)
    accents = {
        name: [AccentModel.from_dict(foot, source=f"{source}, class {name}") for foot in feet]
        for name, feet in form.accents.items()
    }
    shapes = {name: [values] for name, values in form.prototypes.items()} | form.compounds
    model = IntonationModel(
        accents,
        {name: list(np.array(members)) for name, members in shapes.items()},
        *_curves(form, source),
        SegmentalModel.from_dict(form.segmental, source=source),
        form.intrinsic_st,
        form.slopes_st,
        frozenset(form.flat),
    )
    loaded = _with_defaults(model, form, source, fitted=True)
    if predictor := form.prediction:
        _check_names(
            predictor.classes, form.prototypes, f"{source}: prediction names a class, but it"
        )
        rows = (row for levels in predictor.effects.values() for row in levels.values())
        if not predictor.classes or {len(predictor.shares), *map(len, rows)} != {
            len(predictor.classes)
        }:
            raise InputError(
                f"{source}: prediction needs one value for each of its classes. Give the "
                "model.json that `trochee run` wrote."
            )
    return replace(loaded, occurring=form.occurring, size=form.size, predictor=predictor)


def _from_written(content: dict[str, Any], source: str) -> LoadedModel:
    if isinstance(content.get("usual"), str):
        content = content | {"usual": {"other": content["usual"]}}
    form = _validate(_Written, content, source)
    accents = {}
    for name, entry in form.accents.items():
        if not name or name != name.strip() or not name.isprintable() or set(name) & set("/\\"):
            raise InputError(
                f"{source}: {name!r} cannot name an accent. Give it a name on one line, with no "
                "slash, and no space at either end."
            )
        accents[name] = [_accent(entry, f"{source}, accent {name}")]
    effects = SegmentalModel.from_dict(form.segmental, source=source)
    for name, known in _SEGMENTAL_KEYS.items():
        _check_names(getattr(effects, name), known, f"{source}: segmental.{name}")
    model = IntonationModel(accents, {}, *_curves(form, source), effects, form.intrinsic_st)
    return _with_defaults(model, form, source, fitted=False)


def _accent(entry: Any, source: str) -> AccentModel:
    if isinstance(entry, str):
        _check_names([entry], list(ACCENTS), f"{source}: the list of built-in accents")
        return ACCENTS[entry]
    if not isinstance(entry, dict) or not {"turns", "apm"} & set(entry):
        raise InputError(
            f"{source}: give the name of a built-in accent ({', '.join(ACCENTS)}), or turns and "
            "height_st, or anchors, template, height_st and apm."
        )
    if "turns" not in entry:
        _check_names(entry, ("anchors", "template", "height_st", "apm", "shape"), f"{source}: it")
        return AccentModel.from_dict(entry, source=source)
    form = _validate(_Turns, entry, source)
    phases, shares = [phase for phase, _ in form.turns], [share for _, share in form.turns]
    if len(phases) < 2 or (np.diff(phases) <= 0).any() or 1 not in shares:
        raise InputError(
            f"{source}: turns needs two or more [phase, share] pairs, with rising phases and one "
            "share of 1, as in [[0, 0], [0.4, 1], [1, 0]]. For a valley, make height_st negative."
        )
    return accent_from_turns(form.turns, form.height_st)


def _curves(form: _Generator, source: str) -> tuple[PhraseModel, HeightModel]:
    phrase = form.phrase
    continuing_st = phrase.continuing_st or phrase.final_st
    factors = {name: getattr(form.heights, name) for name in FACTORS}
    for name, values in factors.items():
        _check_names(values, FACTORS[name], f"{source}: heights.{name}")
    return (
        PhraseModel(**phrase.model_dump() | {"continuing_st": continuing_st}),
        HeightModel(form.heights.overall, factors),
    )


def _with_defaults(
    model: IntonationModel, form: _Generator, source: str, *, fitted: bool
) -> LoadedModel:
    plain = [name for name, length in model.lengths.items() if length == 1]
    _check_names(form.usual.values(), plain, f"{source}: usual names a class, but the model")
    usual = {"other": plain[0]} | {str(position): name for position, name in form.usual.items()}
    return LoadedModel(model, float(to_semitones(form.level_hz)), usual, fitted)


def _check_names(names: Any, known: Any, subject: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{subject} has no {name!r}. {choices(str(name), known)}")


def _validate(form: type[Form], fields: dict[str, Any], source: str) -> Form:
    try:
        return form.model_validate(fields)
    except ValidationError as error:
        problem = error.errors()[0]
    names = [step for step in problem["loc"] if isinstance(step, str) and step != "[key]"]
    key = ".".join(names)
    if problem["type"] == "extra_forbidden":
        section: Any = form
        for name in names[:-1]:
            section = section.model_fields[name].annotation
        advice = f"there is no {key}. {choices(names[-1], section.model_fields)}"
    elif problem["type"] == "missing":
        advice = (
            f"{key} {'needs more values' if problem['loc'][-1] not in names else 'is missing'}."
        )
    elif problem["type"] == "model_type":
        advice = f"{key} should hold lines of the form `name: value`."
    else:
        advice = f"{key} cannot be {str(problem['input'])[:60]}. {problem['msg']}."
    raise InputError(f"{source}: {advice}")
