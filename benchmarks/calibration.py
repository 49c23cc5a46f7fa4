"""How often the rule for k is fooled by one cloud, and how often it finds two.

    python benchmarks/calibration.py

The clouds have four dimensions, and standard deviations of 3, 1, 0.5 and 0.5.
"""

import numpy as np
from common import print_table

from trochee.classes.clustering import DIP_SCORE
from trochee.classes.selection import Candidates
from trochee.classes.space import Space

FORMS = ("normal", "uniform", "exponential", "lognormal", "laplace")
COUNTS = (50, 200, 1000)
DRAWS = 20
SCALES = np.array([3, 1, 0.5, 0.5])


def search(points: np.ndarray, *, shapes: bool = False) -> Candidates:
    return Candidates(Space(points, points.shape[1] if shapes else 0), max_k=4)


def main() -> None:
    rows = []
    for count in COUNTS:
        rng = np.random.default_rng(count)
        clouds = [getattr(rng, form)(size=(count, 4)) for form in FORMS for _ in range(DRAWS)]
        clouds = [(cloud - cloud.mean(axis=0)) / cloud.std(axis=0) * SCALES for cloud in clouds]
        plain = [search(cloud) for cloud in clouds]
        halves = [each.exactly(2).contrasts[0, 1].score for each in plain]
        # As contours: the longest axis is the slope, so that size runs from a fall to a rise.
        sized = [search(cloud[:, [1, 0, 2, 3]], shapes=True) for cloud in clouds]
        row = [count, f"{np.quantile(halves, 0.99):.1f}"]
        row += [f"{np.mean([one.has_categories for one in each]):.0%}" for each in (plain, sized)]
        for apart in (4, 5, 6):
            shift = np.outer(np.arange(count) % 2, [apart, 0, 0, 0])
            pairs = [search(rng.normal(size=(count, 4)) + shift) for _ in range(DRAWS)]
            row.append(f"{np.mean([each.has_categories for each in pairs]):.0%}")
        rows.append(row)
    header = ["Units", f"99th centile of the score (needed: {DIP_SCORE})"]
    header += ["One cloud called categories", "The same, as shapes"]
    print_table([*header, *(f"Two found, {apart} SD apart" for apart in (4, 5, 6))], rows)


if __name__ == "__main__":
    main()
