"""Say what a corpus holds and what is wrong with it, without writing anything."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from trochee.formats.scan import Problem
from trochee_stages.commands.check.listen import listen
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus import notes
from trochee_stages.steps.corpus.reading import read_corpus
from trochee_stages.steps.corpus.tally import Findings

EXAMPLES = 5  # files shown for each kind of problem, unless all are asked for

_SOURCES = {
    "audio": "audio",
    "pitch": "a Pitch or PitchTier",
    "textgrid": "a TextGrid or other file of tiers",
    "labels": "a label file",
    "transcript": "a transcript",
}


def check_corpus(job: Job) -> Findings:
    """Read the corpus as a run would, and listen to a sample. `job.out` is not touched."""
    found = read_corpus(job, _in_turn, save=None)
    tally = found.tally
    if not tally.sample:
        return found
    partial = len({track.file for track in tally.sample}) < len(tally.usable)
    judgement, tried = listen(job, tally.sample, partial=partial)
    tally.problems += [Problem(file, text) for file, text in judgement.doubts.items()]
    tally.problems += [Problem(job.corpus.name, text) for text in judgement.notes]
    if (fit := judgement.metrics.label_fit) is None:
        return found
    note = (
        f"Labels correlate {fit:.2f} with voicing and energy in {notes.counted(tried, 'recording')}"
        f"{'; a run tries them all' if partial else ''}. Right ones mostly reach 0.5 to 0.9."
    )
    return replace(found, notes=[*found.notes, note])


def _in_turn(
    function: Callable[[Job, Any], Any], job: Job, items: Iterable[Any], *, label: str = ""
) -> list[Any]:
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    shown = track(items, label, console=console, transient=True, disable=not console.is_terminal)
    return [function(job, item) for item in shown]


def check_text(job: Job, found: Findings, *, everything: bool = False) -> str:
    """The facts, then the choices made from them, then each problem with its remedy."""
    lines = [f"{name:<12}{value}" for name, value in _facts(job, found).items() if value]
    lines += ["", *notes.describe_choices(job, found)]
    sections = {"Skipped": notes.alike(found.tally.skipped.values())}
    sections["Warnings"] = notes.warnings_of(found)
    for title, groups in sections.items():
        if groups:
            lines += ["", f"{title} ({sum(map(len, groups)):,})"]
        for group in groups:
            shown = group if everything else group[:EXAMPLES]
            lines += [f"  {message}" for message in shown]
            if len(group) > len(shown):
                lines.append(
                    f"  ... and {len(group) - len(shown):,} more like it (--all lists them)"
                )
    if not any(sections.values()):
        lines += ["", "No problems found."]
    # A label must not be able to send commands to the terminal.
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def _facts(job: Job, found: Findings) -> dict[str, str]:
    tally = found.tally
    size = f"{len(tally.usable):,} usable ({notes.length(tally.seconds)})"
    roles = [f'{role} "{name}"' for role, name in tally.tiers if role]
    others = [f'"{name}"' for role, name in tally.tiers if not role]
    structure = ("words", "syllables", "phrases")
    speakers = tally.speakers
    return {
        f"{notes.item_noun(job).title()}s": f"{size}, {len(tally.skipped):,} skipped",
        "Files": ", ".join(
            f"{tally.sources[role]:,} with {name}"
            for role, name in _SOURCES.items()
            if tally.sources[role]
        ),
        "Other files": notes.by_extension(tally.unread),
        "Speakers": f"{len(speakers):,}: {notes.with_counts(speakers, 15)}" if speakers else "",
        "Channels": f"{tally.sources['own channel']} speakers have their own"
        if tally.sources["own channel"]
        else "",
        "Tiers": ", ".join(roles[:20]),
        "Other tiers": ", ".join(others[:20]),
        "Columns": ", ".join(found.columns),
        "Structure": ", ".join(
            notes.counted(tally.counts[name], name[:-1]) for name in structure if tally.counts[name]
        ),
        "Units": _unit_count(found),
    }


def _unit_count(found: Findings) -> str:
    tally = found.tally
    kind, count = found.plan.kind, tally.counts["units"]
    later = kind not in ("tier", "file") and (tally.sources["signal"] or tally.sources["aligned"])
    if later or (kind == "foot" and tally.heads["sound"]):
        how = "by aligning the text" if tally.sources["aligned"] else "in the sound"
        rest = f"those that a run finds {how}"
        return f"{kind}: {count:,}, and {rest}" if count else f"{kind}: {rest}"
    return f"{kind}: {count:,}"
