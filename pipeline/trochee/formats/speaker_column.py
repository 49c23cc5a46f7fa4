"""The column that names the speakers, which is found and checked alike in every table."""

from collections.abc import Mapping
from unicodedata import normalize

from trochee.formats.text import Warn, fold

_WORDS = (
    *("speaker", "participant", "subject", "talker", "informant", "consultant"),
    *("spk", "spkr", "subj", "sprecher", "spreker", "locuteur", "hablante", "falante"),
)
SPEAKER_NAMES = tuple(
    word + ending for word in _WORDS for ending in ("", "_id", "_name", "_code", "_no", "_number")
)
NO_COLUMN = "none"  # as the value of a setting that names a column


def check_speakers(column: str, lines: Mapping[int, str], instead: str, warn: Warn) -> None:
    """Warn of cells that would make a speaker who does not exist.

    `lines` holds the cell on each line, and `instead` says what becomes of a blank one.
    """
    if blank := sorted(line for line, name in lines.items() if not name):
        warn(
            f"{column} is blank on line {blank[0]}"
            f"{f' and {len(blank) - 1:,} more' if len(blank) > 1 else ''}, so {instead}. "
            "Fill it in, since pitch is measured against each speaker's own range."
        )
    spellings: dict[str, str] = {}
    for name in sorted({normalize("NFC", name) for name in lines.values()}):
        other = spellings.setdefault(" ".join(fold(name).split()), name)
        if other != name:
            warn(
                f'"{other}" and "{name}" count as two speakers. If they are one, spell it one way.'
            )
        elif name in ("NA", "N/A", "NaN", "nan", "NULL", "?"):
            warn(f'"{name}" counts as a speaker. If it marks a missing one, fill in the {column}.')
