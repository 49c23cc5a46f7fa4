"""A job's units with the user's edits over them. The step and the review page both label here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.status import FITS_NO_CLASS, OK
from trochee.errors import InputError, SettingsError
from trochee.formats.edits import Edit, Edits, read_edits, tidy_name
from trochee.formats.text import Warn, fold, ignore
from trochee.teaching.features import COLUMNS, WIDTH, Scaling, describe_track
from trochee.teaching.lesson import ENOUGH_FOR_ALL, EXCLUDED, GIVEN, Lesson, learn_lesson
from trochee.teaching.matching import Marks, UnitFinder
from trochee.teaching.queue import POOL, least_sure, worth_labelling
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import cluster, corpus, phrase, stylise
from trochee_stages.steps import units as cutting
from trochee_stages.steps.clock import on_users_clock
from trochee_stages.steps.sampling import sample_parts
from trochee_stages.steps.selection import NOT_SELECTED

QUEUE_LENGTH = 200
_SAMPLE_MINUTES = 120.0  # as much as sample_parts gives


def edits_path(job: Job) -> Path | None:
    """The file that `edits.file` names: from where the run began, or else from the corpus."""
    if not (name := job.settings.edits.file):
        return None
    return job.locate(name) or job.home / name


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

    def __init__(
        self,
        job: Job,
        units: pd.DataFrame,
        discovered: pd.Series,
        points: Callable[[], NDArray],
        engine: Engine | None = None,
    ) -> None:
        """`units` are as the stylise step left them; `discovered` has their classes or is empty.

        `points` gives their places in the space of those classes, if and when they are needed.
        """
        self._points = cache(points)
        self.job, self.units, self._engine = job, units, engine
        self.discovered = discovered.to_numpy(dtype=object)
        self.usable = (units["status"] == OK).to_numpy()
        self._parts: dict[int, NDArray] = {}

    @cached_property
    def saved(self) -> dict[str, Any] | None:
        """What the job's model holds of the edits that it was learned under."""
        return self.job.model["cluster"].get("edited") if self.job.model else None

    @cached_property
    def scaling(self) -> Scaling:
        if self.saved:
            return Scaling.from_dict(self.saved["scaling"])
        return Scaling.fit(self._with_points(self._sample)[self.usable[self._sample]])

    @cached_property
    def features(self) -> NDArray:
        """(units, d), all finite."""
        return self.scaling(self._with_points(np.arange(len(self.units))))

    @cached_property
    def places(self) -> pd.DataFrame:
        """Where each unit is, on the clock of the user's labels, as an edits file gives it."""
        return on_users_clock(self.job, self.units[["file", "speaker", "start", "end", "label"]])

    @cached_property
    def finder(self) -> UnitFinder:
        return UnitFinder(self.places)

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
        status = self.units["status"].to_numpy(dtype=object, copy=True)
        selected = status != NOT_SELECTED
        own = (given != "") & selected
        names[own & usable], source[own], confidence[own] = given[own & usable], GIVEN, 1.0
        status[usable & (names == "")] = FITS_NO_CLASS
        status[marks.excluded & selected] = EXCLUDED
        verdicts = pd.DataFrame({"class": names, "status": status, "class_source": source})
        verdicts = verdicts.astype(str).assign(class_confidence=confidence.round(3))
        return Taught(verdicts, given, marks, lesson)

    def worth_labelling(self, taught: Taught | None = None, count: int = QUEUE_LENGTH) -> NDArray:
        """The rows of the units that have no label yet, the most useful first.

        Discovery has no say in the first list, which so stays the same under any `cluster.k`.
        """
        rows = self._sample
        wanted, done = rows[self.usable[rows]], rows[:0]
        if taught:
            usable, own = self.usable & ~taught.marks.excluded, taught.given != ""
            wanted, done = rows[(usable & ~own)[rows]], np.flatnonzero(usable & own)
            if taught.lesson.classifier and len(done) >= ENOUGH_FOR_ALL:
                confidence = taught.verdicts["class_confidence"].to_numpy()
                wanted = least_sure(wanted, confidence, least=max(count, QUEUE_LENGTH))
            rows = np.arange(len(self.units))
        features = self._own_scaling(self._described(rows))
        wanted, done = np.searchsorted(rows, wanted), np.searchsorted(rows, done)
        seed = self.job.settings.seed
        return rows[worth_labelling(features, wanted, done, count=count, seed=seed)]

    def agreement(self, taught: Taught) -> dict[str, float]:
        """How well the labels are predicted from one another; empty until they teach."""
        return taught.lesson.agreement.summary() if taught.lesson.agreement else {}

    @cached_property
    def _sample(self) -> NDArray:
        """The rows of whole partitions, to learn the scaling from and to offer for labelling."""
        part = self.units["part"]
        drawn = part.isin(sample_parts(self.job, minutes=_SAMPLE_MINUTES)).to_numpy()
        if self.usable[drawn].sum() < POOL:  # as when units.where keeps few speakers
            first = np.flatnonzero(self.usable)
            drawn = drawn | part.isin(part.iloc[first[:: len(first) // POOL + 1]]).to_numpy()
        return np.flatnonzero(drawn)

    @cached_property
    def _own_scaling(self) -> Scaling:
        return Scaling.fit(self._described(self._sample)[self.usable[self._sample]])

    def _with_points(self, rows: NDArray) -> NDArray:
        return np.hstack([self._described(rows), self._points()[rows]])

    def _described(self, rows: NDArray) -> NDArray:
        """The unscaled features of the rows, which must be whole partitions."""
        parts = self.units["part"].iloc[rows].unique().tolist()
        new = [part for part in parts if part not in self._parts]
        members = self.units.groupby("part").indices
        table = self.units[list(dict.fromkeys(("track", "speaker", *COLUMNS)))]
        items = [(part, table.iloc[members[part]]) for part in new]
        if self._engine:
            described = self._engine.map(_describe_part, self.job, items)
        else:
            described = [_describe_part(self.job, item) for item in items]
        self._parts |= zip(new, described, strict=True)
        return np.concatenate([self._parts[part] for part in parts])

    def _saved_lesson(self) -> Lesson | None:
        if self.job.model is None:
            return None
        return Lesson.from_dict(self.saved["lesson"]) if self.saved else Lesson()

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
        offsets = corpus.load_offsets(self.job)
        # As the tier trochee-class marks units without a class, since users correct that tier.
        statuses = {f"({s})" for s in (*self.units["status"].unique(), FITS_NO_CLASS, EXCLUDED)}
        rows: list[Edit] = []
        for part in range(corpus.part_count(self.job)):
            for track in corpus.load_tracks(self.job, part):
                for tier in track.speech.tiers:
                    seen.add(tier.name)
                    if fold(tier.name) == fold(wanted):
                        # A point on a boundary, as an edge tone is, is in the unit that ends there.
                        shift = offsets.get(track.file, 0.0) - 1e-6 * tier.is_points
                        rows += (
                            Edit(track.file, a + shift, b + shift, name, speaker=track.speaker)
                            for a, b, label in tier.intervals
                            if (name := tidy_name(label)) and name not in statuses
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


def _describe_part(job: Job, item: tuple[int, pd.DataFrame]) -> NDArray:
    part, table = item
    frames, curves = cutting.load_frames(job, part), phrase.load_phrase_st(job, part)
    scales = read_summary(job, "stylise").model["scales"]
    # In a longer unit the head may come from the user's accent marks, and is anywhere.
    by_vowel = corpus.unit_kind(job) in ("foot", "syllable")
    described = np.empty((len(table), WIDTH), dtype=np.float32)
    columns = {name: table[name].to_numpy() for name in ("speaker", *COLUMNS)}
    for track, rows in table.groupby("track").indices.items():
        own = {name: values[rows] for name, values in columns.items()}
        scale = scales[own["speaker"][0]]
        described[rows] = describe_track(
            own, frames[track], curves[track], by_vowel=by_vowel, scale=scale
        )
    return described


def load_teacher(job: Job) -> Teacher:
    """The teacher of a job whose cluster step has run. Its corpus need not be at hand."""
    verdicts = cluster.load_verdicts(job)

    def points() -> NDArray:
        try:
            return cluster.load_points(job)
        except FileNotFoundError:  # the first release kept none
            return np.empty((len(verdicts), 0))

    discovered = verdicts.get("class_discovered", verdicts["class"])
    return Teacher(job, stylise.load_units(job), discovered, points)
