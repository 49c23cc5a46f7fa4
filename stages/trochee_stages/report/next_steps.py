"""What is worth doing next with one corpus's results."""

from dataclasses import dataclass

from trochee_stages.report.facts import Facts
from trochee_stages.runner.job import Job
from trochee_stages.steps import export, units

MOST_STEPS = 3
MOST_CONDITIONS = 8
FEWEST_IN_A_CONDITION = 20  # units


@dataclass(frozen=True)
class NextStep:
    """It may have a `command` that takes the output folder, or else a `setting` to change."""

    title: str
    reason: str
    command: str = ""
    options: tuple[str, ...] = ()
    setting: str = ""  # as --set takes it


def next_steps(job: Job, facts: Facts) -> list[NextStep]:
    """The most useful first. Classes of words are so much better that they come before review."""
    if facts.applied:
        return [_review(facts)]
    steps = [
        _words(facts),
        _review(facts),
        _transcripts(facts),
        _syllables(job, facts),
        _compare(job),
        _another_number(facts),
    ]
    return [step for step in steps if step][:MOST_STEPS]


def _transcripts(facts: Facts) -> NextStep | None:
    if facts.corpus.phone_set or not facts.pitch.tracked or facts.corpus.unit_kind == "file":
        return None
    reason = (
        "The corpus has no phones, so alignment was not measured. trochee can find them from "
        "transcripts, in .txt or ELAN files. Unless they are English, set input.language to the "
        "language's code, or to letters to read the spelling as phones."
    )
    return NextStep("Get phones from transcripts", reason)


def _words(facts: Facts) -> NextStep | None:
    if not (words := facts.cluster.words) or not words.suggested:
        return None
    reason = "Words recur, and sound alike each time. For lexical tones this finds far more."
    return NextStep("Give each word one class", reason, setting=f"cluster.same={words.columns[0]}")


def _syllables(job: Job, facts: Facts) -> NextStep | None:
    guessed_feet = job.settings.units.kind == "auto" and facts.corpus.unit_kind == "foot"
    if not guessed_feet or set(facts.units.heads_from) != {"sound"}:
        return None
    reason = "The corpus marks no stress, and a tone belongs to a syllable and not a foot."
    title = "If this is a tone language, class its syllables"
    return NextStep(title, reason, setting="units.kind=syllable")


def _compare(job: Job) -> NextStep | None:
    if not (column := _condition_column(job)):
        return None
    reason = f"Test whether the timing or the size of the movements differs by {column}."
    words = (f"--by={column}",) if column.startswith("-") else ("--by", column)
    return NextStep("Compare conditions", reason, "compare", words)


def _another_number(facts: Facts) -> NextStep | None:
    if facts.cluster.select == "given" or facts.separation != "continuum":
        return None
    k = facts.k + 1 if facts.k < 5 else 4
    reason = "The data do not settle the number, so choose one that suits your question."
    return NextStep(f"Try {k} classes", reason, setting=f"cluster.k={k}")


def _review(facts: Facts) -> NextStep:
    if facts.applied:
        return NextStep("Listen and correct", "Put right any class that is wrong.", "review")
    if facts.cluster.edits.cross_validation:
        reason = f"The page asks about the {facts.nouns} that are most in doubt."
        return NextStep("Check the predictions, and teach more", reason, "review")
    reason = f"Label about 60 {facts.nouns} in your own terms, and trochee labels the rest."
    return NextStep("Review the classes, or teach your own", reason, "review")


def _condition_column(job: Job) -> str:
    """The first of the user's columns that parts the feet with phones into a few large groups."""
    carried = units.carried_columns(job)
    table = export.load_units(job, ["class", "rhyme", *carried])
    table = table[(table["class"] != "") & table["rhyme"].notna()]
    for column in carried:
        sizes = table[column].astype(str).value_counts().drop("", errors="ignore")
        enough = (sizes >= FEWEST_IN_A_CONDITION).sum() >= 2
        if enough and len(sizes) <= MOST_CONDITIONS and column.isprintable():
            return column
    return ""
