"""The figures of metrics.json that a summary rests on, and what they come to in words.

The report's first screen, the end of a run and a notebook all take their sentences from here. A
field has a default where an earlier release did not write it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import pandas as pd

from trochee.classes.status import UNSTABLE
from trochee_stages.report.wording import count, duration, listed, percent
from trochee_stages.runner.serialise import parse
from trochee_stages.steps.cluster.words_stored import WordMetrics

NOUNS = {
    "foot": ("foot", "feet"),
    "syllable": ("syllable", "syllables"),
    "phrase": ("phrase", "phrases"),
    "tier": ("interval", "intervals"),
    "file": ("token", "tokens"),
}
SMALL_SAMPLE = 100  # units
MUCH_SPEAKER_DEPENDENCE = 0.3


@dataclass(frozen=True)
class CorpusFacts:
    speakers: int
    seconds: float
    unit_kind: str
    in_hz: bool
    synthetic: bool = False
    phone_set: str | None = None
    aligned: int = 0


@dataclass(frozen=True)
class PitchFacts:
    """Numbers of recordings."""

    tracked: int = 0
    label_warnings: int = 0


@dataclass(frozen=True)
class UnitFacts:
    n: int
    heads_from: dict[str, int] = field(default_factory=dict)  # recordings, by source of the heads


@dataclass(frozen=True)
class CrossValidation:
    agreement: float
    agreement_low: float
    agreement_high: float
    baseline: float


@dataclass(frozen=True)
class EditFacts:
    """Numbers of units, but for `unmatched` edits and `renamed` classes."""

    given: int = 0
    predicted: int = 0
    discovered: int = 0
    unmatched: int = 0
    renamed: int = 0
    cross_validation: CrossValidation | None = None


@dataclass(frozen=True)
class ClassFacts:
    n: int
    select: str = ""
    resampled: str = "recordings"
    speaker_dependence: float | None = None
    edits: EditFacts = EditFacts()
    words: WordMetrics | None = None


class Remark(NamedTuple):
    """A sentence on how far to trust the classes. A `warning` is a reason for doubt."""

    text: str
    warning: bool = False


@dataclass(frozen=True)
class Facts:
    k: int
    separation: str
    files_ok: int
    files_skipped: int
    corpus: CorpusFacts
    pitch: PitchFacts
    units: UnitFacts
    cluster: ClassFacts
    has_phrase_curves: bool
    unselected: int  # units that units.where leaves out
    applied: bool  # the classes came from a saved model

    @classmethod
    def of(cls, metrics: Mapping[str, Any]) -> Self:
        derived = {
            "has_phrase_curves": metrics.get("phrase", {}).get("method") != "register",
            "unselected": metrics.get("stylise", {}).get("left_out", {}).get("not selected", 0),
            "applied": "apm" not in metrics,
        }
        return parse(cls, {**metrics, **derived})

    @property
    def noun(self) -> str:
        return NOUNS[self.corpus.unit_kind][0]

    @property
    def nouns(self) -> str:
        return NOUNS[self.corpus.unit_kind][1]

    @property
    def scale(self) -> str:
        return "semitones" if self.corpus.in_hz else "table units"

    @property
    def baseline(self) -> str:
        return "phrase curve" if self.has_phrase_curves else "speaker's register"

    @property
    def selected(self) -> int:
        return self.units.n - self.unselected

    @property
    def discovered(self) -> bool:
        """Whether the classes are as trochee found them, apart from their names."""
        return self.separation not in ("taught", "edited")

    def extent(self, *, is_table: bool = False) -> str:
        """How much speech there was."""
        units, speakers = count(self.units.n, self.noun, self.nouns), self.corpus.speakers
        length = f"({duration(self.corpus.seconds)})"
        if is_table:
            source = "in an F0 table"
        elif self.corpus.unit_kind == "file":
            source = length
        else:
            source = f"in {count(self.files_ok, 'recording')} {length}"
        return f"{units} {source}, from {count(speakers, 'speaker')}"

    def finding(self) -> tuple[str, str]:
        """What was found, and what that does and does not mean."""
        classes, nouns = count(self.k, "class", "classes"), self.nouns
        if self.applied:
            return f"The {nouns} were given the {classes} of a saved model.", ""
        if self.separation == "taught":
            return (
                f"The {nouns} are in {classes}, taught by your labels.",
                "Any labels can be taught, so these classes are no evidence of categories.",
            )
        if self.separation == "edited":
            return (
                f"The {nouns} are in {classes}, as you edited them.",
                "Edited classes are no evidence of categories.",
            )
        if self.k == 1:
            asked = self.cluster.select == "given"
            reason = (
                "That is the number you asked for." if asked else "No distinct kinds were found."
            )
            return f"All the {nouns} are in one class.", reason
        if self.separation == "continuum":
            return (
                f"The {nouns} form a continuum, which is cut here into {classes}.",
                "The contours shade into one another, so the classes are a way to describe them "
                "and are not categories.",
            )
        if self.separation == "overlapping":
            return (
                f"The {nouns} fall into {classes} that overlap.",
                "There is more than one kind of contour, but many lie between two classes.",
            )
        return (
            f"The {nouns} fall into {classes} that are well separated.",
            "Few contours lie between them.",
        )

    def remarks(self, classes: pd.DataFrame) -> list[Remark]:
        """How far to trust the rows of classes.csv, with the warnings first."""
        found = [
            *self._on_labels(),
            *self._on_words(),
            *self._on_discovery(classes),
            *self._on_the_speech(),
        ]
        return sorted(found, key=lambda remark: not remark.warning)

    def _on_labels(self) -> Iterator[Remark]:
        edits = self.cluster.edits
        if checked := edits.cross_validation:
            weak = checked.agreement_low <= checked.baseline
            yield Remark(
                f"You labelled {edits.given:,} {self.nouns}, and {edits.predicted:,} were "
                f"predicted. Left out in turn, {percent(checked.agreement)} of your labels are "
                f"predicted (95% interval {percent(checked.agreement_low)} to "
                f"{percent(checked.agreement_high)}), where always guessing the commonest class "
                f"gives {percent(checked.baseline)}."
                + " That is not clearly better than guessing, so label more."
                * weak,
                weak,
            )
            if edits.predicted:
                yield Remark(
                    "The predictions rest on timing and shape, so test a difference in those on "
                    f"the {self.nouns} that you labelled."
                )
        elif edits.given:
            yield Remark(f"You set the class of {count(edits.given, self.noun, self.nouns)}.")
        if edits.unmatched:
            lost = count(edits.unmatched, "edit")
            yield Remark(f"{lost} found no {self.noun}, and had no effect.", True)

    def _on_words(self) -> Iterator[Remark]:
        words = self.cluster.words
        if words is None or words.suggested:
            return
        if words.doubted:
            yield Remark(
                "The tokens of a word hardly resemble each other here, so giving each word one "
                "class (cluster.same) may mean little.",
                True,
            )
        elif words.agreement is not None:
            yield Remark(
                f"Each word has one class. Of the {self.nouns} whose word recurs, "
                f"{percent(words.agreement)} would get that class by their own contour."
            )

    def _on_discovery(self, classes: pd.DataFrame) -> Iterator[Remark]:
        if self.applied or not self.discovered or self.k == 1:
            return
        stability = classes["stability"].astype(float)
        again = f"when the analysis is repeated on random draws of the {self.cluster.resampled}"
        if names := classes["class"][stability < UNSTABLE].tolist():
            which = f"the class{'es' * (len(names) > 1)} {listed(names)}"
            which = which if len(names) <= 3 else f"{len(names)} of the {self.k} classes"
            verb = "it does" if len(names) == 1 else "they do"
            yield Remark(f"Do not rely on {which}: {verb} not come back {again}.", True)
        elif stability.notna().all():
            borders = ", though the borders shift" if stability.min() < 0.8 else ""
            yield Remark(f"Every class comes back {again}{borders}.")
        if self.cluster.select == "given":
            yield Remark("The number of classes is the one that you asked for.")
        if self.cluster.n < SMALL_SAMPLE:
            yield Remark("So small a sample can hide real classes and suggest false ones.", True)

    def _on_the_speech(self) -> Iterator[Remark]:
        if self.corpus.speakers == 1 and not self.applied:
            yield Remark("With one speaker, the classes may not hold for other voices.")
        elif (self.cluster.speaker_dependence or 0) > MUCH_SPEAKER_DEPENDENCE:
            yield Remark("Class depends much on speaker, so some classes may be voices.", True)
        if self.pitch.label_warnings:
            yield Remark(
                f"In {count(self.pitch.label_warnings, 'recording')}, the labels may not fit the "
                "sound: see the column warning of files.csv.",
                True,
            )
        guessed = sum(self.units.heads_from.get(source, 0) for source in ("sound", "stress"))
        if self.corpus.unit_kind == "foot" and 2 * guessed > self.files_ok:
            yield Remark(
                "You marked no accents, so where each foot starts is a guess from "
                + ("stress." if "stress" in self.units.heads_from else "the sound.")
            )
