"""The page's tables, cut to a length that can be read. The CSV files hold the rest."""

from typing import Any

import pandas as pd

MOST_ROWS = 60
MOST_COLUMNS = 12

Rows = list[dict[str, Any]]  # as in the CSV file that the table comes from


def records(table: pd.DataFrame, most: int = MOST_ROWS) -> Rows:
    return table.head(most).to_dict("records")
