import pytest

from trochee.aligner.stress import choose_stress, stress_rivals, vowel_prominence
from trochee.pronunciation.english import pronunciations


def stressed(word, stronger, by_db, previous=""):
    """Which vowel gets the stress, when one of them is longer and louder."""
    phones = pronunciations(word)[0]
    vowels = [at for at, phone in enumerate(phones) if phone[-1].isdigit()]
    strong = [at == vowels[stronger] for at in range(len(phones))]
    durations, peaks = [0.08 + 0.008 * by_db * s for s in strong], [60 + by_db * s for s in strong]
    prominence = vowel_prominence(phones, durations, peaks, before_pause=False)
    chosen = choose_stress(stress_rivals(word, phones), prominence, previous)
    return [chosen[at][-1] for at in vowels].index("1")


@pytest.mark.parametrize("word", ["import", "permit", "increase"])
def test_stress_follows_the_sound_and_then_the_grammar(word):
    assert [stressed(word, 0, 5), stressed(word, 1, 5)] == [0, 1]
    assert [stressed(word, 1, 1, "the"), stressed(word, 0, 1, "to")] == [0, 1]
    assert [stressed(word, 1, 9, "the"), stressed(word, 0, 9, "to")] == [1, 0]


def test_a_word_with_one_stress_has_no_rival():
    assert len(stress_rivals("lemon", pronunciations("lemon")[0])) == 1
