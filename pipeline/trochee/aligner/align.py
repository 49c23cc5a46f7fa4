"""Aligning one stretch of speech with its script, and judging how well the two fit."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.aligner import pretrained
from trochee.aligner.adapted import AdaptedModel
from trochee.aligner.features import loud_frames
from trochee.aligner.graph import Graph, viterbi
from trochee.pronunciation.script import Word

ADAPTED_WEIGHT = 0.6  # of the corpus's own model beside the English one, given ample speech
HALF_WEIGHT_FRAMES = 2000  # with only this much speech, it has half that weight
WORST_SCORE = -20.0  # so that no single frame decides a path
WORST_FIT = -5.0
OTHER_SCORE = -2.0  # of a frame of sound outside the transcript: about that of a wrong transcript


@dataclass(frozen=True)
class Stretch:
    """Some speech and its script, with all that does not depend on the adapted model."""

    graph: Graph
    features: NDArray  # (frames, 39)
    level_db: NDArray  # (frames,)
    english_scores: NDArray  # (frames, units), in half precision


class Span(NamedTuple):
    """A word, a pause or another sound, on the path."""

    word: Word | None
    is_pause: bool
    edges: tuple[int, ...]  # in frames: its start, any boundaries between its phones, and its end
    slot: int | None  # of the script, that comes next; None in the middle of a slot


@dataclass(frozen=True)
class Alignment:
    """The likeliest path through a stretch. The arrays are (frames,)."""

    spans: list[Span]
    unit: NDArray  # index into the graph's units, or -1
    scores: NDArray  # the log likelihood ratio of each frame, against speech in general
    loud: NDArray

    @property
    def in_words(self) -> NDArray:
        lengths = [span.edges[-1] - span.edges[0] for span in self.spans]
        return np.repeat([span.word is not None for span in self.spans], lengths)

    @property
    def fit(self) -> float:
        """The mean over the phones of each one's mean score, with frames floored at `WORST_FIT`.

        It is 1 to 3 for a right transcript, and about -2 for a wrong one. Every phone counts
        alike, since a wrong transcript survives by stretching a few and squeezing the rest.
        """
        floored = np.maximum(self.scores, WORST_FIT)
        spelt = (span for span in self.spans if span.word and span.word.segments)
        means = [floored[start:end].mean() for span in spelt for start, end in pairwise(span.edges)]
        return float(np.mean(means)) if means else WORST_FIT

    @property
    def uncovered(self) -> float:
        """The share of the loud frames that lie in no word."""
        return float(1 - self.in_words[self.loud].mean())


def prepare(graph: Graph, features: NDArray, level_db: NDArray) -> Stretch:
    """Score a stretch under the English model, which is most of the work of aligning it.

    `features` is (frames, 39) and `level_db` is (frames,).
    """
    scores = pretrained.log_likelihoods(features, [unit.english for unit in graph.units])
    return Stretch(graph, features, level_db, np.maximum(scores, WORST_SCORE).astype(np.float16))


def align(
    stretch: Stretch,
    model: AdaptedModel | None,
    *,
    other_score: float = OTHER_SCORE,
    open_ended: bool = False,
) -> Alignment | None:
    """Find the likeliest path, or None if the stretch is too short for its words.

    A frame's score is (1 - w) * its score under the English model + w * that under `model`. The
    weight w grows with the speech that `model` was learned from.
    """
    graph = stretch.graph
    scores = np.full((len(stretch.features), len(graph.units) + 1), other_score, np.float32)
    scores[:, :-1] = stretch.english_scores
    if model:
        weight = ADAPTED_WEIGHT * model.frames / (model.frames + HALF_WEIGHT_FRAMES)
        adapted = np.maximum(model.log_likelihoods(stretch.features, graph.units), WORST_SCORE)
        scores[:, :-1] += weight * (adapted - scores[:, :-1])
    path = viterbi(graph, scores, open_ended=open_ended)
    if path is None:
        return None
    unit = graph.unit[path]
    on_path = scores[np.arange(len(path)), unit]
    return Alignment(_spans(graph, path), unit, on_path, loud_frames(stretch.level_db))


def _spans(graph: Graph, path: NDArray) -> list[Span]:
    chain = np.searchsorted(graph.first, path, side="right") - 1
    phone = (path - graph.first[chain]) // pretrained.STATES
    spans = []
    for start, end in pairwise([0, *(np.flatnonzero(np.diff(chain)) + 1).tolist(), len(path)]):
        _, target, word, is_pause = graph.chains[chain[start]]
        inner = np.flatnonzero(np.diff(phone[start:end])) + start + 1
        edges = (start, *(inner.tolist() if word and word.segments else ()), end)
        spans.append(Span(word, is_pause, edges, target if target <= graph.final else None))
    return spans
