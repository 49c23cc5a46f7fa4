"""The results of one run, loaded for the page. A rerun makes a new edition of them."""

import secrets
from collections import Counter
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from trochee.errors import InputError
from trochee.formats.edits import Correction
from trochee_stages.review import overview
from trochee_stages.review.sentence import Sentences
from trochee_stages.review.suspects import find_suspects
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary, summary_path
from trochee_stages.steps import export, final_classes, stylise
from trochee_stages.steps.teach.stored import load_run_corrections
from trochee_stages.steps.teach.teacher import load_teacher

ALWAYS_SENT = ("label", "file", "speaker", "start", "end", "position")


def results_stamp(job: Job) -> int | None:
    """Changes when the results do; None while a run has them in pieces."""
    try:
        return summary_path(job, "export").stat().st_mtime_ns
    except OSError:
        return None


class Results:
    """Holds all that labelling needs, so that it goes on while a run rewrites the folder."""

    def __init__(self, job: Job) -> None:
        self.job, self.stamp, self.edition = job, results_stamp(job), secrets.token_hex(4)
        self.teacher = teacher = load_teacher(job)
        places = teacher.places
        self.table = export.load_units(job).assign(start=places["start"], end=places["end"])
        offsets = (places["start"] - teacher.units["start"]).to_numpy()
        self.sentences = Sentences(job, teacher.units, offsets)
        shapes = stylise.load_shapes(job)
        self.sketches, self._spread = overview.sketches(shapes), float(np.nanstd(shapes))
        self._in_hz = read_summary(job, "corpus").metrics["in_hz"]
        self.suspects = cache(self._suspects)
        self.classes: list[str] = final_classes.load_classes(job)["class"].tolist()
        self.may_predict = job.model is None and job.settings.edits.teach == "auto"
        self._corrections = load_run_corrections(job)

    @cached_property
    def description(self) -> dict[str, Any]:
        places = overview.map_places(self.teacher.token_features, self.teacher.usable)
        places[self.sketches[:, 0] == overview.NO_SKETCH] = np.nan
        return {
            "edition": self.edition,
            "title": self.job.corpus.name,
            "count": len(self.table),
            "inHz": self._in_hz,
            "spread": self._spread,
            "columns": {name: self.column(name) for name in ALWAYS_SENT},
            "words": overview.encode(pd.Series(self.teacher.words)),
            "others": overview.column_names(self.table),
            "map": np.round(places.T, 3).tolist(),
        }

    def column(self, name: str) -> dict[str, Any]:
        if name not in self.table:
            raise InputError(f"units.csv has no column {name}.")
        return overview.encode(self.table[name])

    def corpus_at_hand(self) -> bool:
        """A clone of a project may hold the labels without the audio, or neither."""
        tried = np.linspace(0, len(self.table) - 1, 3).astype(int)
        missing = (self.sentences.describe(unit)["audioMissing"] for unit in tried)
        return self.job.corpus.exists() and not all(missing)

    def units_behind(self, verdicts: pd.DataFrame) -> int:
        """How many units a rerun would give another class, status or source."""
        names = [name for name in ("class", "status", "class_source") if name in self.table]
        return int((self.table[names] != verdicts[names]).any(axis=1).sum())

    def corrections_behind(self, corrections: Sequence[Correction]) -> int:
        """How many corrections have been made or taken back since the run."""
        then, now = (
            Counter(c._replace(line=0) for c in each) for each in (self._corrections, corrections)
        )
        return (now - then).total() + (then - now).total()

    def _suspects(self) -> list[tuple[int, str]]:
        return find_suspects(self.job, self.teacher.units, in_hz=self._in_hz)
