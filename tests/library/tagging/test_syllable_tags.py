import numpy as np
import pytest

from trochee.records import Phrase, Speech, Syllable
from trochee.simulation.corpus import generate_utterances
from trochee.structure.units import make_units
from trochee.tagging.syllables import locate, scheme_cells, syllable_contours, tag_syllables


def test_tags_of_a_sentence_worked_out_by_hand():
    # the RED BALcony, FELL
    heads = [False, True, True, False, False, True]
    syllables = tuple(Syllable(i, i + 1, i, i + 1, -1, head, head) for i, head in enumerate(heads))
    tags = tag_syllables(
        Speech(syllables=syllables, phrases=(Phrase(0, 5, False), Phrase(5, 6, True)))
    )
    assert tags.tolist() == [
        [0, 0, 0, -1, -1, -1, 0],
        [1, 1, 0, 0, 0, 0, 0],
        [1, 1, 0, 0, 2, 1, 1],
        [0, 0, 0, 1, 1, 1, 0],
        [0, 0, 1, 2, 0, 1, 0],
        [1, 1, 1, 0, 0, 2, 0],
    ]
    assert [len(set(cells)) for cells in scheme_cells(tags).values()] == [4, 5, 6, 6]


def test_tags_agree_with_the_feet_that_are_clustered():
    for utterance in generate_utterances(15):
        feet = make_units(utterance.speech, "foot", duration=utterance.duration)
        tags = tag_syllables(utterance.speech)
        positions = ["medial", "phrase-final", "utterance-final"]
        expected = [[min(f.syllables - 1, 2), positions.index(f.position), f.clash] for f in feet]
        assert tags[tags[:, 1] == 1, 4:].tolist() == expected


def test_a_contour_spans_the_trusted_frames_only():
    trusted = np.r_[10:23, 40:43]
    contours = syllable_contours(np.array([[0, 0.3], [0.3, 0.6]]), trusted / 100, trusted)
    assert contours[0] == pytest.approx([10, 12, 14, 16, 18, 20, 22])
    assert np.isnan(contours[1]).all()


def test_points_on_a_units_edges_stay_in_the_unit():
    spans = np.array([[0.0, 1.0], [1.0, 2.0], [2.0, 4.0], [4.0, 5.0]])
    syllable, step = locate(spans, np.array([[1 - 1e-7, 1.5, 3.0, 4.0]]))
    assert (syllable.tolist(), step.tolist()) == ([[1, 1, 2, 2]], [[0, 3, 3, 6]])
