"""PocketSphinx's acoustic model of US English, read from its files and scored with NumPy.

It is a phonetically tied mixture model. Each phone has a codebook of 128 Gaussians for each of
three streams (cepstra, and their first and second differences). A senone, which is one state of
that phone in some contexts, is a set of mixture weights over the codebook.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trochee.aligner.features import CEPSTRA
from trochee.errors import TrocheeError

NO_MODEL = (
    "the aligner needs the model in the package pocketsphinx, which has no wheel for Python 3.14 "
    "or later. Install trochee under Python 3.13."
)
SILENCE = "SIL"
STATES = 3  # of each phone
STREAMS = 3
_WEIGHT_STEP = 1024 * np.log(1.0001)  # mixture weights are stored as multiples of this, negated
_LEAST_VARIANCE = 1e-4
_UNDERFLOW = -40.0
_BLOCK = 256  # frames scored at once, so that the densities stay in the processor's cache


class Mixture(NamedTuple):
    """The mean of some senones of one phone: a state whose context may be any of theirs."""

    phone: int
    senones: tuple[int, ...]


@dataclass(frozen=True)
class _Model:
    phones: dict[str, int]
    senones: NDArray  # (place in the word, phone, left, right, state)
    gaussians: NDArray  # (phones, streams, 128, 27): the log density is this times [x², x, 1]
    weights: NDArray  # (senones, streams, 128), as stored


def mixture(
    phone: str, state: int, left: Iterable[str], right: Iterable[str], *, first: bool, last: bool
) -> Mixture:
    """A state of an ARPAbet phone between any of `left` and any of `right`.

    `first` and `last` say whether it starts and ends its word.
    """
    return _mixture(phone, state, frozenset(left), frozenset(right), first + 2 * last)


@lru_cache(maxsize=2**16)
def _mixture(
    phone: str, state: int, left: frozenset[str], right: frozenset[str], place: int
) -> Mixture:
    model = _load()
    index = model.phones
    table = model.senones[place, index[phone], :, :, state]
    senones = {int(table[index[before], index[after]]) for before in left for after in right}
    return Mixture(index[phone], tuple(sorted(senones)))


def log_likelihoods(features: NDArray, mixtures: Sequence[Mixture]) -> NDArray:
    """Score (frames, 39) features under each mixture, as (frames, mixtures).

    The score is log p(x | mixture) - log p(x), where p(x | mixture) is the product over streams of
    sum_k w_k N(x; mean_k, variance_k), and p(x) is its mean over every state of every phone.
    """
    model = _load()
    wanted: dict[int, list[int]] = defaultdict(list)
    for column, each in enumerate(mixtures):
        wanted[each.phone].append(column)
    streams = features.reshape(len(features), STREAMS, CEPSTRA).transpose(1, 2, 0)
    terms = np.concatenate([streams**2, streams, np.ones_like(streams[:, :1])], axis=1)
    blocks = [terms[:, :, at : at + _BLOCK].copy() for at in range(0, len(features), _BLOCK)]
    scores = np.empty((len(mixtures), len(features)), np.float32)
    everything = []
    for phone, gaussians in enumerate(model.gaussians):
        without_context = [(STATES * phone + state,) for state in range(STATES)]
        senones = [*without_context, *(mixtures[column].senones for column in wanted[phone])]
        weights = np.stack([_weights(each) for each in senones], axis=1)
        found = np.hstack([_score(gaussians, weights, block) for block in blocks])
        everything.append(found[:STATES])
        scores[wanted[phone]] = found[STATES:]
    return (scores - log_mean_exp(np.vstack(everything))).T


def log_mean_exp(scores: NDArray) -> NDArray:
    """From (states, frames) log likelihoods, the log of their mean, as (frames,).

    Unlike SciPy's logsumexp it never underflows into denormal numbers, which are slow.
    """
    peak = scores.max(axis=0)
    return peak + np.log(np.exp(np.maximum(scores - peak, _UNDERFLOW)).mean(axis=0))


def _score(gaussians: NDArray, weights: NDArray, terms: NDArray) -> NDArray:
    densities = gaussians @ terms
    peak = densities.max(axis=1, keepdims=True)
    densities -= peak
    np.exp(np.maximum(densities, _UNDERFLOW, out=densities), out=densities)
    return (np.log(weights @ densities) + peak).sum(axis=0)


@lru_cache(maxsize=2**13)
def _weights(senones: tuple[int, ...]) -> NDArray:
    return np.exp(-_WEIGHT_STEP * _load().weights[list(senones)]).mean(axis=0).astype(np.float32)


def model_folder() -> Path | None:
    """Where the model's files are, if they are installed. The package's code is never imported."""
    spec = find_spec("pocketsphinx")
    folder = Path(spec.origin if spec and spec.origin else "").parent / "model" / "en-us" / "en-us"
    return folder if spec and (folder / "mdef").is_file() else None


@cache
def _load() -> _Model:
    if (folder := model_folder()) is None:
        raise TrocheeError(f"Nothing can be aligned: {NO_MODEL}")
    phones, senones = _read_definition((folder / "mdef").read_bytes())
    means = _read_gaussians((folder / "means").read_bytes())
    variances = np.maximum(_read_gaussians((folder / "variances").read_bytes()), _LEAST_VARIANCE)
    constant = -0.5 * (means**2 / variances + np.log(variances)).sum(axis=-1, keepdims=True)
    gaussians = np.concatenate([-0.5 / variances, means / variances, constant], axis=-1)
    shape = STREAMS, means.shape[2], int(senones.max()) + 1
    stored = np.frombuffer((folder / "sendump").read_bytes()[-np.prod(shape) :], np.uint8)
    weights = stored.reshape(shape).transpose(2, 0, 1).copy()
    return _Model(phones, senones, gaussians.astype(np.float32), weights)


def _read_gaussians(data: bytes) -> NDArray:
    """A file of means or variances, as (phones, streams, Gaussians, cepstra)."""
    start = data.index(b"endhdr\n") + len(b"endhdr\n")
    _, phones, streams, gaussians, *_, count = np.frombuffer(data, "<i4", 8, start)
    values = np.frombuffer(data, "<f4", count, start + 32)
    return values.reshape(phones, streams, gaussians, CEPSTRA).astype(float)


def _read_definition(data: bytes) -> tuple[dict[str, int], NDArray]:
    """The phones, and the senones of each in each context. The file describes its own layout."""
    at = 12 + int.from_bytes(data[8:12], "little")
    count, triphones, _, _, _, _, sequences, _, nodes, _ = np.frombuffer(
        data, "<i4", 10, at
    ).tolist()
    names = data[at + 40 :].split(b"\0", count)[:count]
    at += 40 + -(-sum(len(name) + 1 for name in names) // 4) * 4 + 8 * nodes
    layout = np.dtype([("sequence", "<i4"), ("transitions", "<i4"), ("context", "u1", 4)])
    entries = np.frombuffer(data, layout, triphones, at)
    states = np.frombuffer(data, "<i2", STATES * sequences, at + entries.nbytes + 4)
    states = states.reshape(sequences, STATES)[entries["sequence"]]
    # A context that was never seen falls back on another place in the word, then on no context.
    senones = np.empty((4, count, count, count, STATES), np.int16)
    senones[:] = states[:count, None, None]
    place, phone, left, right = entries["context"][count:].T
    for each in (3, 2, 1, 0):
        chosen = place == each
        senones[:, phone[chosen], left[chosen], right[chosen]] = states[count:][chosen]
    senones[place, phone, left, right] = states[count:]
    return {name.decode(): number for number, name in enumerate(names)}, senones
