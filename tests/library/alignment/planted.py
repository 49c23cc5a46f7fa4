"""Generated feet as the alignment model gets them, but with the true phrase curves."""

import numpy as np

from trochee.alignment.anchors import Anchors
from trochee.alignment.feet import Feet
from trochee.pitch.trust import segmental_weights
from trochee.records import CONTOUR_POINTS, Contours
from trochee.simulation.corpus import generate_utterances, truth_table


def planted(count, *, gaps=True, **options):
    """The contours of `count` utterances, with straight lines over gaps, and the truth."""
    utterances = generate_utterances(count, **options)
    fields = []
    for utterance in utterances:
        time, accent_st = utterance.time, utterance.f0_st - utterance.phrase_st
        weight = np.ones(len(time))
        if gaps:
            weight = segmental_weights(utterance.frames, utterance.speech.phones)
            accent_st = np.interp(time, time[weight > 0], accent_st[weight > 0])
        for foot in utterance.feet:
            at = np.linspace(foot.unit.start, foot.unit.end, CONTOUR_POINTS)
            curves = (accent_st, utterance.phrase_st, weight)
            fields.append([at - at[0], *(np.interp(at, time, curve) for curve in curves)])
    return Contours(*np.array(fields, dtype=np.float32).swapaxes(0, 1)), truth_table(utterances)


def random_feet(rng, count, *, speakers=1, structure=0):
    """Feet of plausible durations, five to a recording."""
    durations = rng.lognormal(np.log([0.09, 0.16, 0.2]), [0.35, 0.3, 0.45], (count, 3))
    structure = np.broadcast_to(structure, count).copy()
    durations[structure != 0, 2] = 0.0
    recording = np.arange(count) // 5
    return Feet(durations, structure, recording % speakers, recording)


def peaks_only(time, trust=None):
    trust = np.ones(len(time)) if trust is None else trust
    return Anchors(("peak",), time[None], np.full((1, len(time)), 4.0), trust[None])


def hills(feet, peak_time, *, height_st=4.0, width=0.06):
    """Noise-free contours with a bell at each `peak_time`, trusted throughout."""
    time = feet.span[:, None] * np.linspace(0, 1, CONTOUR_POINTS)
    bell = np.exp(-0.5 * ((time - peak_time[:, None]) / width) ** 2)
    accent_st = np.reshape(height_st, (-1, 1)) * bell
    return Contours(time, accent_st, np.zeros_like(time), np.ones_like(time))
