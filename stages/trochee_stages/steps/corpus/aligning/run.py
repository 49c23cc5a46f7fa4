"""Adapt the aligner to a sample of the corpus, and then align every passage with it."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, groupby, zip_longest
from pathlib import Path
from typing import TypeVar

import numpy as np

from trochee.aligner.adapted import Statistics, estimate
from trochee.aligner.features import DIMENSIONS
from trochee.aligner.pieces import LONGEST_PIECE
from trochee.aligner.pretrained import NO_MODEL, STATES, model_folder
from trochee.aligner.training import ROUNDS, Aligner, select
from trochee.errors import InputError
from trochee.pronunciation.letters import usual_onsets
from trochee.pronunciation.lexicon import LETTERS
from trochee.records import Seconds
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.runner.serialise import parse, plain
from trochee_stages.steps.corpus.aligning import tasks
from trochee_stages.steps.corpus.aligning.keys import digest, version
from trochee_stages.steps.corpus.aligning.language import (
    load_lexicon,
    sample_texts,
    settle_language,
)
from trochee_stages.steps.corpus.aligning.passages import Passage
from trochee_stages.steps.corpus.aligning.stored import Outcome, outcomes_path
from trochee_stages.steps.corpus.aligning.summary import expect, summarise
from trochee_stages.steps.corpus.partition import Map
from trochee_stages.steps.corpus.plan import spread_evenly
from trochee_stages.steps.corpus.sources import Source

Item = TypeVar("Item")

TRAINING_SECONDS: Seconds = 600.0
TASK_SECONDS: Seconds = 60.0
TONAL_SHARE = 0.1  # of vowels that must have a tone, so that a few accents make no tier
FIT_LOSS = 0.5  # under a saved model, beyond which the voices or the channel must be new to it


def align_corpus(
    job: Job, spread: Map, sources: list[Source], recordings: list[list[Passage]], *, checking: bool
) -> tuple[list[Source], list[str]]:
    """Align the passages of each source or, in a check, only see that they can be read.

    Gives the sources with what became of them, and notes for the user.
    """
    language, recordings = settle_language(job, recordings)
    if model_folder() is None:
        recordings = [[replace(p, error=p.error or NO_MODEL) for p in each] for each in recordings]
    lexicon = load_lexicon(job, language)
    language = lexicon.language  # a dictionary in another alphabet changes it
    readable = [passage for each in recordings for passage in each if not passage.error]
    words = [word for text in sample_texts(readable) for word in lexicon.script(text).words()]
    if checking or not readable:
        return expect(sources, recordings, lexicon, words)
    tones = [bool(segment.tone) for word in words for segment in word.segments if segment.vowel]
    onsets = usual_onsets(words) if language == LETTERS else ()
    aligner = Aligner(language, sum(tones) > TONAL_SHARE * len(tones), onsets)
    stamp = version(job, language)
    recordings = _cut_long(job, spread, recordings, language, stamp)
    sample = _training_sample(sources, recordings)

    job.cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=job.cache, prefix=store.UNFINISHED) as folder:
        apply = partial(_align_all, job, spread, recordings, stamp=stamp, scratch=Path(folder))
        notes = []
        if (saved := _saved_aligner(job)) and saved.language == language:
            keys, outcomes = apply(saved)
            if _suits(saved, outcomes):
                return summarise(job, sources, keys, outcomes, saved, lexicon, words)
            notes = ["The model's aligner did not suit these voices, so it was adapted to them."]
        aligner = _adapt(job, spread, sample, aligner, stamp=stamp, scratch=Path(folder))
        sources, found = summarise(job, sources, *apply(aligner), aligner, lexicon, words)
    return sources, found + notes


def _cut_long(
    job: Job, spread: Map, recordings: list[list[Passage]], language: str, stamp: str
) -> list[list[Passage]]:
    long = [p for each in recordings for p in each if p.seconds > LONGEST_PIECE and not p.error]
    cut = partial(tasks.cut_passage, language=language, version=stamp)
    pieces = dict(
        zip(long, spread(cut, job, long, label="Following long transcripts"), strict=True)
    )
    return [[piece for p in each for piece in pieces.get(p, [p])] for each in recordings]


def _training_sample(sources: Sequence[Source], recordings: list[list[Passage]]) -> list[Passage]:
    """Up to `TRAINING_SECONDS`, taken from the speakers in turn and evenly from each one's talk."""
    by_speaker = defaultdict(list)
    for source, passages in zip(sources, recordings, strict=True):
        for passage in passages:
            if not passage.error:
                by_speaker[source.name_speaker(passage.utterance.speaker, alone=False)].append(
                    passage
                )
    queues = [[talk[at] for at in spread_evenly(len(talk))] for talk in by_speaker.values()]
    sample, seconds = [], 0.0
    for passage in filter(None, chain.from_iterable(zip_longest(*queues))):
        if seconds >= TRAINING_SECONDS:
            break
        sample.append(passage)
        seconds += passage.seconds
    return sorted(sample, key=lambda passage: (passage.audio, passage.start))


def _adapt(
    job: Job, spread: Map, sample: list[Passage], aligner: Aligner, *, stamp: str, scratch: Path
) -> Aligner:
    path = outcomes_path(job, digest(stamp, aligner, *map(digest, sample)))
    if path.exists():
        return parse(Aligner, store.read_json(path))
    total: Statistics = {}
    shares: list[Statistics] = [{} for _ in sample]
    for number in range(1, ROUNDS + 1):
        task = partial(tasks.try_passages, language=aligner.language, total=total, scratch=scratch)
        batches = _batches(list(zip(sample, shares, strict=True)), lambda pair: pair[0].seconds)
        label = f"Adapting the aligner, round {number} of {ROUNDS}"
        trials = list(chain.from_iterable(spread(task, job, batches, label=label)))
        sample = [passage for passage, trial in zip(sample, trials, strict=True) if trial]
        if not sample:
            return aligner
        shares, total, usual_fit = select(
            list(filter(None, trials)), aligner.language, last=number == ROUNDS
        )
    aligner = replace(aligner, model=estimate(total), usual_fit=usual_fit)
    store.write_json(path, aligner)
    return aligner


def _align_all(
    job: Job,
    spread: Map,
    recordings: list[list[Passage]],
    aligner: Aligner,
    *,
    stamp: str,
    scratch: Path,
) -> tuple[list[dict[str, list[str]]], list[list[Outcome]]]:
    """For each recording, the keys of each speaker's stored outcomes, and the outcomes."""
    stamp = digest(stamp, plain(aligner))
    keys: list[dict[str, list[str]]] = [defaultdict(list) for _ in recordings]
    groups, owners = [], []
    for number, passages in enumerate(recordings):
        for speaker, talk in groupby(passages, lambda passage: passage.utterance.speaker):
            for group in _batches(list(talk), lambda passage: passage.seconds):
                keys[number][speaker].append(key := digest(stamp, group))
                groups.append((key, group))
                owners.append(number)
    batches = _batches(groups, lambda group: sum(passage.seconds for passage in group[1]))
    task = partial(tasks.align_groups, aligner=aligner, scratch=scratch)
    results = chain.from_iterable(spread(task, job, batches, label="Aligning transcripts"))
    outcomes: list[list[Outcome]] = [[] for _ in recordings]
    for number, found in zip(owners, results, strict=True):
        outcomes[number] += found
    return keys, outcomes


def _batches(items: Sequence[Item], seconds: Callable[[Item], Seconds]) -> Iterator[list[Item]]:
    """Runs of about `TASK_SECONDS`."""
    batch, held = [], 0.0
    for item in items:
        batch.append(item)
        if (held := held + seconds(item)) >= TASK_SECONDS:
            yield batch
            batch, held = [], 0.0
    if batch:
        yield batch


def _saved_aligner(job: Job) -> Aligner | None:
    saved = (job.model or {}).get("corpus", {}).get("aligner")
    aligner = parse(Aligner, saved, "corpus.aligner") if saved else None
    if aligner and (model := aligner.model):
        shape = len(model.phones) + 1, STATES, DIMENSIONS
        if not model.means.shape == model.variances.shape == shape:
            raise InputError(
                "The model's corpus.aligner is damaged. Give the model.json that `trochee run` "
                "wrote."
            )
    return aligner


def _suits(saved: Aligner, outcomes: list[list[Outcome]]) -> bool:
    """Whether a saved aligner fits these transcripts about as well as it fitted its own."""
    fits = [outcome.fit for each in outcomes for outcome in each if outcome.fit is not None]
    return not fits or float(np.median(fits)) >= saved.usual_fit - FIT_LOSS
