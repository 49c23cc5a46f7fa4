import numpy as np
import pytest

from trochee.records import Phrase, Speech, Syllable
from trochee.resampling import blocks_over
from trochee.simulation.corpus import generate_utterances
from trochee.structure.units import make_units
from trochee.tagging.findings import check_findings
from trochee.tagging.scores import Scheme, compare_schemes
from trochee.tagging.syllables import locate, scheme_cells, syllable_contours, tag_syllables


def test_tags_of_a_sentence_worked_out_by_hand():
    # the RED BALcony, FELL
    heads = [False, True, True, False, False, True]
    syllables = tuple(Syllable(i, i + 1, i, i + 1, -1, head, head) for i, head in enumerate(heads))
    tags = tag_syllables(
        Speech(syllables=syllables, phrases=(Phrase(0, 5, False), Phrase(5, 6, True)))
    )
    assert tags.tolist() == [
        [0, 0, 0, -1, -1, 0, 0],
        [1, 1, 0, 0, 0, 0, 0],
        [1, 1, 0, 0, 2, 1, 1],
        [0, 0, 0, 1, 1, 1, 0],
        [0, 0, 1, 2, 0, 1, 0],
        [1, 1, 2, 0, 0, 2, 0],
    ]
    assert [len(set(cells)) for cells in scheme_cells(tags).values()] == [4, 5, 6, 6]


def test_both_kinds_of_scheme_are_told_what_ends_an_utterance():
    """Only the last syllable of an utterance falls, which is no reason for feet to win."""
    speeches = [one.speech for one in generate_utterances(120)]
    counts = [len(speech.syllables) for speech in speeches]
    contours_st = np.random.default_rng(0).normal(size=(sum(counts), 7))
    contours_st[np.cumsum(counts) - 1] += np.linspace(3, -3, 7)
    cells = scheme_cells(np.concatenate([tag_syllables(speech) for speech in speeches]))
    schemes = {name: Scheme(cell) for name, cell in cells.items()}
    ways = blocks_over(sum(counts), None, None, np.repeat(np.arange(120), counts))
    compared = compare_schemes(contours_st, schemes, ways)
    holds = {finding.claim: finding.holds for finding in check_findings(compared)}
    assert not holds["feet beat syllables"]
    assert holds["position matters"]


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
