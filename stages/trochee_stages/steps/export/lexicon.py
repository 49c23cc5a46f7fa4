"""`lexicon.csv`: the class of each word, where `cluster.same` asks for classes of words."""

import pandas as pd

from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.steps.cluster.words_stored import load_words

_NO_CLASS = "?"


def write_lexicon(job: Job, units: pd.DataFrame) -> None:
    """A row for each place in each word, with the class that its tokens have after teaching."""
    words = load_words(job)
    tokens = units.loc[units["class"] != "", ["lexicon_entry", "class", "class_source"]]
    tokens["confidence"] = units["class_confidence"]
    final = tokens.groupby("lexicon_entry").agg(
        {"class": "first", "class_source": "first", "confidence": "mean"}
    )
    table = words.join(final.round(3), on="lexicon_entry")
    table[["class", "class_source"]] = table[["class", "class_source"]].fillna("")
    keys = list(words.columns[1 : words.columns.get_loc("place")])
    table = table.sort_values([*keys, "place"], kind="stable", ignore_index=True)
    by_word = table["class"].replace("", _NO_CLASS).groupby([table[key] for key in keys])
    table["word_classes"] = by_word.transform(" ".join)
    leading = [*keys, "place", "class", "word_classes", "tokens", "confidence", "class_source"]
    table = table[[*leading, *table.columns.drop(leading)]]
    store.write_table(job.work("export") / "lexicon.parquet", table)
    store.write_csv(job.outbox("export") / "lexicon.csv", table)
