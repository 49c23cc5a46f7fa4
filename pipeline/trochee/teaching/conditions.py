"""Conditions on a table's columns, such as `position != medial and syllables > 1`.

They are parsed here and never evaluated as code. Values need no quotes unless they hold a comma,
a bracket, a sign of comparison or the words `and` or `or`, so `tier_accent = L*+H` works.
"""

import difflib
import operator
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.errors import SettingsError
from trochee.formats.text import fold

_TOKEN = re.compile(
    r"""\s*(?:"(?P<a>[^"]*)"|'(?P<b>[^']*)'|`(?P<c>[^`]*)`|(?P<sign>[!<>=]=|[<>=,()\[\]]|&&?|\|\|?)"""
    r"""|(?P<word>(?:[^\s<>=,()\[\]&|!]|!(?!=))+))"""
)
_SPELLINGS = {"==": "=", "&": "and", "&&": "and", "|": "or", "||": "or", "[": "(", "]": ")"}
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_EXAMPLE = "Write, for example: position != medial and condition in (focus, given)"

Aliases = Mapping[tuple[str, str], Sequence[str]]


class _Token(NamedTuple):
    text: str
    kind: str  # sign, word or quoted


def rows_where(
    table: pd.DataFrame, condition: str, *, strict: bool = True, aliases: Aliases | None = None
) -> NDArray:
    """Say which rows meet the condition. `and` binds before `or`, and brackets group.

    If `strict`, a text value that no row has is an error, since it is most likely misspelt.
    `aliases` gives the values for which a (column, value) stands.
    """
    parser = _Parser(table, _tokens(condition), strict, aliases or {})
    try:
        met = parser.either()
    except RecursionError:
        raise SettingsError(f"it has too many brackets. {_EXAMPLE}") from None
    if parser.tokens:
        raise SettingsError(f'"{parser.tokens[0].text}" was not expected. {_EXAMPLE}')
    return met


def _tokens(condition: str) -> list[_Token]:
    tokens = []
    for found in _TOKEN.finditer(condition):
        text = found[found.lastgroup or 0]
        if found["sign"] or (found["word"] and text.lower() in ("and", "or")):
            tokens.append(_Token(_SPELLINGS.get(text, text.lower()), "sign"))
        else:
            tokens.append(_Token(text, "word" if found["word"] else "quoted"))
    return tokens


class _Parser:
    def __init__(
        self, table: pd.DataFrame, tokens: list[_Token], strict: bool, aliases: Aliases
    ) -> None:
        self.table, self.tokens, self.strict, self.aliases = table, tokens, strict, aliases

    def either(self) -> NDArray:
        met = self._both()
        while self._take("or"):
            met = met | self._both()
        return met

    def _both(self) -> NDArray:
        met = self._comparison()
        while self._take("and"):
            met = met & self._comparison()
        return met

    def _comparison(self) -> NDArray:
        if self._take("not", kind="word"):
            return ~self._comparison()
        if self._take("("):
            met = self.either()
            self._close()
            return met
        column = self._column(self._text("a column", until=("in", "not", "%in%")))
        if sign := self._take(*_ORDERINGS):
            limit = self._number(column, self._text("a number"))
            return _ORDERINGS[sign](self._numbers(column), limit)
        negated = self._take("not", kind="word")
        sign = self._take("=", "!=") or self._take("in", "%in%", kind="word")
        if not sign:
            raise SettingsError(f"{column} must be followed by =, !=, <, > or in. {_EXAMPLE}")
        bracketed = self._take("(")
        values = [self._text("a value")]
        while self._take(","):
            values.append(self._text("a value"))
        if bracketed:
            self._close()
        met = np.any([self._equal(column, value) for value in values], axis=0)
        return ~met if negated or sign == "!=" else met

    def _take(self, *texts: str, kind: str = "sign") -> str:
        if self.tokens and self.tokens[0].kind == kind and self.tokens[0].text.lower() in texts:
            return self.tokens.pop(0).text
        return ""

    def _close(self) -> None:
        if not self._take(")"):
            raise SettingsError(f"a bracket is not closed. {_EXAMPLE}")

    def _text(self, what: str, until: Sequence[str] = ()) -> str:
        words: list[str] = []
        while self.tokens and self.tokens[0].kind != "sign":
            if words and self.tokens[0].text.lower() in until:
                break
            words.append(self.tokens.pop(0).text)
        if not words:
            raise SettingsError(f"{what} is missing. {_EXAMPLE}")
        return " ".join(words)

    def _column(self, name: str) -> str:
        columns = [str(column) for column in self.table.columns]
        for spelling in (name, f"meta_{name}", f"tier_{name}"):
            if alike := [column for column in columns if fold(column) == fold(spelling)]:
                return spelling if spelling in alike else alike[0]
        raise SettingsError(f'there is no column "{name}". {_suggest(name, columns)}')

    def _equal(self, column: str, value: str) -> NDArray:
        cells = self.table[column]
        if pd.api.types.is_numeric_dtype(cells) and not pd.api.types.is_bool_dtype(cells):
            return np.isclose(self._numbers(column), self._number(column, value), 0, 1e-6)
        cells = cells.astype(str)
        met = cells.isin(self.aliases.get((column, value), [value])).to_numpy()
        present = sorted(cells.dropna().unique())
        if not met.any():  # case counts only where it tells two values apart
            met = cells.isin([each for each in present if fold(each) == fold(value)]).to_numpy()
        if self.strict and value and not met.any():
            raise SettingsError(f'no unit has "{value}" for {column}. {_suggest(value, present)}')
        return met

    def _numbers(self, column: str) -> NDArray:
        """Metadata is text, in which a cell that is no number meets no comparison."""
        cells = self.table[column]
        if not pd.api.types.is_numeric_dtype(cells):
            cells = pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
        return cells.to_numpy(dtype=float)

    @staticmethod
    def _number(column: str, text: str) -> float:
        try:
            return float(text)
        except ValueError:
            raise SettingsError(f'{column} is compared with "{text}". Give a number.') from None


def _suggest(text: str, choices: Sequence[str]) -> str:
    if close := difflib.get_close_matches(text, choices, n=1):
        return f"Did you mean {close[0]}?"
    more = ", ..." if len(choices) > 40 else "."
    return f"Choose from {', '.join(filter(None, choices[:40]))}{more}"
