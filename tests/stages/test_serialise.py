import json
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest
from numpy.typing import NDArray

from trochee.errors import InputError
from trochee_stages.runner.serialise import parse, plain


class Pair(NamedTuple):
    low: float
    high: float = 1.0


@dataclass(frozen=True)
class Model:
    curves: dict[str, NDArray]
    global_: Pair
    pairs: list[Pair]
    score: float | None
    extra: Pair | None = None


def test_a_record_comes_back_from_strict_json():
    model = Model({"a": np.array([1.5, np.nan])}, Pair(math.nan), [Pair(2.0, 3.0)], None)
    stored = json.loads(json.dumps(plain(model), allow_nan=False))
    assert stored == {
        "curves": {"a": [1.5, None]},
        "global": {"low": None, "high": 1.0},
        "pairs": [[2.0, 3.0]],
        "score": None,
    }
    again = parse(Model, stored | {"later": 1})
    np.testing.assert_array_equal(again.curves["a"], [1.5, np.nan])
    assert math.isnan(again.global_.low)
    assert (again.pairs, again.score, again.extra) == ([Pair(2.0, 3.0)], None, None)


def test_a_missing_key_is_named():
    with pytest.raises(InputError, match=r"lacks step\.global\.low"):
        parse(Model, {"curves": {}, "global": {}, "pairs": [], "score": 1}, "step")
