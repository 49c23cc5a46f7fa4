"""A job's units with the user's edits over them. The step and the review page both label here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.status import FITS_NO_CLASS, OK
from trochee.formats.edits import Edit, Edits, tidy_name
from trochee.teaching.classifier import Agreement
from trochee.teaching.features import COLUMNS, WIDTH, Scaling, describe_track
from trochee.teaching.lesson import (
    EXCLUDED,
    GIVEN,
    WORD,
    Lesson,
    When,
    learn_labels,
    learn_names,
)
from trochee.teaching.matching import Marks, UnitFinder
from trochee.teaching.queue import ENOUGH_FOR_DOUBT, POOL, least_sure, worth_labelling
from trochee.teaching.spelling import slips
from trochee.teaching.words import one_token_each, typical_tokens, word_labels, word_means
from trochee_stages.runner.engine import Engine
from trochee_stages.runner.job import Job
from trochee_stages.runner.serialise import parse
from trochee_stages.runner.summary import read_summary
from trochee_stages.steps import cluster, corpus, phrase, stylise
from trochee_stages.steps import units as cutting
from trochee_stages.steps.clock import on_users_clock
from trochee_stages.steps.sampling import sample_parts
from trochee_stages.steps.selection import NOT_SELECTED
from trochee_stages.steps.teach.names import Renames, follow_renames
from trochee_stages.steps.teach.stored import TaughtModel, load_run_corrections
from trochee_stages.steps.teach.tier import read_tier

QUEUE_LENGTH = 200
_SAMPLE_MINUTES = 120.0  # as much as sample_parts gives


@dataclass(frozen=True)
class Taught:
    """`verdicts` is parallel to the units: class, status, class_source and class_confidence."""

    verdicts: pd.DataFrame
    given: NDArray  # the user's class for each unit, even where it has no contour to learn from
    renamed: NDArray  # each unit's discovered class, after renames, merges and splits
    marks: Marks  # of the edits file alone
    slips: dict[Edit, str]  # labels that were not used, each with the class that it may mean
    renames: Renames
    lesson: Lesson
    agreement: Agreement | None

    @property
    def labelled(self) -> NDArray:
        """Whether the user has labelled each unit, or another token of its word."""
        return (self.given != "") | (self.verdicts["class_source"] == WORD).to_numpy()


class Teacher:
    """Holds what is slow to work out, so that labelling again after an edit is quick."""

    def __init__(
        self,
        job: Job,
        units: pd.DataFrame,
        verdicts: pd.DataFrame,
        points: Callable[[], NDArray],
        engine: Engine | None = None,
    ) -> None:
        """`units` are as the stylise step left them, and `verdicts` are the cluster step's.

        `points` gives their places in the space of the classes, if and when they are needed.
        """
        self._points = cache(points)
        self.job, self.units, self._engine = job, units, engine
        self.discovered = verdicts.get("class_discovered", verdicts["class"]).to_numpy(dtype=object)
        self.words = np.array(verdicts.get("lexicon_entry", [""] * len(units)), dtype=object)
        self.usable = (units["status"] == OK).to_numpy()
        self.settings_names = {
            old: tidy_name(new) or old for old, new in job.settings.cluster.names.items()
        }
        self._parts: dict[int, NDArray] = {}
        self._followed: tuple[object, Renames] = (None, Renames())

    @cached_property
    def saved(self) -> TaughtModel | None:
        """What the job's model holds of the edits that it was learned under."""
        saved = self.job.model["cluster"].get("edited") if self.job.model else None
        return parse(TaughtModel, saved, "cluster.edited") if saved else None

    @cached_property
    def scaling(self) -> Scaling:
        if self.saved:
            return self.saved.scaling
        return Scaling.fit(self._with_points(self._sample)[self.usable[self._sample]])

    @cached_property
    def token_features(self) -> NDArray:
        """(units, d), all finite."""
        return self.scaling(self._with_points(np.arange(len(self.units))))

    @cached_property
    def features(self) -> NDArray:
        """What classes are predicted from: which is the same for all tokens of a word."""
        if (self.words == "").all():
            return self.token_features
        return word_means(self.token_features, self.words, self.usable)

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
        if not self.job.settings.edits.tier:
            return self.finder.mark(())
        labels = read_tier(self.job, self.finder, self.units["status"].unique())
        return self.finder.mark(labels, load_run_corrections(self.job))

    @cached_property
    def named(self) -> NDArray:
        """Each unit's class after `cluster.names`, which is what the edits file renames."""
        return np.array([self.settings_names.get(n, n) for n in self.discovered], dtype=object)

    def label(self, edits: Edits) -> Taught:
        renames = self.renames(edits)
        lesson = self._names(renames)
        renamed = lesson.rename(np.where(self.usable, self.discovered, ""), self.features)
        known = {*edits.label_set, *self.settings_names, *renamed, *self.tier.given}
        meant = slips((row.name for row in edits.rows), known)
        unused = {row: meant[row.name] for row in edits.rows if row.name in meant}
        rows = [row._replace(name="") if row in unused else row for row in edits.rows]
        marks = self.finder.mark(rows, edits.corrections)
        given, usable = self._given(marks, edits), self.usable & ~marks.excluded
        by_word, agreement = word_labels(given, self.words), None
        if self.job.model is None:
            lesson, agreement = learn_labels(
                replace(lesson, words=by_word),
                renamed,
                self.features,
                self._examples(given, by_word, usable),
                when=self._when(edits),
                seed=self.job.settings.seed,
            )
        verdicts = self._verdicts(lesson, given, lesson.words | by_word, marks.excluded)
        return Taught(verdicts, given, renamed, marks, unused, renames, lesson, agreement)

    def renames(self, edits: Edits) -> Renames:
        """Following the members is slow, and the page asks after every label."""
        said, (known, renames) = (edits.names, edits.members), self._followed
        if self.job.model is None and known != said:
            renames = follow_renames(self.job, edits, self.finder, self.named)
            self._followed = said, renames
        return renames

    def worth_labelling(self, taught: Taught | None = None, count: int = QUEUE_LENGTH) -> NDArray:
        """The rows of the units that have no label yet, the most useful first.

        Discovery has no say in the first list, which so stays the same under any `cluster.k`.
        """
        rows = self._sample
        wanted, done = rows[self.usable[rows]], rows[:0]
        if taught:
            usable, labelled = self.usable & ~taught.marks.excluded, taught.labelled
            wanted, done = rows[(usable & ~labelled)[rows]], np.flatnonzero(usable & labelled)
            if taught.lesson.classifier and (taught.given[done] != "").sum() >= ENOUGH_FOR_DOUBT:
                confidence = taught.verdicts["class_confidence"].to_numpy()
                wanted = least_sure(wanted, confidence, least=max(count, QUEUE_LENGTH))
            rows = np.arange(len(self.units))
        tokens, words = self._queue_scaling(self._described(rows)), self.words[rows]
        features = word_means(tokens, words, self.usable[rows]) if words.any() else tokens
        wanted, done = np.searchsorted(rows, wanted), np.searchsorted(rows, done)
        chosen = worth_labelling(features, wanted, done, count=count, seed=self.job.settings.seed)
        if words.any():
            distance = np.linalg.norm(tokens - features, axis=1)
            chosen = typical_tokens(one_token_each(chosen, words), wanted, words, distance)
        return rows[chosen]

    def _when(self, edits: Edits) -> When:
        asked = self.job.settings.edits.teach
        if asked != "auto" or edits.predict is None:
            return asked
        return "asked" if edits.predict else "never"

    def _names(self, renames: Renames) -> Lesson:
        """What `cluster.names`, and then the edits file, make of each discovered class."""
        if self.job.model:
            return self.saved.lesson if self.saved else Lesson()
        first = {
            old: self.settings_names.get(old, old) for old in sorted({*self.discovered} - {""})
        }
        rules = {old: renames.rules.get(new, (new,)) for old, new in first.items()}
        return learn_names(
            np.where(self.usable, self.discovered, ""),
            self.features,
            {old: new for old, new in rules.items() if new != (old,)},
            members=renames.members,
            seed=self.job.settings.seed,
        )

    def _given(self, marks: Marks, edits: Edits) -> NDArray:
        """The file's labels over the tier's. A label that is already a new name stays."""
        named = self.settings_names
        named = {old: new for old, new in named.items() if old not in named.values()}
        given = np.full(len(self.units), "", dtype=object)
        for row in np.flatnonzero(self.tier.given != ""):
            name = named.get(self.tier.given[row], self.tier.given[row])
            given[row] = edits.names.get(name, (name,))[0]
        for row in np.flatnonzero(marks.given != ""):
            given[row] = named.get(marks.given[row], marks.given[row])
        given[marks.excluded] = ""
        return given

    def _examples(self, given: NDArray, by_word: dict[str, str], usable: NDArray) -> NDArray:
        """The labels to learn from. A word is one example, so that it is held out as a whole."""
        labels = np.where(self.words != "", self._of_words(by_word), given) if by_word else given
        rows = one_token_each(np.flatnonzero(usable & (labels != "")), self.words)
        examples = np.full(len(given), "", dtype=object)
        examples[rows] = labels[rows]
        return examples

    def _of_words(self, by_word: dict[str, str]) -> NDArray:
        return np.array([by_word.get(word, "") for word in self.words], dtype=object)

    def _verdicts(
        self, lesson: Lesson, given: NDArray, by_word: dict[str, str], excluded: NDArray
    ) -> pd.DataFrame:
        usable = self.usable & ~excluded
        names, source, confidence = lesson.label(self.discovered, self.features, usable)
        status = self.units["status"].to_numpy(dtype=object, copy=True)
        selected = status != NOT_SELECTED
        if by_word:
            shared = usable & ((labels := self._of_words(by_word)) != "")
            names[shared], source[shared], confidence[shared] = labels[shared], WORD, 1.0
        labelled = (given != "") & selected
        names[labelled & usable] = given[labelled & usable]
        source[labelled], confidence[labelled] = GIVEN, 1.0
        status[usable & (names == "")] = FITS_NO_CLASS
        status[excluded & selected] = EXCLUDED
        verdicts = pd.DataFrame({"class": names, "status": status, "class_source": source})
        return verdicts.astype(str).assign(class_confidence=confidence.round(3))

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
    def _queue_scaling(self) -> Scaling:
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


def _describe_part(job: Job, item: tuple[int, pd.DataFrame]) -> NDArray:
    part, table = item
    frames, curves = cutting.load_frames(job, part), phrase.load_phrase_st(job, part)
    scales = read_summary(job, "stylise").model["scales"]
    # In a longer unit the head may come from the user's accent marks, and is anywhere.
    by_vowel = corpus.unit_kind(job) in ("foot", "syllable")
    described = np.empty((len(table), WIDTH), dtype=np.float32)
    columns = {name: table[name].to_numpy() for name in ("speaker", *COLUMNS)}
    for track, rows in table.groupby("track").indices.items():
        of_track = {name: values[rows] for name, values in columns.items()}
        scale = scales[of_track["speaker"][0]]
        described[rows] = describe_track(
            of_track, frames[track], curves[track], by_vowel=by_vowel, scale=scale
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

    return Teacher(job, stylise.load_units(job), verdicts, points)
