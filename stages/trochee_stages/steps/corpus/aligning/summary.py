"""What became of the transcripts: which alignments are used, and what the user is told."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from trochee.aligner.training import Aligner
from trochee.pronunciation.letters import changed_letters
from trochee.pronunciation.lexicon import ENGLISH, LETTERS, NO_RULES, Lexicon
from trochee.pronunciation.script import Word
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.steps.corpus.aligning.language import language_name
from trochee_stages.steps.corpus.aligning.passages import Passage
from trochee_stages.steps.corpus.aligning.stored import Outcome
from trochee_stages.steps.corpus.notes import counted, with_counts
from trochee_stages.steps.corpus.sources import Source

MOST_FAILED = 0.75
OTHERS_FAILED = "it was not used, since most of the transcripts beside it could not be aligned."


def expect(
    sources: Sequence[Source],
    recordings: Sequence[Sequence[Passage]],
    lexicon: Lexicon,
    words: Sequence[Word],
) -> tuple[list[Source], list[str]]:
    """What a run would make of the passages, as far as their text can tell."""
    outcomes = [
        [Outcome(*p.utterance[:4], p.utterance.timed, p.error) for p in each] for each in recordings
    ]
    outcomes, note = _without_minorities(outcomes)
    settled = [
        _settle(source, {}, each, none_used=bool(note))
        for source, each in zip(sources, outcomes, strict=True)
    ]
    if note:
        return settled, [note]
    count = sum(source.aligned for source in settled)
    notes = [f"A run will align the text of {counted(count, 'recording')}, {_how(lexicon)}."]
    return settled, notes + _reading_notes(lexicon, words)


def summarise(
    job: Job,
    sources: Sequence[Source],
    keys: Sequence[Mapping[str, Sequence[str]]],
    outcomes: list[list[Outcome]],
    aligner: Aligner,
    lexicon: Lexicon,
    words: Sequence[Word],
) -> tuple[list[Source], list[str]]:
    """Hand each source its alignments, describe them, and store the aligner."""
    outcomes, note = _without_minorities(outcomes)
    settled = [
        _settle(*each, none_used=bool(note)) for each in zip(sources, keys, outcomes, strict=True)
    ]
    store.write_table(job.work("corpus") / "utterances.parquet", _table(sources, outcomes))
    if note:
        return settled, [note]
    store.write_json(job.work("corpus") / "aligner.json", aligner)
    tried = [outcome for each in outcomes for outcome in each]
    aligned = [outcome for outcome in tried if not outcome.error]
    what = "transcript" if len(tried) == sum(map(bool, outcomes)) else "utterance"
    notes = [f"Aligned {len(aligned):,} of {counted(len(tried), what)}, {_how(lexicon)}."]
    if doubted := sum(bool(outcome.doubts) for outcome in aligned):
        notes.append(
            f"The aligner doubts part of {counted(doubted, what)}. See utterances.csv, and the "
            "tier doubt in textgrids/."
        )
    if guessed := Counter(word for outcome in aligned for word in outcome.guessed_stress):
        notes.append(
            "Stress was guessed, from the sound and the word before, in words that have "
            f"several: {with_counts(guessed, 8)}. If it matters, check them in textgrids/."
        )
    if guessed := Counter(word for outcome in aligned for word in outcome.guessed_words):
        notes.append(
            "The phones and stress of words that the dictionary lacks were guessed from their "
            f"spelling: {with_counts(guessed, 8)}. To correct one, list it in input.dictionary."
        )
    return settled, notes + _reading_notes(lexicon, words)


def _table(sources: Sequence[Source], outcomes: Sequence[Sequence[Outcome]]) -> pd.DataFrame:
    rows = []
    for source, found in zip(sources, outcomes, strict=True):
        alone = len({outcome.speaker for outcome in found}) == 1
        for each in sorted(found, key=lambda outcome: outcome.start):
            doubts = (
                f"{label} for {end - start:.2f} s, after {max(start - each.start, 0):.2f} s"
                for start, end, label in each.doubts
            )
            rows.append(
                {
                    "file": source.recording.id,
                    "speaker": source.name_speaker(each.speaker, alone=alone),
                    "start": each.start,
                    "end": each.end,
                    "text": each.text,
                    "status": "not aligned"
                    if each.error
                    else "doubted"
                    if each.doubts
                    else "aligned",
                    "fit": float("nan") if each.fit is None else each.fit,
                    "reason": each.error or "; ".join(doubts),
                }
            )
    return pd.DataFrame(rows)


def _without_minorities(outcomes: list[list[Outcome]]) -> tuple[list[list[Outcome]], str]:
    """Where nearly all transcripts fail, the few that pass have done so by chance.

    That holds for a speaker in a recording, and for the whole corpus, which gets a note.
    """

    def refuse(found: list[Outcome], speakers: Iterable[str]) -> list[Outcome]:
        speakers = set(speakers)
        return [
            replace(each, error=each.error or OTHERS_FAILED) if each.speaker in speakers else each
            for each in found
        ]

    tried = [outcome for each in outcomes for outcome in each]
    if _mostly_failed(tried):
        cause = _commonest_error(tried)
        count = sum(outcome.error == cause for outcome in tried)
        note = f"No transcript was used. In {count:,} of {len(tried):,}, {cause}"
        return [[replace(o, error=o.error or cause) for o in each] for each in outcomes], note
    kept = []
    for each in outcomes:
        speakers = {outcome.speaker for outcome in each}
        failed_speakers = (
            s for s in speakers if _mostly_failed([o for o in each if o.speaker == s])
        )
        kept.append(refuse(each, failed_speakers))
    return kept, ""


def _mostly_failed(outcomes: Sequence[Outcome]) -> bool:
    """By the length of the text, since it is the shortest that pass by chance."""
    failed = sum(len(outcome.text) + 1 for outcome in outcomes if outcome.error)
    return failed > MOST_FAILED * sum(len(outcome.text) + 1 for outcome in outcomes)


def _commonest_error(outcomes: Iterable[Outcome]) -> str:
    errors = Counter(each.error for each in outcomes if each.error not in ("", OTHERS_FAILED))
    return errors.most_common(1)[0][0] if errors else ""


def _settle(
    source: Source, keys: Mapping[str, Sequence[str]], outcomes: list[Outcome], *, none_used: bool
) -> Source:
    """With `none_used`, a recording is not skipped for lack of phones, and so needs a warning."""
    speakers = {outcome.speaker for outcome in outcomes if not outcome.error}
    lost = [outcome for outcome in outcomes if outcome.error and outcome.speaker in speakers]
    error = _commonest_error(o for o in outcomes if o.speaker not in speakers)
    warning = ""
    if none_used and outcomes and not outcomes[0].timed:
        warning = f"its transcript was not aligned, so it has no phones: {error}"
    if lost:
        warning = (
            f"no units come from {len(lost)} of its {len(outcomes)} utterances, which could not be "
            f"aligned. At {lost[0].start:.1f} s, {lost[0].error}"
        )
    return replace(
        source,
        aligned=bool(speakers),
        alignment_keys=tuple(key for each in sorted(speakers) for key in keys.get(each, ())),
        alignment_error=error,
        alignment_warning=warning,
    )


def _how(lexicon: Lexicon) -> str:
    if lexicon.language == NO_RULES:
        return "with the words of input.dictionary alone"
    if lexicon.language == LETTERS:
        return "with the letters read as phones"
    return f"as {'English' if lexicon.language == ENGLISH else language_name(lexicon.language)}"


def _reading_notes(lexicon: Lexicon, words: Sequence[Word]) -> list[str]:
    """What was assumed of stress or of letters, since a wrong guess would otherwise go unseen."""
    if lexicon.borrows_stress:
        source = "CMUdict" if lexicon.language == ENGLISH else "eSpeak NG"
        return [f"input.dictionary marks no stress, so its words are stressed as in {source}."]
    if lexicon.language != LETTERS:
        return []
    changed = changed_letters(
        (word.label for word in words if word.origin == "rule"), lexicon.letters
    )
    listed = ", ".join(f"{letters} as {ipa or 'nothing'}" for letters, ipa in changed.items())
    rest = f", except {listed}" if listed else ""
    return [
        f"Letters were read as in the IPA{rest}. To change that, give a table as input.letters."
    ]
