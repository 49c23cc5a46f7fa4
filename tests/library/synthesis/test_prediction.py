import numpy as np
import pandas as pd
import pytest

from trochee.records import Unit
from trochee.synthesis.choice import with_predicted_classes
from trochee.synthesis.model import Event
from trochee.synthesis.prediction import PENALTY, fit_predictor, label_factors

POSITIONS = ("medial", "medial", "medial", "utterance-final")
PLANTED = ["rise", "flat", "flat", "fall"]


def sentence(**tags):
    return [
        Unit(0.3 * n, 0.3 * n + 0.3, phrase=0, syllables=2, position=position, tags=tags)
        for n, position in enumerate(POSITIONS)
    ]


def factors_of(count, **tiers):
    names = [name for name in Unit.__slots__ if name != "tags"]
    rows = [{name: getattr(unit, name) for name in names} for unit in sentence()] * count
    return label_factors(
        pd.DataFrame(rows).assign(track=np.arange(4 * count) // 4, **tiers), ["track"]
    )


def predicted(predictor, **tags):
    (events,) = with_predicted_classes([tuple(Event(u, "") for u in sentence(**tags))], predictor)
    return [event.accent for event in events]


def test_a_case_worked_by_hand():
    factors = pd.DataFrame({"clash": ["yes", "no"] * 10})
    predictor = fit_predictor(factors, pd.Series(["a", "b"] * 10))
    effect = 0.5 * 10 / (10 + PENALTY)
    scores = predictor.scores(pd.DataFrame({"clash": ["yes", "unheard of"]}))
    assert scores == pytest.approx(np.array([[0.5 + effect, 0.5 - effect], [0.5, 0.5]]))


def test_planted_places_are_found_through_noise():
    rng = np.random.default_rng(0)
    classes = np.where(rng.random(400) < 0.5, PLANTED * 100, rng.choice(PLANTED, 400))
    assert predicted(fit_predictor(factors_of(100), pd.Series(classes))) == PLANTED


def test_a_tier_is_used_where_it_is_there_and_not_missed_where_it_is_not():
    asking = np.repeat(np.arange(100) % 4 == 0, 4)
    classes = pd.Series(np.where(asking, "high", PLANTED * 100))
    predictor = fit_predictor(factors_of(100, tier_act=np.where(asking, "ask", "tell")), classes)
    assert predicted(predictor, act="ask") == ["high"] * 4
    assert predicted(predictor, act="tell") == predicted(predictor) == PLANTED


def test_a_measured_class_is_kept():
    predictor = fit_predictor(factors_of(20), pd.Series(PLANTED * 20))
    events = tuple(
        Event(unit, name) for unit, name in zip(sentence(), ["fall", *[""] * 3], strict=True)
    )
    _, second = with_predicted_classes([events, events], predictor)
    assert [(e.accent, e.chosen_by) for e in second[:2]] == [("fall", ""), ("flat", "predicted")]
