"""The label set: each class's key and colour, which only the user changes."""

from collections.abc import Iterable, Mapping, Sequence

from trochee.errors import InputError
from trochee.formats.edits import Style, tidy_name
from trochee_stages.report.charts.marks import PALETTE
from trochee_stages.review.requests import StyleRequest
from trochee_stages.review.sheet import Row, Sheet

KEYS = tuple("1234567890,.;[]")  # the letters are the page's commands


def complete(declared: Mapping[str, Style], names: Iterable[str]) -> dict[str, Style]:
    """The label set, with the first free key and the least used colour for each name it lacks."""
    styles: dict[str, Style] = {}
    for name, (key, colour) in declared.items():
        free = key in KEYS and key not in (style.key for style in styles.values())
        styles[name] = Style(key if free else "", colour)
    for name in dict.fromkeys((*declared, *names)):
        keys, colours = zip(*styles.values(), Style("", ""), strict=True)
        key, colour = styles.get(name) or (next((k for k in KEYS if k not in keys), ""), "")
        styles[name] = Style(key, colour or min(PALETTE, key=colours.count))
    return styles


def declare(sheet: Sheet, styles: Mapping[str, Style]) -> None:
    """Write the classes that the file's label set lacks."""
    rows = _rows(sheet)
    for name, style in styles.items():
        if name not in rows:
            sheet.append(**{"class": name}, class_key=style.key, class_colour=style.colour)


def pass_on(sheet: Sheet, old: str, new: Sequence[str]) -> None:
    """Give a class's key and colour to its first new name, unless that has its own."""
    rows = _rows(sheet)
    if old in rows and new[0] != old:
        if new[0] in rows:
            _remove(sheet, rows[old])
        else:
            sheet.set(rows[old], "class", new[0])
    declare(sheet, complete(_styles(sheet), new))


def restyle(sheet: Sheet, asked: Sequence[StyleRequest]) -> None:
    declare(sheet, {tidy_name(each.name): Style(each.key, each.colour) for each in asked})
    rows = _rows(sheet)
    wanted = [each.key for each in asked if each.key and not each.remove]
    if wrong := [key for key in wanted if key not in KEYS or wanted.count(key) > 1]:
        raise InputError(f"The key {wrong[0]} is not free. Give each class a key of its own.")
    for row in rows.values():
        if sheet.get(row, "class_key") in wanted:  # perhaps by a class that is not shown
            sheet.set(row, "class_colour", sheet.get(row, "class_colour") or PALETTE[0])
            sheet.set(row, "class_key", "")
    for each in {tidy_name(each.name): each for each in asked}.values():
        row = rows[tidy_name(each.name)]
        sheet.set(row, "class_key", each.key)
        sheet.set(row, "class_colour", each.colour)
        if each.remove:
            _remove(sheet, row)


def _remove(sheet: Sheet, row: Row) -> None:
    sheet.empty(row, "class", "class_key", "class_colour")


def _rows(sheet: Sheet) -> dict[str, Row]:
    return {
        tidy_name(sheet.get(row, "class")): row
        for row in sheet.rows
        if any(_style(sheet, row)) and not (sheet.get(row, "file") or sheet.get(row, "from_class"))
    }


def _styles(sheet: Sheet) -> dict[str, Style]:
    return {name: _style(sheet, row) for name, row in _rows(sheet).items()}


def _style(sheet: Sheet, row: Row) -> Style:
    return Style(sheet.get(row, "class_key"), sheet.get(row, "class_colour"))
