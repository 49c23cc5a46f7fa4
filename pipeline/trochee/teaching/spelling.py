"""What typing and spreadsheets do to the names of classes and recordings."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from datetime import date, timedelta

from trochee.formats.text import fold

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
_NUMBER_OR_DATE = re.compile(rf"(?=.*\d)(?:[\d\s.,/:+-]|(?<=\d)e(?=[+-]?\d)|{_MONTH})+", re.I)
_DATE_IN_ANY_LANGUAGE = re.compile(r"(?=.*\d)(?=.*[./-])[\d\s.,/:-]*[^\W\d]*[\d\s.,/:-]*")
_EXCEL_DAY_0 = date(1899, 12, 30)


def slips(labels: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """The labels that are only another class's name in another case or spacing, with that name.

    `h*` is a slip for `H*` if it is used once and is not a `known` class, while `H*` is known or
    is used more often.
    """
    counts = Counter(labels)
    usual = {_plain(name): name for name in (*(n for n in counts if counts[n] > 1), *sorted(known))}
    return {
        name: usual[_plain(name)]
        for name, count in counts.items()
        if count == 1 and name not in known and _plain(name) in usual
    }


def _plain(name: str) -> str:
    return fold(name).replace(" ", "")


def spreadsheet_alters(name: str) -> bool:
    """Whether a spreadsheet may take a name for a number or date, as it does `2-3` or `007`."""
    return bool(_NUMBER_OR_DATE.fullmatch(name))


def likeness_to_altered(name: str, cell: str) -> int:
    """How many of the numbers in a name are in a cell, such as `03-Feb`, that may come from it."""
    if not (spreadsheet_alters(cell) or _DATE_IN_ANY_LANGUAGE.fullmatch(cell)):
        return 0
    numbers = _numbers(cell)
    if re.fullmatch(r"\d{5}", cell):  # a date whose cell was then formatted as a number
        day = _EXCEL_DAY_0 + timedelta(int(cell))
        numbers += Counter((day.day, day.month))
    if as_number(name) is not None and as_number(name) == as_number(cell):
        return _numbers(name).total() + 1
    shared = (_numbers(name) & numbers).total()
    unread = not spreadsheet_alters(cell)  # a month in another language
    return shared if shared + unread >= _numbers(name).total() else 0


def as_number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def _numbers(text: str) -> Counter[int]:
    """A month counts as its number, and a year as its last two digits."""
    months = (_MONTHS.index(name[:3]) + 1 for name in re.findall(_MONTH, text.lower()))
    return Counter((*(int(digits) % 100 for digits in re.findall(r"\d{1,18}", text)), *months))
