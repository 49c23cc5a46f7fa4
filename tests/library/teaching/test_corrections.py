import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from trochee.formats.edits import Correction
from trochee.records import Frames, Phrase, Speech, Syllable, Track
from trochee.teaching.corrections import by_recording, by_track, correct_pitch, correct_structure

HALVED = Frames(
    0.0, np.repeat([200.0, 100.0, np.nan], 10), np.repeat([1.0, 0, 0], 10), np.zeros(30)
)
SYLLABLES = tuple(Syllable(t, t + 1, t, t + 1, head=t == 0) for t in range(3))
SPEECH = Speech(syllables=SYLLABLES, phrases=(Phrase(0, 3, True),))


def test_a_stretch_is_moved_and_trusted_or_unvoiced_in_the_order_given():
    up, gone = Correction("a", 0.1, 0.25, "octave up"), Correction("a", 0.045, 0.125, "unvoice")
    frames = correct_pitch(HALVED, [up, gone])
    np.testing.assert_array_equal(
        frames.f0_hz, np.repeat([200, np.nan, 200, np.nan], [5, 8, 7, 10])
    )
    assert ((frames.weight > 0) == (frames.f0_hz > 0)).all()
    assert HALVED.f0_hz[10] == 100


@given(st.integers(-2, 2))
def test_a_stretch_ends_at_its_median_from_whichever_octave_it_was_tracked_in(octaves):
    frames = Frames(0.0, np.full(5, 190.0 * 2**octaves), np.ones(5), np.zeros(5))
    moved = correct_pitch(frames, [Correction("a", 0, 1, "octave up", median_hz=200.0)] * 2)
    assert moved.f0_hz.tolist() == [190] * 5


def test_the_later_row_wins_and_one_that_means_no_syllable_changes_nothing():
    rows = [("head", 1, 2), ("head", 2, 3), ("no head", 2.2, 2.4), ("break", 2.05, 2.05)]
    speech = correct_structure(SPEECH, [Correction("a", a, b, kind) for kind, a, b in rows])
    assert [each.head for each in speech.syllables] == [True, True, False]
    assert speech.phrases == (Phrase(0, 2, False), Phrase(2, 3, True))
    astray = [
        Correction("a", t, t, kind) for kind, t in (("head", 5), ("break", 1.5), ("break", 3))
    ]
    assert correct_structure(SPEECH, astray) == SPEECH


def test_a_correction_finds_its_speaker_on_the_clock_of_the_audio():
    tracks = [Track("s/talk", "anna", 9.0), Track("s/talk", "ben", 9.0)]
    rows = [Correction("talk.wav", 61, 62, "unvoice", "ben"), Correction("gone", 0, 1, "unvoice")]
    asked = by_recording(rows, ["s/talk"], {"s/talk": 60.0})
    assert asked[""] == rows[1:]
    assert by_track(asked, tracks) == {1: [rows[0]._replace(start=1, end=2)]}
