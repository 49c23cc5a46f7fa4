"""Van Santen, Klabbers and Mishra, Toward measurement of pitch alignment, section 3.3."""

from dataclasses import replace

import numpy as np
import pytest

from library.alignment.planted import hills, peaks_only, random_feet
from trochee.alignment.apm import fit_apms
from trochee.alignment.comparison import compare_alignment
from trochee.alignment.differences import compare_measure
from trochee.alignment.model import anchor_times

APM = np.array([[0.8, 0.5, 0.1, 0.0]])


def peak_ms(onset, rhyme, rest):
    return 1000 * anchor_times(APM, np.array([[onset, rhyme, rest]]) / 1000).item()


def with_rhymes(rhymes):
    feet = random_feet(np.random.default_rng(0), len(rhymes))
    feet.durations[:, 1] = rhymes
    return feet


@pytest.mark.parametrize("rate", [0.7, 1.4])
def test_speaking_rate_cancels_in_the_peak_ratio(rate):
    durations = np.array([90, 160, 200])
    ratio = peak_ms(*rate * durations) / (rate * durations[:2].sum())
    assert ratio == pytest.approx((72 + 80 + 20) / 250)


@pytest.mark.parametrize("coda", [0, 60])
def test_dutch_long_vowels_delay_the_peak_by_28_ms_at_a_weight_of_one_half(coda):
    assert peak_ms(90, 133 + coda, 200) - peak_ms(90, 77 + coda, 200) == pytest.approx(28)


@pytest.mark.parametrize(
    ("long", "short", "effect", "weight", "digits"),
    [(133, 77, (133 - 12) - (77 + 25), 0.3, 1), (221, 159, 22, 0.35, 2)],
)
def test_the_observed_effects_give_the_papers_rhyme_weights(long, short, effect, weight, digits):
    is_long = np.arange(60) % 2 == 0
    feet = with_rhymes(np.where(is_long, long, short) / 1000)
    time = feet.durations[:, 0] + 0.102 + is_long * effect / 1000
    assert round(fit_apms(peaks_only(time), feet)["rhyme"].item(), digits) == weight


def test_vowels_of_equal_duration_cannot_explain_the_9_ms_effect():
    rng = np.random.default_rng(0)
    is_long = np.arange(400) % 2 == 0
    feet = with_rhymes(np.where(is_long, 0.0628, 0.0645) + rng.normal(0, 0.01, 400))
    time = anchor_times(APM, feet.durations)[:, 0] + is_long * (94.3 - 85.1) / 1000
    conditions = np.where(is_long, "long", "short")
    found = compare_alignment(
        hills(feet, time, width=0.04), feet, ["H*"] * 400, conditions, order=["short", "long"]
    )
    assert found.p_value < 0.001
    shift_ms = found.shared.set_index("anchor").loc["peak", "difference_ms"]
    assert shift_ms == pytest.approx(9.2, abs=1)


def test_vowel_length_changes_peak_delay_but_not_alignment():
    rng = np.random.default_rng(1)
    is_long = np.arange(400) % 2 == 0
    feet = with_rhymes(np.where(is_long, 0.133, 0.077) + rng.normal(0, 0.02, 400))
    feet = replace(
        feet, durations=np.repeat([[0.09, 0, 0.2]], 400, 0) + feet.durations * [0.1, 1, 0.1]
    )
    time = anchor_times(APM, feet.durations)[:, 0] + rng.normal(0, 0.008, 400)
    conditions = np.where(is_long, "long", "short")
    found = compare_alignment(
        hills(feet, time, width=0.04), feet, ["H*"] * 400, conditions, order=["short", "long"]
    )
    delay = compare_measure("delay", time, feet, is_long * 1, ["short", "long"], allowance=0.001)
    assert delay.pairs[0].value == pytest.approx(0.028, abs=0.003)
    assert delay.pairs[0].p_value < 1e-6
    assert found.p_value > 0.05
