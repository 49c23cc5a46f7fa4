"""Run an analysis, or open one, and work with its results."""

import os
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from trochee.errors import InputError, SettingsError, TooLittleDataError
from trochee_stages.api import display
from trochee_stages.api.arguments import (
    AnyPath,
    as_jobs,
    as_path,
    as_seconds,
    as_settings,
    as_texts,
    our_errors,
)
from trochee_stages.api.comparison import Comparison, run_comparison
from trochee_stages.api.folder import Folder, contour_table, sample_contours
from trochee_stages.api.sound import Sound, read_sound, read_words
from trochee_stages.report.charts.marks import class_colours
from trochee_stages.report.facts import Facts
from trochee_stages.runner.job import PRIVATE
from trochee_stages.runner.start import start_job
from trochee_stages.steps.analysis import run_pipeline
from trochee_stages.steps.order import APPLY_STAGES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_DRAWN = 2000  # units of a class
LONGEST_DRAWN = 10.0  # seconds of a recording, unless more are asked for
_NOT_APPLIED = "`apply` measures no alignment; use trochee.analyse."


@our_errors()
def analyse(
    corpus: AnyPath,
    out: AnyPath,
    settings: Mapping[str, Any] | AnyPath | None = None,
    *,
    jobs: int | None = None,
) -> "Results":
    """Analyse a corpus as `trochee run` does, write the results to the folder `out`, and open them.

    `corpus` is a folder of recordings, or an F0 table. `settings` is a dictionary such as
    `{"cluster.k": 4}`, or the path of a params.yaml. `jobs` is the number of worker processes, by
    default one a core. A second call redoes only the steps that a change has touched.
    """
    params = as_path(settings, "settings") if isinstance(settings, str | os.PathLike) else None
    if params and not params.is_file():
        raise SettingsError(
            f"{params}: no such settings file. Give a params.yaml, or a dictionary such as "
            '{"cluster.k": 4}.'
        )
    job, engine = start_job(
        as_path(corpus, "corpus"),
        as_path(out, "out"),
        params=params,
        assignments={} if params else as_settings(settings),
        jobs=as_jobs(jobs),
    )
    with engine:
        run_pipeline(job, engine)
    return open_results(job.out)


@our_errors()
def open_results(out: AnyPath, *, corpus: AnyPath | None = None) -> "Results":
    """Open the output folder of an analysis, made by this release of trochee or an earlier one.

    Give `corpus` if the recordings have moved since, and you want to listen to them.
    """
    moved = None if corpus is None else as_path(corpus, "corpus")
    return Results(Folder(as_path(out, "out"), moved))


class Results:
    """The results of one analysis, as `analyse` and `open_results` return them.

    Each table is a pandas DataFrame with the columns of the file that it is named after. `units`
    has a row for each unit and `classes` one for each class. `metrics` is the content of
    metrics.json, and `folder` is where all of these are.
    """

    def __init__(self, source: Folder) -> None:
        self._source = source
        self.folder: Path = source.path
        self.metrics: dict[str, Any] = source.metrics()
        self.units: pd.DataFrame = source.units()
        self.classes: pd.DataFrame = source.table("classes", needs=("class", "n", "description"))
        self._facts = Facts.of(self.metrics)
        self._colours = class_colours(self.classes["class"].tolist())

    @cached_property
    @our_errors()
    def contours(self) -> pd.DataFrame:
        """Each unit's F0 at 41 even steps of its duration, with a row for each step."""
        if self._source.has_table("contours"):
            return self._source.table("contours")
        return contour_table(self._source.units(), self._source.frames())

    @cached_property
    @our_errors()
    def frames(self) -> pd.DataFrame:
        """Tracked F0, filled F0 and the phrase curve of every recording, every 10 ms."""
        return self._source.frames()

    @cached_property
    def apm(self) -> pd.DataFrame:
        """The alignment parameter matrix of each class."""
        return self._alignment("apm")

    @cached_property
    def apm_accents(self) -> pd.DataFrame:
        """The alignment parameter matrix of each accent, which may join several classes."""
        return self._alignment("apm_accents")

    @cached_property
    def apm_turns(self) -> pd.DataFrame:
        """The alignment parameter matrices of the points where rises and falls start and end."""
        return self._alignment("apm_turns")

    @our_errors()
    def _alignment(self, name: str) -> pd.DataFrame:
        older = "An earlier release made these results. Run the analysis again to get it."
        return self._source.table(name, remedy=_NOT_APPLIED if self._facts.applied else older)

    @cached_property
    @our_errors()
    def lexicon(self) -> pd.DataFrame:
        """The classes of each word, where the setting `cluster.same` asked for them."""
        remedy = 'To class words, analyse with a setting such as {"cluster.same": "label"}.'
        return self._source.table("lexicon", remedy=remedy)

    @our_errors()
    def table(self, name: str) -> pd.DataFrame:
        """Any CSV file of the results by its name, as in `table("files")`."""
        return self._source.table(str(name).removesuffix(".csv"))

    @our_errors()
    def compare(
        self,
        by: str,
        *,
        classes: str | Iterable[str] | None = None,
        conditions: Iterable[Any] | None = None,
        where: Mapping[str, Any] | None = None,
        item: str | None = None,
    ) -> Comparison:
        """Test whether alignment, height or excursion differs between conditions.

        `by` is the column of `units` that holds the conditions. `classes` and `conditions` keep
        only those named, and the first condition is the reference. `where` keeps the units with
        given values, as in `{"position": "medial"}`. `item` is the column that tells which units
        repeat one sentence or word. Nothing is written to the folder.
        """
        if not isinstance(where, Mapping | None):
            raise SettingsError(
                f'where cannot be {where!r}. Give a dictionary, such as {{"position": "medial"}}.'
            )
        kept = [f"{key}={each}" for key, value in (where or {}).items() for each in as_texts(value)]
        return run_comparison(
            self._source.file(""), str(by), as_texts(classes), as_texts(conditions), kept, item
        )

    @our_errors()
    def apply(
        self,
        corpus: AnyPath,
        out: AnyPath,
        settings: Mapping[str, Any] | None = None,
        *,
        jobs: int | None = None,
    ) -> "Results":
        """Label new speech with these classes, as `trochee apply` does, and open the results.

        `settings` may change how the new corpus is read, but not how contours are measured.
        """
        job, engine = start_job(
            as_path(corpus, "corpus"),
            as_path(out, "out"),
            assignments=as_settings(settings),
            jobs=as_jobs(jobs),
            model=self._source.file("model.json"),
        )
        with engine:
            run_pipeline(job, engine, stages=APPLY_STAGES)
        return open_results(job.out)

    @our_errors()
    def plot_classes(self) -> "Figure":
        """Draw each class's mean contour, with the middle 50% and 80% of its units.

        The contours are the pitch as spoken, with its gaps filled. A large class is drawn from a
        random 2,000 of its units.
        """
        from trochee_stages.api.plots import draw_classes

        units = self.units[self.units["status"] == "ok"]
        drawn = units.sample(frac=1, random_state=0).groupby("class").head(MOST_DRAWN)
        if drawn.empty:
            raise TooLittleDataError(f"{self.folder}: no unit has a class. See `status` in units.")
        sampled = sample_contours(drawn, self._source.frames(drawn["file"].unique()))
        heights = sampled["filled"] - sampled["phrase"].mean(axis=1, keepdims=True)
        names = drawn["class"].where(np.isfinite(heights).all(axis=1)).to_numpy()
        facts = self._facts
        return draw_classes(
            {name: heights[names == name] for name in self._colours if (names == name).any()},
            units["class"].value_counts().to_dict(),
            self._colours,
            f"Time (% of the {facts.noun})",
            f"F0 ({facts.scale} from\nthe {facts.baseline})",
        )

    @our_errors()
    def plot_recording(
        self, file: str, *, start: float | None = None, end: float | None = None
    ) -> "Figure":
        """Draw a recording's pitch, with its words below and its units' classes above.

        `file` is as in the column of that name. `start` and `end` are in seconds; without an end,
        at most ten seconds are drawn.
        """
        from trochee_stages.api.plots import draw_recording

        file = self._recording(str(file))
        units = self.units[self.units["file"] == file].fillna({"speaker": ""})
        frames = self._source.frames([file])
        has_work = self._source.file(PRIVATE).joinpath("job.json").is_file()
        words = read_words(self._source.job(), file) if has_work else {}
        edges = [time for each in words.values() for word in each for time in word[:2]]
        edges += [units["start"].min(), units["end"].max()]
        earliest, latest = min(edges) - 0.05, max(edges) + 0.05
        first = earliest if start is None else as_seconds(start, "start")
        last = min(latest, first + LONGEST_DRAWN) if end is None else as_seconds(end, "end")
        units = units[(units["end"] > first) & (units["start"] < last)]
        if units.empty or last <= first:
            raise SettingsError(
                f"{file} has no unit from {first:g} to {last:g} s. Its speech runs from "
                f"{min(edges):.2f} to {max(edges):.2f} s."
            )
        title = file if last >= latest else f"{file}, which goes on until {max(edges):.1f} s"
        frames = frames[frames["time"].between(first, last)]
        return draw_recording(
            title, units, frames, words, self._colours, (first, last), self._facts.baseline
        )

    def _recording(self, name: str) -> str:
        files = set(self.units["file"])
        for file in (name, os.path.splitext(name)[0].replace("\\", "/")):
            if file in files:
                return file
        close = get_close_matches(name, files) or sorted(files)[:3]
        raise InputError(
            f'{name}: no recording of this name has units. Try {", ".join(close)}; table("files") '
            "lists the recordings, and says why any was skipped."
        )

    @our_errors()
    def listen(self, unit: int | str | pd.Series, *, margin: float = 0.05) -> Sound:
        """The sound of one unit, which Jupyter shows as a player. It has `samples` and a `rate`.

        `unit` is a row of `units`, its index there, or its `unit_id`. `margin` is how many seconds
        to add on either side.
        """
        row, extra = self._unit(unit), max(as_seconds(margin, "margin"), 0.0)
        speaker = "" if pd.isna(row["speaker"]) else row["speaker"]
        job = self._source.job()
        return read_sound(job, row["file"], speaker, row["start"] - extra, row["end"] + extra)

    def _unit(self, unit: Any) -> pd.Series:
        if isinstance(unit, pd.DataFrame) and len(unit) == 1:
            unit = unit.iloc[0]
        key = unit.get("unit_id") if isinstance(unit, pd.Series) else getattr(unit, "unit_id", unit)
        if isinstance(key, Integral) and key in self.units.index:
            return self.units.loc[key]
        if isinstance(key, str) and len(rows := self.units[self.units["unit_id"] == key]):
            return rows.iloc[0]
        given = repr(key) if isinstance(key, str | Integral) else f"This {type(unit).__name__}"
        raise InputError(
            f"{given} is not one unit of these results. Give a row of `units`, its index, or its "
            f"unit_id, such as {self.units['unit_id'].iloc[0]!r}."
        )

    def __repr__(self) -> str:
        return display.as_text(self.folder, self._facts, self.classes)

    def _repr_html_(self) -> str:
        return display.as_html(self.folder, self._facts, self.classes, self._colours)
