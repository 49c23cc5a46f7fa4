"""Seeded samples, which bound the cost of a method on a large corpus."""

import numpy as np
from numpy.typing import NDArray


def sample_rows(count: int, most: int, rng: np.random.Generator) -> NDArray:
    """Give all the row numbers below `count`, or a random `most` of them, in order.

    The result is (rows,).
    """
    return np.arange(count) if count <= most else np.sort(rng.choice(count, most, replace=False))
