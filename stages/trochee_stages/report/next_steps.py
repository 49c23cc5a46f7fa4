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
    """The most useful first."""
    steps = [_review(facts)]
    if (words := facts.cluster.words) and words.suggested:
        reason = "Words recur, and sound alike each time. For lexical tones this finds far more."
        setting = f"cluster.same={words.columns[0]}"
        steps.insert(0, NextStep("Give each word one class", reason, setting=setting))
    if not facts.applied:
        guessed_feet = job.settings.units.kind == "auto" and facts.corpus.unit_kind == "foot"
        if guessed_feet and set(facts.units.heads_from) == {"sound"}:
            reason = "The corpus marks no stress, and a tone belongs to a syllable and not a foot."
            title = "If this is a tone language, class its syllables"
            steps.append(NextStep(title, reason, setting="units.kind=syllable"))
        if column := _condition_column(job):
            reason = f"Test whether the timing or the size of the movements differs by {column}."
            words = (f"--by={column}",) if column.startswith("-") else ("--by", column)
            steps.append(NextStep("Compare conditions", reason, "compare", words))
        if facts.pitch.tracked and not facts.corpus.phone_set and facts.corpus.unit_kind != "file":
            reason = (
                "Put what is said in a .txt file beside each recording, and run again. trochee "
                "then finds the phones, and can measure how the pitch aligns with them."
            )
            steps.append(NextStep("Add transcripts", reason))
        if facts.cluster.select != "given" and facts.separation == "continuum":
            k = facts.k + 1 if facts.k < 5 else 4
            reason = "The data do not settle the number, so choose one that suits your question."
            steps.append(NextStep(f"Try {k} classes", reason, setting=f"cluster.k={k}"))
    return steps[:MOST_STEPS]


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
