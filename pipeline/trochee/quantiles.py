"""Quantiles of short arrays, for work that is done once a recording."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def quantile(values: NDArray, share: ArrayLike) -> NDArray:
    """As `numpy.quantile` of finite (n,) `values`, whose overhead is ten times this whole call."""
    return np.interp(np.multiply(share, len(values) - 1), np.arange(len(values)), np.sort(values))
