"""How far a few labels go: python benchmarks/teaching.py [WORK]

The first rows of each corpus's to_label.csv are answered from people's labels, and the other
units are scored against those labels by the adjusted Rand index (ARI). A row that the key does not
cover stays empty, and still counts. A unit without a class counts as wrong in one more class.
WORK keeps the analyses between runs.
"""

import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from common import CORPORA, SETTINGS, print_table, run
from sklearn.metrics import adjusted_rand_score

from trochee.formats.edits import Edit, Edits
from trochee.formats.results import read_results
from trochee_stages.steps.teach.teacher import Taught, Teacher, load_teacher

# These have their labels in a column of their own, and are in no mean.
OTHERS = {
    "f0-tables/xu-tones.csv": "tone",
    "hiatus": "sequence",
    "mandarin-syllables": "tone",
}
COUNTS = (15, 30, 60, 120)
DRAWS = 10
# With these settings, the tokens of a word share a class.
WORDS = {
    "aishell": ("units.kind=syllable", "cluster.same=label"),
    "f0-tables/xu-tones.csv": ("cluster.same=char",),
}


class Pupil:
    """A corpus, and the key from which its questions are answered."""

    def __init__(self, name: str, out: Path, settings: Sequence[str]) -> None:
        job = run(CORPORA / name, out, *settings, until="teach")
        self.teacher: Teacher = load_teacher(job)
        finder, units = self.teacher.finder, self.teacher.units
        self.asked = [finder.find(edit) for edit in spans(read_results(job.out / "to_label.csv"))]
        if name in OTHERS:
            self.key = units.assign(group="all", label=units[OTHERS[name]], row=units.index)
        else:
            self.key = pd.read_csv(
                CORPORA / "keys" / f"{name}.csv", dtype={"file": str, "label": str}
            )
            self.key["row"] = [
                finder.find(edit._replace(start=middle, end=middle))
                for edit in spans(self.key)
                for middle in [(edit.start + edit.end) / 2]
            ]
        self.answers = self.key[self.key["row"] >= 0].groupby("row")["label"].first()

    def teach(self, rows: list[int]) -> Taught:
        places = self.teacher.places.iloc[rows]
        names = self.answers.reindex(rows, fill_value="")
        labels = [e._replace(name=n) for e, n in zip(spans(places), names, strict=True)]
        return self.teacher.label(Edits(labels, predict=True))

    def in_rounds(self, count: int) -> list[int]:
        """The rows asked for by a new to_label.csv after the first 30, and after every 15 more."""
        rows = self.asked[: min(count, 30)]
        while len(rows) < count:
            queue = self.teacher.worth_labelling(self.teach(rows), 15 + len(rows))
            rows += [row for row in queue if row not in rows][:15]
        return rows

    def rest(self, rows: list[int]) -> pd.DataFrame:
        """The key's other stretches, with what the answers to `rows` make of them."""
        verdicts = self.teach(rows).verdicts.reindex(self.key["row"]).set_axis(self.key.index)
        key = self.key[["group", "label"]].assign(found=verdicts["class"].fillna(""))
        return key.assign(sure=verdicts["class_confidence"])[~self.key["row"].isin(rows)]

    def scores(self, rows: list[int]) -> pd.Series:
        groups = self.rest(rows).groupby("group")
        return pd.Series({g: adjusted_rand_score(key["label"], key["found"]) for g, key in groups})


def spans(table: pd.DataFrame) -> Iterator[Edit]:
    return (Edit(*row) for row in table[["file", "start", "end"]].itertuples(index=False))


def main(work: Path) -> None:
    curves: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    honesty = []
    for name in (*SETTINGS, *OTHERS):
        pupil = Pupil(name, work / Path(name).stem, SETTINGS.get(name, ()))
        usable, rng = np.flatnonzero(pupil.teacher.usable), np.random.default_rng(0)
        draws = [rng.permutation(usable).tolist() for _ in range(DRAWS)]
        rounds = pupil.in_rounds(COUNTS[-1])
        for count in (0, *COUNTS):
            ways = {
                "chosen": pupil.scores(pupil.asked[:count]),
                "random": sum(pupil.scores(rows[:count]) for rows in draws) / DRAWS,
                "rounds": pupil.scores(rounds[:count]),
            }
            for way, scores in ways.items():
                for group, score in scores.items():
                    curves[way][f"{Path(name).stem}, {group}"].append(score)
        rest = pupil.rest(pupil.asked[:60]).dropna()
        checked = pupil.teach(pupil.asked[:60]).agreement.summary()
        right = rest["label"] == rest["found"]
        figures = checked.baseline, checked.agreement, rest["sure"].mean(), right.mean()
        honesty.append((Path(name).stem, *(f"{figure:.0%}" for figure in figures)))

    tables = {way: pd.DataFrame(rows).T for way, rows in curves.items()}
    for table in tables.values():
        table.loc["Mean of the first seven"] = table.iloc[:7].mean()
    print("ARI on the other units: rows of to_label.csv (units drawn at random)\n")
    print_table(
        ("Corpus, group", "No labels", *map(str, COUNTS)),
        (
            (
                name,
                f"{curve[0]:.2f}",
                *(
                    f"{curve[at]:.2f} ({tables['random'].loc[name, at]:.2f})"
                    for at in curve.index[1:]
                ),
            )
            for name, curve in tables["chosen"].iterrows()
        ),
    )
    means = ", ".join(f"{score:.3f}" for score in tables["rounds"].iloc[-1, 1:])
    print(f"Mean with 60 rows of to_label.csv: {tables['chosen'].iloc[-1, 3]:.3f}")
    print(f"Means with a new list after 30 labels and every 15 more: {means}\n")
    print(
        "With 60 rows answered, is the agreement that trochee reports what the other units get?\n"
    )
    header = ("Corpus", "Commonest class", "Cross-validated", "Mean confidence", "Right")
    print_table(header, honesty)
    compare_words(work)


def compare_words(work: Path) -> None:
    rows = []
    for name, settings in WORDS.items():
        out = work / f"{Path(name).stem}-words"
        for way, chosen in (("tokens", settings[:-1]), ("words", settings)):
            pupil = Pupil(name, out, chosen)
            scores = (pupil.scores(pupil.asked[:count]).mean() for count in (0, *COUNTS))
            rows.append((f"{Path(name).stem}, {way}", *(f"{score:.2f}" for score in scores)))
    print("ARI on the other tokens, without and with cluster.same\n")
    print_table(("Corpus", "No labels", *map(str, COUNTS)), rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1] if sys.argv[1:] else folder))
