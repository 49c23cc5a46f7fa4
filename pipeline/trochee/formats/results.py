"""CSV cells that no spreadsheet runs as a formula, and that read back exactly."""

from __future__ import annotations

import re
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trochee.errors import InputError

if TYPE_CHECKING:  # readers that only need `unguard` are spared pandas, which takes 0.4 s
    import pandas as pd

# An apostrophe is guarded too, so that removing one leading apostrophe always restores the text.
_RISKY = re.compile(r"['\t\r\n]|\s*[=+\-@＝＋－＠]")
_NEGATIVE_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_ALWAYS_TEXT = (
    *("file", "speaker", "label", "class", "compound", "anchor", "scheme"),
    *("class_discovered", "class_accent", "accent", "unit_id"),
    *("class_token", "lexicon_entry", "second_class", "word_classes"),
)


def _guard(cell: Any) -> Any:
    risky = isinstance(cell, str) and _RISKY.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def _unguard(cell: Any) -> Any:
    return cell.removeprefix("'") if isinstance(cell, str) else cell


def unguard(cell: str) -> str:
    """Undo the guard in a table that people also type in, where `'tis` keeps its apostrophe."""
    return cell[1:] if cell.startswith("'") and _RISKY.match(cell, 1) else cell


def _map_text(table: pd.DataFrame, change: Any) -> pd.DataFrame:
    import pandas as pd

    table = table.rename(columns=change)
    for name in table.columns:
        column = table[name]
        if not pd.api.types.is_numeric_dtype(column):
            changed = {cell: new for cell in column.unique() if (new := change(cell)) is not cell}
            if changed:
                table[name] = [changed.get(cell, cell) for cell in column]
    return table


def guard_formulas(table: pd.DataFrame) -> pd.DataFrame:
    """Put an apostrophe before any text, headers included, that could start a formula."""
    return _map_text(table, _guard)


def read_results(path: str | PathLike[str]) -> pd.DataFrame:
    """Read a CSV file that trochee wrote, with its labels exactly as they were.

    Only empty cells count as missing, so a label such as `NA` or `null` stays text.
    """
    import pandas as pd

    try:
        table = pd.read_csv(
            path,
            keep_default_na=False,
            na_values=[""],
            dtype=dict.fromkeys(_ALWAYS_TEXT, str),
            low_memory=False,
        )
    except OSError as error:
        cause = "is a folder" if Path(path).is_dir() else f"cannot be opened ({error.strerror})"
        raise InputError(f"{path}: {cause}. Give a table of results, such as units.csv.") from error
    except ValueError as error:  # pandas's errors, and Unicode's
        raise InputError(
            f"{path}: not a table as trochee writes it ({str(error).strip()}). Give one such as "
            "units.csv, that no other program has saved."
        ) from error
    return _map_text(table, _unguard)
