"""A user's own table of phone classes."""

import re
import unicodedata
from pathlib import Path

from trochee.errors import InputError
from trochee.formats.delimited import (
    find_column,
    first_line,
    is_missing,
    parse_table,
    read_table_text,
)
from trochee.formats.sounds import Sound, sound_of_class
from trochee.formats.text import Warn, fold, ignore

CLASSES = ("vowel", "nasal", "liquid", "glide", "sonorant", "voiced", "voiceless", "silence")

_PHONE_NAMES = ("phone", "symbol", "label", "phoneme")
_CLASS_NAMES = ("class", "kind", "type")
_SYNONYMS = {
    "voiced obstruent": "voiced",
    "voiceless obstruent": "voiceless",
    "unvoiced": "voiceless",
    "approximant": "sonorant",
    "pause": "silence",
}
_MANNERS = tuple(f"{voice} {way}" for voice in CLASSES[5:7] for way in ("stop", "fricative"))


def read_phone_table(
    path: Path, *, encoding: str = "", warn: Warn = ignore
) -> dict[str, Sound | None]:
    """Read the columns `phone` and `class`, and `height` and `stress` if present.

    A silence is None. Phones keep their letter case, as SAMPA needs.
    """
    text = read_table_text(path, encoding, warn, _is_header)
    table = parse_table(text, path, _is_header, warn=warn)
    if table is None:
        raise InputError(
            f'{path}: a phone table needs the columns "phone" and "class", '
            f'but its first line is "{first_line(text)}".'
        )
    places = [
        find_column(table.header, names)
        for names in (_PHONE_NAMES, _CLASS_NAMES, ("height",), ("stress",))
    ]
    sounds: dict[str, Sound | None] = {}
    for line, cells in table.rows:
        phone, name, height, stress = ("" if at is None else cells[at] for at in places)
        phone = unicodedata.normalize("NFC", phone)
        if not phone:
            raise InputError(f"{path}: line {line} has no phone. Fill it in, or remove the line.")
        name = " ".join(fold(name).replace("_", " ").split())
        name, height = _SYNONYMS.get(name, name), "" if is_missing(height) else fold(height)
        # pandas writes whole numbers as 1.0 in a column that has gaps.
        stress = "" if is_missing(stress) else re.sub(r"(?<=\d)([.,]0+)?([eE]\+0+)?$", "", stress)
        for what, value, allowed in (
            ("class", name, CLASSES + _MANNERS),
            ("height", height if name == "vowel" else "", ("high", "mid", "low", "")),
            ("stress", stress, ("0", "1", "2", "")),
        ):
            if value not in allowed:
                raise InputError(
                    f'{path}: line {line} gives "{phone}" the {what} "{value}". '
                    f"Use one of: {', '.join(filter(None, allowed))}."
                )
        sound = None
        if name != "silence":
            sound = sound_of_class(name, phone)._replace(
                height=height if name == "vowel" else "", stress=int(stress) if stress else None
            )
        if sounds.setdefault(phone, sound) != sound:
            raise InputError(f'{path}: line {line} gives "{phone}" a second class. Keep one.')
    if not sounds:
        raise InputError(f"{path}: the table has a header but no phones. Add a row for each.")
    return sounds


def _is_header(cells: list[str]) -> bool:
    return all(find_column(cells, names) is not None for names in (_PHONE_NAMES, _CLASS_NAMES))
