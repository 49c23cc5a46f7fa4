"""A job's units with the user's edits over them. The step and the review page both label here."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.status import FITS_NO_CLASS, OK
from trochee.errors import InputError, SettingsError
from trochee.formats.edits import Edit, Edits, read_edits, tidy_name
from trochee.formats.text import Warn, fold, ignore
from trochee.teaching.features import teaching_features
from trochee.teaching.lesson import EXCLUDED, GIVEN, Lesson, learn_lesson
from trochee.teaching.matching import Marks, UnitFinder
from trochee.teaching.queue import worth_labelling
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.steps import corpus, stylise

QUEUE_LENGTH = 200


def edits_path(job: Job) -> Path | None:
    """The file that `edits.file` names: from the current folder, or else from the corpus."""
    if not (name := job.settings.edits.file):
        return None
    places = (Path(name).expanduser(), job.root / name)
    return next((path for path in places if path.is_file()), places[0])


def load_edits(job: Job, warn: Warn = ignore) -> Edits:
    if (path := edits_path(job)) is None:
        return Edits()
    if not path.is_file():
        raise InputError(
            f"{path}: no such file here or in the corpus. Correct edits.file, or make the file "
            "from a copy of to_label.csv."
        )
    return read_edits(path, encoding=job.settings.input.encoding, warn=warn)


@dataclass(frozen=True)
class Taught:
    """`verdicts` is parallel to the units: class, status, class_source and class_confidence."""

    verdicts: pd.DataFrame
    given: NDArray  # the user's class for each unit, even where it has no contour to learn from
    marks: Marks  # of the edits file alone
    lesson: Lesson


class Teacher:
    """Holds what is slow to work out, so that labelling again after an edit is quick."""

    def __init__(self, job: Job, units: pd.DataFrame, discovered: pd.Series) -> None:
        """`units` are as the stylise step left them; `discovered` has their classes or is empty."""
        self.job, self.units = job, units
        self.discovered = discovered.to_numpy(dtype=object)
        self.usable = (units["status"] == OK).to_numpy()

    @cached_property
    def features(self) -> NDArray:
        """(units, d), finite for every usable unit."""
        return teaching_features(self.units, stylise.load_contours(self.job))

    @cached_property
    def finder(self) -> UnitFinder:
        return UnitFinder(self.units)

    @cached_property
    def tier(self) -> Marks:
        """The labels on the tier that `edits.tier` names."""
        return self.finder.mark(self._tier_rows() if self.job.settings.edits.tier else ())

    def label(self, edits: Edits) -> Taught:
        settings = self.job.settings
        marks = self.finder.mark(edits.rows)
        named = {old: tidy_name(new) or old for old, new in settings.cluster.names.items()}
        given = self._given(marks, named, edits)
        usable = self.usable & ~marks.excluded
        lesson = self._saved_lesson() or learn_lesson(
            np.where(self.usable, self.discovered, ""),
            self.features,
            np.where(usable, given, ""),
            self._new_names(named, edits),
            when=settings.edits.teach,
            seed=settings.seed,
        )
        names, source, confidence = lesson.label(self.discovered, self.features, usable)
        own = given != ""
        names[own & usable], source[own], confidence[own] = given[own & usable], GIVEN, 1.0
        status = self.units["status"].to_numpy(dtype=object, copy=True)
        status[usable & (names == "")] = FITS_NO_CLASS
        status[marks.excluded] = EXCLUDED
        verdicts = pd.DataFrame({"class": names, "status": status, "class_source": source})
        verdicts = verdicts.astype(str).assign(class_confidence=confidence.round(3))
        return Taught(verdicts, given, marks, lesson)

    def worth_labelling(self, taught: Taught, count: int = QUEUE_LENGTH) -> NDArray:
        """The rows of the units that have no label yet, the most useful first."""
        usable, own = self.usable & ~taught.marks.excluded, taught.given != ""
        wanted, done = np.flatnonzero(usable & ~own), np.flatnonzero(usable & own)
        seed = self.job.settings.seed
        return worth_labelling(self.features, wanted, done, count=count, seed=seed)

    def _saved_lesson(self) -> Lesson | None:
        if self.job.model is None:
            return None
        saved = self.job.model["cluster"].get("lesson")
        return Lesson.from_dict(saved) if saved else Lesson()

    def _new_names(self, named: dict[str, str], edits: Edits) -> dict[str, tuple[str, ...]]:
        """What `cluster.names`, and then the edits file, make of each discovered class."""
        first = {old: named.get(old, old) for old in sorted(set(self.discovered) - {""})}
        names = {old: edits.names.get(new, (new,)) for old, new in first.items()}
        return {old: new for old, new in names.items() if new != (old,)}

    def _given(self, marks: Marks, named: dict[str, str], edits: Edits) -> NDArray:
        """The file's labels over the tier's. A label that is already a new name stays."""
        named = {old: new for old, new in named.items() if old not in named.values()}
        given = np.full(len(self.units), "", dtype=object)
        for row in np.flatnonzero(self.tier.given != ""):
            name = named.get(self.tier.given[row], self.tier.given[row])
            given[row] = edits.names.get(name, (name,))[0]
        for row in np.flatnonzero(marks.given != ""):
            given[row] = named.get(marks.given[row], marks.given[row])
        given[marks.excluded] = ""
        return given

    def _tier_rows(self) -> Sequence[Edit]:
        wanted, seen = self.job.settings.edits.tier, set()
        rows: list[Edit] = []
        for part in range(corpus.part_count(self.job)):
            for track in corpus.load_tracks(self.job, part):
                for tier in track.speech.tiers:
                    seen.add(tier.name)
                    if fold(tier.name) == fold(wanted):
                        # A point on a boundary, as an edge tone is, is in the unit that ends there.
                        shift = 1e-6 * tier.is_points
                        rows += (
                            Edit(track.file, a - shift, b - shift, name, speaker=track.speaker)
                            for a, b, label in tier.intervals
                            if (name := tidy_name(label))
                        )
        if fold(wanted) not in map(fold, seen):
            raise SettingsError(
                f'edits.tier: no recording has a tier "{wanted}" that could hold classes. '
                + (f"Choose from {', '.join(sorted(seen))}." if seen else "Add it in Praat.")
            )
        return self._join_points(rows)

    def _join_points(self, rows: Sequence[Edit]) -> list[Edit]:
        """Make one label, such as `H* L-L%`, of the points in a unit."""
        joined: dict[int, Edit] = {}
        others = []
        for row in rows:
            if row.start < row.end or (unit := self.finder.find(row)) < 0:
                others.append(row)
            elif unit in joined:
                joined[unit] = row._replace(name=f"{joined[unit].name} {row.name}")
            else:
                joined[unit] = row
        return [*others, *joined.values()]


def load_teacher(job: Job) -> Teacher:
    """The teacher of a job whose cluster step has run. Its corpus need not be at hand."""
    verdicts = store.read_table(job.work("cluster") / "units.parquet")
    return Teacher(
        job, stylise.load_units(job), verdicts.get("class_discovered", verdicts["class"])
    )
