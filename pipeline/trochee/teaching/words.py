"""Teaching where all tokens of a word share a class, as under `cluster.same`."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def word_means(features: NDArray, words: NDArray, usable: NDArray) -> NDArray:
    """Give every token of a word the mean of its usable tokens' features.

    `features` is (units, d). `words` is (units,), and empty in a unit that stands alone.
    """
    tokens = np.flatnonzero(usable & (words != ""))
    pooled = features.copy()
    pooled[tokens] = pd.DataFrame(features[tokens]).groupby(words[tokens]).transform("mean")
    return pooled


def word_labels(given: NDArray, words: NDArray) -> dict[str, str]:
    """Each word's commonest label, from (units,) labels and words. Of equals, the first counts."""
    rows = np.flatnonzero((given != "") & (words != ""))
    pairs = pd.DataFrame({"word": words[rows], "label": given[rows]})
    counts = pairs.groupby(["word", "label"], sort=False).size()
    ranked = counts.sort_values(ascending=False, kind="stable").reset_index()
    return dict(ranked.drop_duplicates("word")[["word", "label"]].to_numpy())


def one_token_each(rows: NDArray, words: NDArray) -> NDArray:
    """Keep the first of the rows for each of the (units,) words, and every row that has none."""
    return rows[(words[rows] == "") | ~pd.Series(words[rows]).duplicated().to_numpy()]


def typical_tokens(rows: NDArray, among: NDArray, words: NDArray, distance: NDArray) -> NDArray:
    """Replace each row by its word's token, `among` these, at the least (units,) `distance`."""
    nearest = one_token_each(among[np.argsort(distance[among], kind="stable")], words)
    of_word = dict(zip(words[nearest], nearest, strict=True))
    return np.array([of_word[words[row]] if words[row] else row for row in rows], dtype=int)
