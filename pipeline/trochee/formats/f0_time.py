"""What an F0 table's times count in: the facts, the rules that guess from them, and the clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.formats.delimited import column_key
from trochee.formats.f0_columns import is_index
from trochee.formats.rules import Choice, Rule, decide
from trochee.formats.text import Warn
from trochee.records import Seconds

TimeUnit = Literal["auto", "s", "ms", "steps"]

NOMINAL_LENGTH: Seconds = 0.4  # given to tokens whose times are only step numbers
SHORTEST_TOKEN: Seconds = 0.02  # a very short vowel
LONGEST_USUAL_TOKEN: Seconds = 30.0  # a very long utterance

_LEAST_STEP_MS = 0.5


class Span(NamedTuple):
    """What a token's columns of start, end and duration say. NaN where they say nothing."""

    start: float
    length: float


@dataclass(frozen=True)
class TimeFacts:
    """What a column of times looks like, in its own unit. Figures are medians over the tokens."""

    name: str
    first: float
    last: float
    extent: float  # from a token's first point to its last
    step: float
    whole_numbers: bool
    same_edges: bool  # nearly every token runs from `first` to `last`
    limits: tuple[float, float]  # the least and the greatest time of all
    length: float  # by the tokens' spans, or 0
    lengths_differ: bool
    without_length: int  # how many tokens have no span

    @classmethod
    def of(cls, name: str, times: Sequence[NDArray], spans: Sequence[Span]) -> "TimeFacts":
        times = [time for time in times if np.isfinite(time).all()] or [np.zeros(1)]
        times = [time for time in times if len(time) > 1] or times
        edges = np.array([(time.min(), time.max()) for time in times])
        first, last = np.median(edges, axis=0).tolist()
        extent = float(np.median(np.diff(edges)))
        lengths = [span.length for span in spans if span.length > 0]
        return cls(
            name,
            first,
            last,
            extent,
            step=extent / max(float(np.median([len(time) for time in times])) - 1, 1),
            whole_numbers=bool((np.concatenate(times) % 1 == 0).all()),
            same_edges=len(times) > 1 and np.isclose(edges, (first, last)).all(axis=1).mean() > 0.9,
            limits=(edges.min(), edges.max()),
            length=float(np.median(lengths)) if lengths else 0.0,
            lengths_differ=len(set(np.round(lengths, 6))) > 1,
            without_length=len(spans) - len(lengths),
        )

    @property
    def named_ms(self) -> bool:
        return column_key(self.name).endswith(("ms", "msec"))

    @property
    def full_scale(self) -> int:
        """1 if the times look like shares of a token, 100 if percentages, and otherwise 0."""
        for top in (1, 100):
            # The points may stop short of the token's edges.
            if self.same_edges and 0 <= self.first <= 0.2 * top and 0.8 <= self.last / top <= 1:
                return top
        return 0


TIME_RULES: tuple[Rule[TimeFacts], ...] = (
    Rule(
        "ms",
        "its name says so",
        lambda t: t.named_ms and (t.step >= _LEAST_STEP_MS or t.extent > LONGEST_USUAL_TOKEN),
    ),
    # PraatSauce writes seconds under the name t_ms.
    Rule("s", "its points are too close for the milliseconds in its name", lambda t: t.named_ms),
    Rule("steps", "the points are only numbered", lambda t: is_index(t.name)),
    Rule("steps", "it counts in whole numbers", lambda t: t.whole_numbers and t.step <= 2),
    Rule(
        "steps",
        "it runs alike in tokens of different lengths",
        lambda t: t.full_scale and t.lengths_differ,
    ),
    Rule("steps", "it runs through 100 in every token", lambda t: t.same_edges and t.extent == 100),
    Rule(
        "ms",
        "the tokens would be too long in seconds",
        lambda t: t.extent > LONGEST_USUAL_TOKEN and t.step >= _LEAST_STEP_MS,
        "Confirm it with --set input.time_unit=ms, or give s or steps.",
    ),
    Rule(
        "s",
        "the table gives no other durations",
        lambda t: t.full_scale == 1 and not t.length,
        "Every token runs alike, so if time is normalised, add columns start and end, or duration, "
        "for real durations.",
    ),
    Rule("s", "nothing points to another unit", lambda _: True),
)


@dataclass(frozen=True)
class Clock:
    """Turns a token's times into seconds, whatever the table counts in."""

    words: str
    scale: float
    span_scale: float
    steps: bool = False
    whole: tuple[float, float] | None = None  # the steps at every token's start and end

    def place(self, time: NDArray, span: Span) -> tuple[NDArray, Seconds, Seconds]:
        """The times of a token's points, its start and its end."""
        start, length = span.start * self.span_scale, span.length * self.span_scale
        if self.steps and length > 0:
            start = 0.0 if math.isnan(start) else start
            first, last = self.whole or (time.min(), time.max())
            return start + length * (time - first) / (last - first or 1), start, start + length
        time = time * self.scale
        first, last, slack = float(time.min()), float(time.max()), 0.011
        end = round(start + length, 12)
        if start - slack <= first and last <= end + slack and length > 0:
            return time, start, end
        if first >= -slack and last <= length + slack and end > start:  # from the token's start
            return start + time, start, end
        return time, first, last


def seconds_per_unit(name: str, step: float, unit: TimeUnit) -> float:
    """A first guess from the usual step between points, before the tokens are known."""
    if unit != "auto":
        return 1.0 if unit == "s" else 1e-3
    return 1.0 if step < _LEAST_STEP_MS and not is_index(name) else 1e-3


def choose_clock(facts: TimeFacts, unit: TimeUnit, warn: Warn) -> tuple[Clock, Choice]:
    """The clock for the unit that the user gave, or else for the one that `TIME_RULES` guess."""
    rule = decide(TIME_RULES, facts, unit)
    if rule.value == "steps":
        clock = _step_clock(facts, warn)
    else:
        clock = _real_clock(facts, rule.value)
        doubt = rule.doubt
        if facts.extent and not SHORTEST_TOKEN <= facts.extent * clock.scale <= LONGEST_USUAL_TOKEN:
            remedy = "Give the unit with --set input.time_unit=NAME: s, ms or steps."
            doubt = f"That is unlikely. {remedy if unit == 'auto' else 'Check its unit.'}"
        if doubt:
            lasts = f"a usual token lasts {facts.extent:g} by {facts.name}"
            warn(f"{lasts}, which was read as {clock.words}. {doubt}")
    return clock, Choice(f"Time is read as {clock.words}", rule.reason, "input.time_unit")


def _real_clock(facts: TimeFacts, unit: str) -> Clock:
    scale, words = (1e-3, "milliseconds") if unit == "ms" else (1.0, "seconds")
    if not (facts.length and facts.extent):
        return Clock(words, scale, _span_scale(facts))
    # The spans need not be in the unit of the times.
    ratio = facts.length / (facts.extent * scale)
    return Clock(words, scale, min((1.0, 1e-3), key=lambda by: abs(math.log(ratio * by))))


def _span_scale(facts: TimeFacts) -> float:
    return 1e-3 if facts.length > LONGEST_USUAL_TOKEN else 1.0


def _step_clock(facts: TimeFacts, warn: Warn) -> Clock:
    if not facts.length:
        warn(
            "the table counts steps, not seconds, so a usual token was taken to last "
            f"{NOMINAL_LENGTH} s. Add columns start and end, or duration, for real durations."
        )
    elif unknown := facts.without_length:
        warn(f"{unknown:,} tokens have no duration, and were given the usual one. Fill it in.")
    shares = facts.full_scale and (facts.first, facts.step) != (1, 1)
    first, last = (0.0, float(facts.full_scale)) if shares else (facts.first, facts.last)
    shared = facts.same_edges and first <= facts.limits[0] and facts.limits[1] <= last
    return Clock(
        "steps through each token" + " of its real length" * bool(facts.length),
        (facts.length * _span_scale(facts) or NOMINAL_LENGTH) / (facts.extent or 1),
        _span_scale(facts),
        steps=True,
        whole=(first, last) if shared else None,
    )
