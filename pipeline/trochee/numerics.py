"""Small numerical methods that several parts of the library share."""

from dataclasses import fields, is_dataclass, replace
from math import comb
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import solveh_banded
from scipy.special import entr

Record = TypeVar("Record")


def whittaker_smooth(
    values: NDArray, weight: NDArray, *, penalty: ArrayLike, order: int = 1
) -> NDArray:
    """Whittaker's smoother: the (n,) curve `z` that minimises

        sum(weight * (values - z) ** 2) + sum(penalty * diff(z, order) ** 2)

    `values` and `weight` are (n,), and a value of no weight may be NaN. `penalty` is a number, or
    (n - order,) with 0 where the curve may break. Each unbroken stretch needs `order` values that
    have weight.
    """
    count = len(values)
    if count <= order:
        return np.array(values, dtype=float)
    stencil = [(-1) ** k * comb(order, k) for k in range(order + 1)]
    penalties = np.broadcast_to(np.asarray(penalty, dtype=float), count - order)
    bands = np.zeros((order + 1, count))
    for lag in range(order + 1):
        products = np.multiply(stencil[lag:], stencil[: order + 1 - lag])
        bands[lag, : count - lag] = np.convolve(penalties, products)
    bands[0] += weight
    target = np.where(weight > 0, weight * values, 0.0)
    return solveh_banded(bands, target, lower=True, check_finite=False)


def parabolic_vertex(x: ArrayLike, y: ArrayLike) -> NDArray:
    """Where the parabola through three points turns. `x` and `y` are (3, ...); the result (...).

    With slopes `a = (y1 - y0) / (x1 - x0)` and `b = (y1 - y2) / (x2 - x1)`, that is at
    `(x0 + x1) / 2 + a / (a + b) * (x2 - x0) / 2`. It is `x1` unless the middle point is strictly
    the highest or the lowest.
    """
    (x0, x1, x2), (y0, y1, y2) = np.asarray(x), np.asarray(y)
    a, b = (y1 - y0) / np.maximum(x1 - x0, 1e-9), (y1 - y2) / np.maximum(x2 - x1, 1e-9)
    turns = a * b > 0
    share = a / np.where(turns, a + b, 1.0)
    return np.where(turns, (x0 + x1) / 2 + share * (x2 - x0) / 2, x1)


def ridge_leave_one_out(
    design: NDArray, target: NDArray, *, penalty: float, intercept: bool = False
) -> tuple[NDArray, NDArray]:
    """Fit a ridge regression, and predict each row from all the others (Allen's PRESS).

    `design` is (n, p) and `target` (n,) or (n, m). Gives the weights `w`, (p,) or (p, m), and the
    held-out predictions `y - (y - X w) / (1 - h)`, where `h` is the diagonal of
    `X (X'X + penalty I)^-1 X'`. An `intercept` is not penalised, and is not among the weights.
    """
    mean = target.mean(axis=0) if intercept else 0.0
    if intercept:
        design = design - design.mean(axis=0)
    solved = np.linalg.solve(design.T @ design + penalty * np.eye(design.shape[1]), design.T)
    weights = solved @ (target - mean)
    leverage = (design * solved.T).sum(axis=1) + intercept / len(target)
    residuals = (target - mean - design @ weights).T / np.maximum(1 - leverage, 1e-6)
    return weights, target - residuals.T


def entropy(counts: NDArray) -> float:
    """`-sum(p * log(p))` in nats, where `p` is the shares of `counts`, which may have any shape."""
    return float(entr(counts / counts.sum()).sum())


def select_rows(record: Record, rows: NDArray | slice) -> Record:
    """A copy of a dataclass or named tuple with only these rows of each array in it.

    Records within it are cut likewise. What is no array, such as None or a name, is kept.
    """
    source: Any = record
    if isinstance(source, np.ndarray):
        return source[rows]  # type: ignore[return-value]
    if hasattr(source, "_fields"):
        return source._make(select_rows(each, rows) for each in source)
    if is_dataclass(record):
        chosen = {f.name: select_rows(getattr(source, f.name), rows) for f in fields(source)}
        return replace(source, **chosen)
    return record
