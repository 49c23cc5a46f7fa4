"""What the workers do: cut long passages, try passages in training, and align them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from trochee.aligner.adapted import Statistics
from trochee.aligner.align import Stretch, align, prepare
from trochee.aligner.features import analyse
from trochee.aligner.graph import build_graph
from trochee.aligner.pieces import cut_into_pieces
from trochee.aligner.pretrained import STATES
from trochee.aligner.stress import settle_stress
from trochee.aligner.tiers import NOT_ALIGNED, find_doubts, make_tiers
from trochee.aligner.training import Aligner, Trial, try_stretch
from trochee.errors import InputError
from trochee.formats.audio import read_audio
from trochee.pronunciation.lexicon import ENGLISH, Lexicon
from trochee.pronunciation.script import Script
from trochee.records import FRAME_STEP, Interval
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus.aligning.keys import digest
from trochee_stages.steps.corpus.aligning.language import load_lexicon
from trochee_stages.steps.corpus.aligning.passages import Passage
from trochee_stages.steps.corpus.aligning.stored import Outcome, load_outcomes, outcomes_path

MOST_UNCOVERED = 0.3  # of the loud frames of a whole recording, that may lie outside its words
MISMATCH = (
    "the transcript does not match what is said. Check that it belongs there, and has all its "
    "words and no others."
)


class _Refused(Exception):
    """A passage cannot be aligned, for the reason given."""


def cut_passage(job: Job, passage: Passage, *, language: str, version: str) -> list[Passage]:
    """The pieces of a passage that is too long to align whole."""
    path = outcomes_path(job, digest(version, passage, "pieces"))
    if not path.exists():
        script = load_lexicon(job, language).script(passage.utterance.text)

        def read(start: float, end: float) -> tuple:
            return read_audio(
                job.root / passage.audio, channel=passage.channel, start=start, end=end
            )

        try:
            store.write_json(path, list(cut_into_pieces(read, passage.start, passage.end, script)))
        except InputError as error:
            return [replace(passage, error=str(error))]
    return [
        replace(passage, start=start, end=end, slots=(first, stop))
        for start, end, first, stop in store.read_json(path)
    ]


def try_passages(
    job: Job,
    batch: Sequence[tuple[Passage, Statistics]],
    *,
    language: str,
    total: Statistics,
    scratch: Path,
) -> list[Trial | None]:
    """One round of training, given each passage's share of the `total`. None if it is no use."""
    lexicon, trials = load_lexicon(job, language), list[Trial | None]()
    for passage, share in batch:
        try:
            stretch = _prepare(job, passage, _script(lexicon, passage), scratch, keep=True)
            trials.append(try_stretch(stretch, total, share))
        except _Refused:
            trials.append(None)
    return trials


def align_groups(
    job: Job, batch: Sequence[tuple[str, Sequence[Passage]]], *, aligner: Aligner, scratch: Path
) -> list[list[Outcome]]:
    """Align each group of passages and store it under its key, unless that has been done.

    The outcomes come back without their tiers.
    """
    found = []
    for key, passages in batch:
        if outcomes_path(job, key).exists():
            outcomes = load_outcomes(job, key)
        else:
            lexicon = load_lexicon(job, aligner.language)
            aligned = (_align(job, each, lexicon, aligner, scratch) for each in passages)
            outcomes = [outcome for outcome in aligned if outcome]
            store.write_records(outcomes_path(job, key), outcomes, Outcome)
        found.append([replace(outcome, tiers=()) for outcome in outcomes])
    return found


def _align(
    job: Job, passage: Passage, lexicon: Lexicon, aligner: Aligner, scratch: Path
) -> Outcome | None:
    """None for a passage with no words, such as a laugh, in a recording that is timed."""
    speaker, start, end, text, *_ = passage.utterance
    script = _script(lexicon, passage)
    whole = not (passage.utterance.timed or passage.slots)
    if passage.utterance.timed and not script.slots:
        return None
    if passage.slots:
        start, end = passage.start, passage.end
        text = " ".join(word.label for word in script.words())
    outcome = Outcome(speaker, start, end, " ".join(text.split()), passage.utterance.timed)
    try:
        stretch = _prepare(job, passage, script, scratch, keep=False)
        if (alignment := align(stretch, aligner.model)) is None:
            raise _Refused(MISMATCH)
        outcome = replace(outcome, fit=round(fit := alignment.fit, 2))
        # In a timed utterance, the words that are there count whatever else is heard.
        if fit < aligner.least_fit or (whole and alignment.uncovered > MOST_UNCOVERED):
            raise _Refused(MISMATCH)
    except _Refused as refusal:
        span = Interval(max(start, passage.start), min(end, passage.end), NOT_ALIGNED)
        return replace(outcome, error=str(refusal), doubts=(span,))
    spans, guessed_stress = settle_stress(alignment.spans, stretch.level_db)
    words = [span.word for span in spans if span.word and span.word.segments]
    expected = lexicon.language == ENGLISH
    return replace(
        outcome,
        tiers=tuple(make_tiers(spans, passage.start, lexicon.phone_set, aligner)),
        doubts=tuple(find_doubts(alignment, passage.start)),
        guessed_stress=tuple(guessed_stress),
        guessed_words=tuple(word.label for word in words if expected and word.origin == "rule"),
    )


def _script(lexicon: Lexicon, passage: Passage) -> Script:
    script = _whole_script(lexicon, passage.utterance.text)
    return script.part(*passage.slots) if passage.slots else script


@lru_cache(maxsize=4)
def _whole_script(lexicon: Lexicon, text: str) -> Script:
    """The pieces of a long passage share their text."""
    return lexicon.script(text)


def _prepare(job: Job, passage: Passage, script: Script, scratch: Path, *, keep: bool) -> Stretch:
    """With `keep`, the scores are left in `scratch` for the later rounds."""
    _check(passage, script)
    graph, path = build_graph(script), scratch / f"{digest(passage)}.npz"
    if path.exists():
        return Stretch(graph, **store.read_arrays(path))
    audio = job.root / passage.audio
    try:
        sound = read_audio(audio, channel=passage.channel, start=passage.start, end=passage.end)
    except InputError as error:
        raise _Refused(str(error).removeprefix(f"{audio}: ")) from None
    features, level_db = analyse(*sound)
    if not len(features):
        raise _Refused("the audio is silent or too short there. Check it, and the times.")
    stretch = prepare(graph, features, level_db)
    if keep:
        store.write_arrays(path, {k: v for k, v in vars(stretch).items() if k != "graph"})
    return stretch


def _check(passage: Passage, script: Script) -> None:
    words = script.words()
    if passage.error:
        raise _Refused(passage.error)
    if not words and passage.slots:
        raise _Refused("no part of the transcript was found. If anything is said, write it out.")
    if not words:
        raise _Refused("the transcript has no words. Write out what is said.")
    unknown = [word.label for word in words if not word.segments]
    if len(unknown) > len(words) / 2:
        raise _Refused(
            f"most of its words have no pronunciation, such as {', '.join(unknown[:3])}. Check "
            "input.language, or list them in input.dictionary."
        )
    optional = {slot for first, stop in script.optional for slot in range(first, stop)}
    if (len(script.slots) - len(optional)) * STATES * FRAME_STEP > passage.seconds:
        raise _Refused(
            f"{len(words):,} words cannot be said in {passage.seconds:.1f} s. Check that the "
            "transcript belongs there."
        )
