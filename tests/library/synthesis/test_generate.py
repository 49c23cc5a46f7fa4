from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.alignment.model import AccentModel
from trochee.decomposition.ua import ua_groups
from trochee.records import Frames, Phrase, Speech, Unit
from trochee.scales import to_hertz
from trochee.simulation.corpus import EFFECTS, generate_utterances
from trochee.simulation.inventory import ACCENTS
from trochee.structure.read import read_speech
from trochee.structure.units import make_units
from trochee.synthesis.curves import two_part_phrase_curve
from trochee.synthesis.fit import fit_heights, fit_phrase_model
from trochee.synthesis.generate import generate_f0, place_accents
from trochee.synthesis.model import (
    FACTORS,
    Event,
    HeightModel,
    IntonationModel,
    Line,
    PhraseModel,
    Score,
    factor_levels,
)
from trochee.synthesis.samples import anacrusis_sums

TIME = np.arange(200) / 100
PEAK = AccentModel(
    ("start", "peak", "end"),
    np.array([0.0, 1.0, 0.0]),
    4.0,
    {"polysyllabic": np.array([[0, 0, 0, 0], [1, 0.5, 0.25, 0], [1, 1, 1, 0]])},
)
FEET = [
    Unit(at, at + 0.7, "", 0, 2, position, False, 0.1, 0.2, 0.4, structure="polysyllabic")
    for at, position in ((0.2, "medial"), (0.9, "utterance-final"))
]
SCORE = Score(
    Speech(phrases=(Phrase(0.2, 1.6, True),)),
    tuple(Event(foot, "peak") for foot in FEET),
    (Line(0.2, 1.6),),
    level_st=10.0,
)
MODEL = IntonationModel({"peak": [PEAK]}, phrase=PhraseModel(final_st=(2.0, 0.6, -2.2)))


def test_the_syllables_before_the_first_foot_are_raised_as_they_were_measured():
    score = replace(SCORE, events=SCORE.events[1:], stretch=2.0)
    raised = replace(MODEL, phrase=replace(MODEL.phrase, anacrusis_st=0.75))
    plain_st, raised_st = (generate_f0(model, score, TIME) for model in (MODEL, raised))
    assert (raised_st - plain_st)[[20, 80, 90, 100]] == pytest.approx([1.5, 1.5, 0.75, 0])
    phrases = pd.DataFrame({"track": [0], "start": 0.2, "end": 1.6, "stretch": 2.0})
    frames = Frames(0.0, to_hertz(raised_st), np.isfinite(raised_st) * 1.0, TIME)
    units = pd.DataFrame({"track": [0], "start": 0.9})
    total, weight = anacrusis_sums(phrases, units, [frames], [plain_st])
    assert total / weight == pytest.approx(0.75, abs=0.02)


def test_two_feet_worked_by_hand():
    f0_st = generate_f0(MODEL, SCORE, TIME)
    assert f0_st[[20, 50, 90, 120, 160]] == pytest.approx([12, 11.4 + 4, 10.6, 9.4 + 4, 7.8])
    assert np.flatnonzero(np.isfinite(f0_st)).tolist() == list(range(20, 161))


def test_a_global_class_starts_from_the_level_of_its_phrase():
    model = replace(MODEL, phrase=PhraseModel(classes={"falling": (0.0, -1.0, -3.0)}))
    score = replace(SCORE, lines=(Line(0.2, 1.6, True, "falling", 15.0),))
    assert generate_f0(model, score, TIME)[[20, 90, 160]] == pytest.approx([15, 14, 12])


def test_height_factors_multiply():
    factors = {"position": {"utterance-final": 0.5}, "order": {"second": 0.8}}
    model = replace(MODEL, heights=HeightModel(1.5, factors))
    heights = [accent.values_st.max() for accent in place_accents(model, SCORE)]
    assert heights == pytest.approx([4 * 1.5, 4 * 1.5 * 0.5 * 0.8])


def test_a_shift_moves_one_peak_and_leaves_the_other():
    score = replace(SCORE, events=(replace(SCORE.events[0], shift=0.04), SCORE.events[1]))
    f0_st = generate_f0(MODEL, score, TIME, phrase_st=np.zeros(200))
    assert (20 + f0_st[20:90].argmax(), 90 + f0_st[90:160].argmax()) == (54, 120)


def test_a_unit_without_phones_takes_the_prototype_on_its_warp():
    model = replace(MODEL, prototypes={"peak": [np.array([0.0, -3.0, 0.0])]})
    event = Event(Unit(0.2, 1.0), "peak", warp=np.array([0.0, 0.2, 0.8]))
    f0_st = generate_f0(model, Score(Speech(), (event,), (), 10.0, stretch=2.0), TIME)
    assert f0_st[[20, 30, 40, 70, 100]] == pytest.approx([10, 7, 4, 7, 10])


@given(st.integers(0, 1000))
def test_generated_corpora_are_what_the_generator_gives(seed):
    (utterance,) = generate_utterances(1, classes=8, noise=0, seed=seed)
    model = IntonationModel({name: [accent] for name, accent in ACCENTS.items()}, effects=EFFECTS)
    events = tuple(Event(foot.unit, foot.accent) for foot in utterance.feet)
    score = Score(utterance.speech, events, (), 0.0)
    first = place_accents(model, score)[0]
    score = replace(score, stretch=utterance.feet[0].height_st / first.values_st[first.peak])
    f0_st = generate_f0(model, score, utterance.time, phrase_st=utterance.phrase_st)
    assert f0_st[utterance.voiced] == pytest.approx(utterance.f0_st[utterance.voiced])


def test_japanese_phrases_rise_to_the_second_mora_and_fall_after_the_accent(corpora):
    model = IntonationModel(phrase=PhraseModel(ua_height_st=4.0))
    checked = 0
    for path in sorted((corpora / "formats" / "jsut-labels").rglob("*.lab")):
        (speech,) = read_speech(path)
        time = np.arange(0, speech.phrases[-1].end + 0.1, 0.01)
        lines = tuple(Line(*phrase) for phrase in speech.phrases)
        f0_st = generate_f0(model, Score(speech, (), lines, 0.0), time)
        assert make_units(speech, "foot", duration=time[-1])
        assert np.nanmax(np.abs(np.diff(f0_st))) < 1.0
        for group in ua_groups(speech):
            if group.top + 0.1 < group.accent_end < group.end - 0.2:
                marks = (group.start + 0.01, group.top, group.accent_end, group.end - 0.05)
                start, top, accent, end = np.interp(marks, time, f0_st)
                assert start < top > accent > end
                assert top == pytest.approx(4, abs=0.3)
                checked += 1
    assert checked > 10


def test_planted_height_factors_come_back():
    rng = np.random.default_rng(0)
    count = 4000
    levels = factor_levels(
        rng.choice(FACTORS["position"], count),
        rng.integers(0, 5, count),
        rng.integers(1, 5, count),
        rng.random(count) < 0.3,
    )
    truth = HeightModel(1.2, {"position": {"utterance-final": 0.6}, "clash": {"yes": 0.8}})
    predicted = np.tile(4 * np.hanning(11), (count, 1))
    observed = truth.predict(levels)[:, None] * predicted + rng.normal(0, 0.5, predicted.shape)
    fitted = fit_heights(observed, predicted, np.ones_like(predicted), levels)
    assert fitted.predict(levels) == pytest.approx(truth.predict(levels), abs=0.03)


def test_planted_phrase_curves_come_back():
    rng = np.random.default_rng(0)
    shapes = {"falling": (0.0, -3.0, -4.0), "dipping": (0.0, -2.0, 1.0)}
    tables = []
    for name in [*shapes] * 30:
        knee, level_st = rng.uniform(0.6, 1.4), rng.normal(12, 1)
        curve = two_part_phrase_curve(TIME, (0, knee, 2), shapes[name], bend=(2, 1.5))
        ua = np.abs(np.sin(rng.uniform(4, 8) * TIME))
        phrase = {"start": 0, "knee": knee, "end": 2, "level_st": level_st, "class": name}
        points = {"time": TIME, "phrase_st": level_st + curve + 3 * ua, "ua": ua}
        tables.append(pd.DataFrame(points | phrase | {"final": True, "register_st": 12.0}))
    fitted = fit_phrase_model(pd.concat(tables), {"falling": -4, "dipping": 0, "unseen": 2})
    assert fitted.bend == (2, 1.5)
    assert fitted.ua_height_st == pytest.approx(3, abs=0.05)
    for name, values in (shapes | {"unseen": (0, 1, 2)}).items():
        assert fitted.classes[name] == pytest.approx(values, abs=0.05)
    assert fitted.final_st == pytest.approx((0, -2.5, -1.5), abs=0.3)
