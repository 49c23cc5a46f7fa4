"""Which tokens are repetitions of one item, as far as their text shows."""

import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

SENTENCES, WORDS = "repeated sentences", "repeated words"
REPEATED = 0.25  # the share of units that must repeat a text, for such texts to be the items


class Items(NamedTuple):
    """`source` is SENTENCES, WORDS or "the column NAME"; it is empty if nothing repeats."""

    codes: NDArray | None  # (units,) integers
    source: str


def _bare(texts: list[str]) -> list[str]:
    """Without capitals, punctuation or spaces."""
    texts = [unicodedata.normalize("NFKC", text).casefold() for text in texts]
    signs = set().union(*texts)
    dropped = {ord(sign): None for sign in signs if unicodedata.category(sign)[0] in "PZC"}
    return [text.translate(dropped) for text in texts]


def _codes(labels: pd.Series, utterance: NDArray, *, fold: bool) -> NDArray:
    """Number the distinct labels. Units without one are an item for each utterance."""
    codes, texts = pd.factorize(labels.astype(str).where(labels.notna(), ""))
    keys = np.array(_bare(texts.tolist()) if fold else texts.tolist(), dtype=object)
    return np.where((keys == "")[codes], len(keys) + utterance, pd.factorize(keys)[0][codes])


def number_utterances(units: pd.DataFrame) -> NDArray:
    """Number the utterances of a table in time order, with `file`, `speaker` and `position`.

    The result is (units,).
    """
    voice = units[["file", "speaker"]]
    begins = (voice != voice.shift()).any(axis=1) | (units["position"].shift() == "utterance-final")
    return begins.to_numpy().cumsum()


def items_from_text(sentence: pd.Series, word: pd.Series, utterance: NDArray) -> Items:
    """Take sentences for the items if they repeat, as in an experiment, and otherwise words.

    Each argument is (units,): the text of the unit's utterance, the word that it starts in, and the
    utterance's number.
    """
    for source, texts in ((SENTENCES, sentence), (WORDS, word)):
        codes = _codes(texts, utterance, fold=True)
        repeated = pd.Series(utterance).groupby(codes).transform("nunique") > 1
        if repeated.mean() >= REPEATED:
            return Items(codes, source)
    return Items(None, "")


def items_from_column(values: pd.Series, utterance: NDArray) -> Items:
    """Take the user's word for which units share an item. Both arguments are (units,)."""
    return Items(_codes(values, utterance, fold=False), f"the column {values.name}")
