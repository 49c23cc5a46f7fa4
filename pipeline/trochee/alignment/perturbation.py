"""Measure the short effects of consonants on F0: perturbation, and the dip in nasals.

Van Santen and Hirschberg, section IV; Bell Labs intonation system, section 3.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from trochee.alignment.regression import fit_linear, indicators
from trochee.alignment.segmental_model import OBSTRUENTS, TOUCHING
from trochee.numerics import select_rows
from trochee.records import FRAME_STEP, Phone, Seconds
from trochee.resampling import Estimate, sampling_blocks

ONSET_CLASSES = ("sonorant", *OBSTRUENTS)
KINDS = (*ONSET_CLASSES, "vowel", "unknown")
VOWEL = KINDS.index("vowel")
SONORANT, OBSTRUENT = (0, VOWEL), (1, 2)
WINDOW = 15  # frames: the paper's 150 ms
FLANK = 5  # frames on each side of a nasal: about half a vowel
LONGEST_NASAL: Seconds = 0.25  # a longer one is a hum, with a tune of its own
SETTLED: Seconds = 0.08  # how long after an obstruent a vowel can serve as a control
WILD_ST = 6.0  # a window that spans more than this holds a tracking error
DECAYS = np.geomspace(0.008, 0.1, 24)  # from under a frame to most of the window
MIN_EVENTS = 15
# The accent curves that are taken off are themselves estimates. In benchmarks/segmental.py that
# moves a size (in semitones) and log(decay) by about this, however many events there are.
MISFIT = 0.035
# How far the tracker's window, of 30 to 60 ms, smears F0 where voicing starts, and at a step inside
# it. These are standard deviations, found on generated audio (benchmarks/segmental.py --audio).
TRACKER_BLUR: Seconds = 0.01
STEP_BLUR: Seconds = 0.007


class Segments(NamedTuple):
    """Phones as arrays, in time order."""

    start: NDArray
    end: NDArray
    kind: NDArray  # index into KINDS
    nasal: NDArray  # a nasal consonant

    @classmethod
    def from_phones(cls, phones: Sequence[Phone], offset: Seconds | NDArray = 0.0) -> "Segments":
        start, end, _, kinds, nasal, _ = zip(*phones, strict=True)
        kind = np.array([KINDS.index(name) for name in kinds])
        return cls(np.add(start, offset), np.add(end, offset), kind, np.array(nasal) & (kind == 0))

    def runs(self) -> tuple[NDArray, NDArray, NDArray]:
        """For each phone: the first and last of its run of sonorants, and the kind before it.

        That kind is -1 after a silence. A phone that is not a sonorant is a run of one.
        """
        before = np.append(
            -1, np.where(self.start[1:] - self.end[:-1] < TOUCHING, self.kind[:-1], -1)
        )
        opens = ~(np.isin(self.kind, SONORANT) & np.isin(before, SONORANT))
        run = np.cumsum(opens) - 1
        firsts = np.flatnonzero(opens)
        return firsts[run], np.append(firsts[1:], len(run))[run] - 1, before

    def at(self, time: NDArray) -> NDArray:
        """The phone that each time falls in or follows."""
        return np.maximum(np.searchsorted(self.start, time + 1e-6) - 1, 0)


class Releases(NamedTuple):
    """F0 after each consonant. The arrays are (events,) or (events, WINDOW)."""

    start: NDArray  # seconds
    onset_class: NDArray  # index into ONSET_CLASSES
    elapsed: NDArray
    residual_st: NDArray
    weight: NDArray  # 0 after the sonorants end
    nasal: NDArray


def find_releases(
    time: NDArray, residual_st: NDArray, weight: NDArray, phones: Segments
) -> Releases:
    """Cut out the frames that follow each obstruent and, as controls, each sonorant consonant.

    `residual_st` is F0 minus the phrase and accent curves. `weight` must come from the signal
    alone, since the trust that the other stages use is low just where the perturbation is. The
    arrays are (frames,).
    """
    first, last, before = phones.runs()
    released = np.isin(phones.kind, SONORANT) & np.isin(before, OBSTRUENT)
    settled = ~released[first] | (phones.start - phones.start[first] >= SETTLED)
    events = np.flatnonzero(released | ((phones.kind == VOWEL) & (before == 0) & settled))
    starts, ends = phones.start[events], phones.end[last[events]]
    frames = np.searchsorted(time, starts - 1e-6)[:, None] + np.arange(WINDOW)
    inside = frames < len(time)
    frames = np.minimum(frames, len(time) - 1)
    values = residual_st[frames]
    inside &= (time[frames] < ends[:, None] - 1e-6) & np.isfinite(values) & (weight[frames] > 0)
    highest = values.max(axis=1, where=inside, initial=-np.inf)
    lowest = values.min(axis=1, where=inside, initial=np.inf)
    releases = Releases(
        starts,
        before[events],
        np.maximum(time[frames] - starts[:, None], 0.0),
        np.where(inside, values, 0.0),
        np.where(inside, weight[frames], 0.0),
        phones.nasal[phones.at(time[frames])],
    )
    usable = (inside.sum(axis=1) >= 5) & (highest - lowest < WILD_ST)
    return select_rows(releases, usable)


class Dips(NamedTuple):
    """How far F0 steps down in each nasal. The arrays are (nasals,)."""

    start: NDArray  # seconds
    dip_st: NDArray
    precision: NDArray  # of the dip, in units of one frame's


def nasal_dips(
    time: NDArray,
    f0_st: NDArray,
    weight: NDArray,
    phones: Segments,
    *,
    blur: Seconds | NDArray = 0.0,
) -> Dips:
    """Measure each nasal that has steady F0 in it and on both sides. The arrays are (frames,).

    F0 over the nasal and its sides is fitted with a quartic, for the intonation, and a step in
    the nasal. No accent curve is taken off first: accent curves are learned from F0 that holds
    the dips, and would take a fifth of them away. Nor does a lower order do, since nasals
    keep to the edges of syllables, where contours bend. A pitch tracker's window rounds the step:
    `blur` is its standard deviation, or one for each phone.
    """
    phone, run = phones.at(time), phones.runs()[0]
    inside = np.minimum(time - phones.start[phone], phones.end[phone] - time)
    steady = (weight > 0) & np.isfinite(f0_st) & np.isin(phones.kind, SONORANT)[phone]
    steady &= (inside >= FRAME_STEP) & (time - phones.start[run[phone]] >= SETTLED)

    nasals = np.flatnonzero(phones.nasal & (phones.end - phones.start <= LONGEST_NASAL))
    first, stop = (np.searchsorted(time, at[nasals, None] - 1e-6) for at in phones[:2])
    frames = first + np.arange(-FLANK, round(LONGEST_NASAL / FRAME_STEP) + FLANK + 1)
    used = (frames >= 0) & (frames < np.minimum(stop + FLANK, len(time)))
    frames = frames.clip(0, len(time) - 1)
    within = (frames >= first) & (frames < stop)
    used &= steady[frames] & (run[phone[frames]] == run[nasals, None])
    used &= within | ~phones.nasal[phone[frames]]
    sides = (frames < first, within, frames >= stop)
    kept = np.all([(used & side).sum(axis=1) >= 3 for side in sides], axis=0)

    used, frames = used[kept], frames[kept]
    centred = (frames - (first + stop)[kept] / 2) / FLANK
    smooth = np.linalg.qr(used[..., None] * centred[..., None] ** np.arange(5))[0]
    width = np.maximum(np.broadcast_to(blur, phones.start.shape)[nasals[kept], None], 1e-6)
    begun, ended = (ndtr((time[frames] - at[nasals[kept], None]) / width) for at in phones[:2])
    step = (used * (begun - ended))[..., None]
    step = (step - smooth @ (smooth.mT @ step))[..., 0]  # the part that no quartic can mimic
    precision = np.square(step).sum(axis=1)
    dip_st = (step * np.where(used, f0_st[frames], 0.0)).sum(axis=1) / precision
    return Dips(phones.start[nasals[kept]], dip_st, precision)


@dataclass(frozen=True, slots=True)
class Perturbation:
    """The fitted curve `size * exp(-t / decay)`, and the contrast that it summarises."""

    classes: tuple[str, ...]  # the obstruent classes with enough events
    counts: tuple[int, ...]
    size_st: Estimate  # (classes,)
    decay: Estimate  # (1,), in seconds
    time: NDArray  # (WINDOW - 1,)
    curves_st: Estimate  # (classes, WINDOW - 1), after the obstruent minus after a sonorant


def _decayed(elapsed: NDArray, decay: float, blur: Seconds) -> NDArray:
    """`exp(-t / decay)` as seen through a Gaussian window that only the voiced side fills."""
    if not blur:
        return np.exp(-elapsed / decay)
    grid = np.linspace(0.0, FRAME_STEP * WINDOW, 301)
    seen = np.exp(0.5 * (blur / decay) ** 2 - grid / decay)
    seen *= ndtr(grid / blur - blur / decay) / ndtr(grid / blur)
    return seen[np.minimum(np.rint(elapsed / grid[1]).astype(int), len(grid) - 1)]


def fit_perturbation(
    releases: Releases, sources: NDArray, *, blur: Seconds = 0.0
) -> Perturbation | None:
    """Fit one decay, and a size for each class of obstruent; None if events are too few.

    Each event has a level of its own, so errors of the phrase curve cancel. What also happens
    after sonorants is taken off, as in the paper. `sources` is (events, 3): the codes of each
    one's speaker, item and recording. A pitch tracker's window flattens the first frames: `blur`
    is its standard deviation.
    """
    counts = np.bincount(releases.onset_class, minlength=len(ONSET_CLASSES))
    present = [code for code in OBSTRUENT if counts[code] >= MIN_EVENTS]
    if not present or counts[0] < MIN_EVENTS:
        return None
    kept = np.isin(releases.onset_class, [0, *present])
    releases = select_rows(releases, kept)
    used = releases.weight > 0
    event = np.nonzero(used)[0]
    weight, elapsed = releases.weight[used].astype(float), releases.elapsed[used].astype(float)
    share = weight / np.bincount(event, weight)[event]
    firsts = np.flatnonzero(np.diff(event, prepend=-1))
    member = np.array([releases.onset_class[event] == code for code in present], dtype=float)
    ways = [way._replace(codes=way.codes[event]) for way in sampling_blocks(*sources[kept].T)]

    def within(columns: NDArray) -> NDArray:
        return columns - np.add.reduceat(columns * share, firsts, axis=-1)[..., event]

    def design(decay: float) -> NDArray:
        decayed = within(_decayed(elapsed, decay, blur))
        return np.vstack([decayed * member, decayed, common])

    def solve(decay: float) -> tuple[float, NDArray]:
        columns = design(decay)
        moments = columns @ (weight * response)
        found = np.linalg.lstsq((columns * weight) @ columns.T, moments, rcond=None)[0]
        return float(found @ moments), found[: len(present)]

    response = within(releases.residual_st[used].astype(float))
    common = within(np.array([elapsed, releases.nasal[used]]))
    coarse = max(range(1, len(DECAYS), 3), key=lambda index: solve(float(DECAYS[index]))[0])
    decay = float(max(DECAYS[coarse - 1 : coarse + 2].tolist(), key=lambda decay: solve(decay)[0]))
    # One Gauss-Newton step in log(decay) refines it, and lets the sizes share its uncertainty.
    longer, shorter = (_decayed(elapsed, decay * np.exp(step), blur) for step in (0.01, -0.01))
    bend = within(longer - shorter) / 0.02 * (solve(decay)[1] @ member)
    columns = np.vstack([design(decay), bend]).T
    fit = fit_linear(columns, response[None], weight[None], ways, robust=False)
    every = np.eye(columns.shape[1])
    found = Estimate(*(field[0] for field in fit.estimate(every, allowance=MISFIT)))
    if not abs(found.value[-1]) < 0.15:  # the best decay is off the grid, so hold it there
        fit = fit_linear(columns[:, :-1], response[None], weight[None], ways, robust=False)
        held = fit.estimate(every[:-1, :-1], allowance=MISFIT)
        found = Estimate(*(np.append(field[0], np.nan) for field in held))
        found.value[-1] = 0.0
    sizes = Estimate(*(field[: len(present)] for field in found))
    best, low, high = (decay * np.exp(np.clip(field[-1:], -5.0, 5.0)) for field in found[:3])

    # The free curves: a value for each frame, measured from the window's last two.
    slot = np.minimum(np.nonzero(used)[1], WINDOW - 2)
    steps = within(indicators(np.append(slot, np.arange(WINDOW - 1)))[: len(slot), :-1].T)
    columns = np.vstack([*(steps * row for row in member), steps, common[1]]).T
    fit = fit_linear(columns, response[None], weight[None], ways, robust=False)
    free = fit.estimate(np.eye(columns.shape[1])[: len(present) * (WINDOW - 2)])
    curves = (np.pad(field.reshape(len(present), -1), ((0, 0), (0, 1))) for field in free)
    return Perturbation(
        tuple(ONSET_CLASSES[code] for code in present),
        tuple(int(counts[code]) for code in present),
        sizes,
        Estimate(best, low, high, np.full(1, np.nan)),
        FRAME_STEP * np.arange(WINDOW - 1) + releases.elapsed[:, 0].mean(),
        Estimate(*curves),
    )
