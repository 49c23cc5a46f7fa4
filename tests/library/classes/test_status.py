import numpy as np
import pytest

from trochee.classes.status import NO_F0, OK, TOO_LITTLE_F0, UNRELIABLE_F0, voicing_status
from trochee.records import Frames


@pytest.mark.parametrize(
    ("voiced", "believed", "weights", "expected"),
    [
        (4, 4, [0.15, 0.22, 0.3, 0.37], OK),  # a short vowel after a stop
        (4, 4, [0.07] * 4, TOO_LITTLE_F0),  # only the voicing of an obstruent
        (2, 2, [1, 1], TOO_LITTLE_F0),
        (10, 3, [1, 1, 1], UNRELIABLE_F0),  # mostly creak
        (0, 0, [], NO_F0),
    ],
)
def test_how_much_f0_a_unit_needs(voiced, believed, weights, expected):
    frame = np.arange(10)
    tracked = Frames(0.0, np.where(frame < voiced, 200, np.nan), 1.0 * (frame < believed), frame)
    weight = np.pad(np.array(weights, dtype=float), (0, 10 - len(weights)))
    assert voicing_status(tracked, weight, np.zeros(1), np.full(1, 0.1)).tolist() == [expected]
