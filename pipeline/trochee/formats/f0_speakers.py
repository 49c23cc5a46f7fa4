"""Whose tokens an F0 table holds. Pitch is scaled by speaker, so every guess gets a warning."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from trochee.formats.f0_layouts import Layout
from trochee.formats.rules import Choice, Rule, decide
from trochee.formats.speaker_column import NO_COLUMN, check_speakers
from trochee.formats.text import Warn, fold

SETTING = "input.speaker_column"


@dataclass(frozen=True)
class SpeakerFacts:
    has_column: bool
    tokens: int
    recordings: int  # 0 if no column names them
    labels: float  # the median number of different labels in a recording


# Each value is the role of the column that names the speakers, or `NO_COLUMN`.
SPEAKER_RULES: tuple[Rule[SpeakerFacts], ...] = (
    Rule("speaker", "that is a usual name for them", lambda s: s.has_column),
    Rule("file", "it names one recording", lambda s: s.recordings == 1 and s.tokens >= 3),
    # A recording of one word or tone, taken for a speaker, would lose its height.
    Rule(
        "file",
        "each recording holds many labels",
        lambda s: s.labels >= 5,
        "each counts as a speaker, and differences in height between them are scaled away.",
    ),
    Rule(
        NO_COLUMN,
        "no column names any",
        lambda s: 1 < s.recordings < s.tokens,
        "all count as one speaker's.",
    ),
    Rule(NO_COLUMN, "no column names any", lambda _: True),
)


def choose_speakers(
    layout: Layout, header: Sequence[str], asked: str, path: Path, warn: Warn
) -> tuple[int | None, Choice]:
    """The place of the column that names the speakers, if any does."""
    roles, facts = layout.roles, _facts(layout)
    given = NO_COLUMN if fold(asked) == NO_COLUMN else "speaker" if asked else "auto"
    rule = decide(SPEAKER_RULES, facts, given)
    if rule.doubt:
        name = header[roles["file"]]
        warn(
            f"no column names the speakers, so of the {facts.recordings:,} recordings in {name}, "
            f'{rule.doubt} If each is a speaker of its own, add --set {SETTING}="{name}"; if all '
            f"are one, --set {SETTING}={NO_COLUMN}; otherwise add a column called speaker."
        )
    if (at := roles.get(rule.value)) is None:
        return None, Choice("All tokens count as one speaker's", rule.reason, SETTING)
    cells = {each.line: each.cells[at] for each in layout.tokens}
    check_speakers(header[at], cells, f'the token counts as a speaker "{path.stem}"', warn)
    return at, Choice(f"Speakers come from the column {header[at]}", rule.reason, SETTING)


def _facts(layout: Layout) -> SpeakerFacts:
    file, label = layout.roles.get("file"), layout.roles.get("label")
    labels = defaultdict(set)
    if file is not None:
        for each in layout.tokens:
            labels[each.cells[file]].add("" if label is None else each.cells[label])
    usual = median(map(len, labels.values())) if labels else 0
    return SpeakerFacts("speaker" in layout.roles, len(layout.tokens), len(labels), usual)
