"""What the cluster step keeps of the classes of words."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from numpy.typing import NDArray

from trochee.classes.lexicon import WordMixture
from trochee_stages.runner import store
from trochee_stages.runner.job import Job


@dataclass(frozen=True)
class WordModel:
    """`cluster.words` in model.json."""

    mixture: WordMixture
    spread: NDArray  # (classes, quantiles) of the tokens' distances from their class's mean
    known: dict[str, int]  # the number of each word's class, by its `lexicon_entry`


@dataclass(frozen=True)
class WordMetrics:
    """`cluster.words` in metrics.json. A run without `cluster.same` has it only to suggest that."""

    columns: list[str]
    suggested: bool
    repeated_share: float  # of the tokens, those whose word has another
    correlation: float  # between the contours of two tokens of one word
    doubted: bool = False  # the columns hardly predict the contour
    words: int | None = None
    disagreeing: int | None = None
    agreement: float | None = None  # of tokens of repeated words, with their word's class


def load_words(job: Job) -> pd.DataFrame:
    """A row for each word, with its discovered class and how well its tokens agree."""
    return store.read_table(words_path(job))


def words_path(job: Job) -> Path:
    return job.work("cluster") / "words.parquet"
