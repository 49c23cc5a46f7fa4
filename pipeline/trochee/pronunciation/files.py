"""A user's pronouncing dictionary, and their table from letters to the IPA."""

import re
import unicodedata
from pathlib import Path

from trochee.errors import InputError
from trochee.formats.delimited import find_column, first_line, parse_table, read_table_text
from trochee.formats.text import fold, ignore, read_text
from trochee.pronunciation.segments import ipa_sound

_PROBABILITY = re.compile(r"\d*\.\d+(?:e-\d+)?")
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")  # as in CMUdict's "read(2)"
_COLUMNS = (("letters", "letter", "grapheme", "spelling"), ("ipa", "phone", "phones"))


def read_dictionary(path: Path, *, encoding: str = "") -> dict[str, list[tuple[str, ...]]]:
    """Read lines of a word and then its phones, as the Montreal Forced Aligner does.

    A word may have several lines. Probabilities between the word and its phones are passed over.
    """
    entries: dict[str, list[tuple[str, ...]]] = {}
    for number, line in enumerate(read_text(path, encoding=encoding).split("\n"), 1):
        if not line.strip() or line.startswith(";;;"):
            continue
        word, *fields = line.partition(" # ")[0].split() or ["#"]
        while fields and (_PROBABILITY.fullmatch(fields[0]) or fields[0] in ("0", "1")):
            del fields[0]
        if not fields:
            raise InputError(
                f'{path}: line {number} gives no phones for "{word[:40]}". Write the word, a tab, '
                "and its phones with spaces between them."
            )
        if fields not in (["spn"], ["sil"]):
            listed = entries.setdefault(fold(_VARIANT.sub("", word)).replace("’", "'"), [])
            listed += [tuple(fields)] * (tuple(fields) not in listed)
    if not entries:
        raise InputError(f"{path}: the dictionary has no words. Add a line for each.")
    return entries


def read_letter_table(path: Path, *, encoding: str = "") -> dict[str, tuple[str, ...]]:
    """Read the columns `letters` and `ipa`. Spaces part phones, and an empty cell is silent."""
    text = read_table_text(path, encoding, ignore, _is_header)
    table = parse_table(text, path, _is_header)
    if table is None:
        raise InputError(
            f'{path}: a table of letters needs the columns "letters" and "ipa", '
            f'but its first line is "{first_line(text)}".'
        )
    places = [find_column(table.header, names) or 0 for names in _COLUMNS]
    found: dict[str, tuple[str, ...]] = {}
    for line, cells in table.rows:
        letters, ipa = (cells[at] for at in places)
        letters = unicodedata.normalize("NFC", letters.lower()).replace("’", "'")
        phones = tuple(ipa.strip("/[]").replace(":", "ː").split())
        if not letters:
            raise InputError(f"{path}: line {line} has no letters. Fill it in, or remove it.")
        if odd := [phone for phone in phones if ipa_sound(phone).kind == "unknown"]:
            raise InputError(
                f'{path}: line {line} gives "{odd[0]}", which is not one phone of the IPA. '
                "Correct it, or put a space between its phones."
            )
        if found.setdefault(letters, phones) != phones:
            raise InputError(f'{path}: line {line} reads "{letters}" in a second way. Keep one.')
    return found


def _is_header(cells: list[str]) -> bool:
    return all(find_column(cells, names) is not None for names in _COLUMNS)
