"""The classes of a corpus, as they pass from discovery through the user's edits to the tables."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from trochee_stages.runner import store


@dataclass(frozen=True)
class Labelling:
    """`verdicts` is parallel to the units, and all its columns go to units.csv."""

    verdicts: pd.DataFrame  # class (empty if none), status, typicality
    classes: pd.DataFrame  # the rows of classes.csv
    prototypes: dict[str, NDArray]  # each class's mean contour, in the order of `classes`
    model: dict[str, Any]
    metrics: dict[str, Any]
    notes: list[str]
    points: NDArray  # each unit's place in the space where classes were discovered

    def save_tables(self, folder: Path) -> None:
        store.write_table(folder / "units.parquet", self.verdicts)
        store.write_table(folder / "classes.parquet", self.classes)
        store.write_json(folder / "prototypes.json", self.prototypes)
