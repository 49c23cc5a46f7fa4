import numpy as np
import parselmouth
import pytest
from hypothesis import given
from hypothesis import strategies as st
from parselmouth.praat import call

from corpus_files import tone
from trochee.errors import InputError
from trochee.formats.pitch_files import read_pitch_file

FORMS = ["text", "short text", "binary"]
TIER_FORMS = [*FORMS, "PitchTier spreadsheet", "headerless spreadsheet"]


def saved(thing, form, path):
    call(thing, f"Save as {form} file", str(path))
    return path


def pitch_tier(points):
    tier = call("Create PitchTier", "x", 0, 2)
    for time, value in points:
        call(tier, "Add point", time, value)
    return tier


@pytest.mark.parametrize("form", FORMS)
def test_a_pitch_gives_the_path_as_corrected(tmp_path, form):
    pitch = parselmouth.Sound(np.r_[tone(0.3), np.zeros(1600), tone(0.3)], 8000).to_pitch()
    pitch[5].unvoice()
    chosen = pitch.selected_array["frequency"]
    assert chosen[5] == 0 < chosen[6]
    path = saved(pitch, form, tmp_path / "a.Pitch")
    points, end = read_pitch_file(path)
    assert end == pytest.approx(0.8)
    assert points.time == pytest.approx(pitch.xs())
    assert points.f0_hz == pytest.approx(chosen)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="truncated"):
        read_pitch_file(path)


@given(
    st.dictionaries(st.floats(0.001, 2), st.floats(50, 600), min_size=1, max_size=8),
    st.sampled_from(TIER_FORMS),
)
def test_any_pitch_tier_in_any_form(tmp_path_factory, given_points, form):
    path = tmp_path_factory.getbasetemp() / "a.PitchTier"
    points, _ = read_pitch_file(saved(pitch_tier(given_points.items()), form, path))
    assert list(zip(points.time, points.f0_hz, strict=True)) == sorted(given_points.items())


@pytest.mark.parametrize(
    ("thing", "cause"),
    [
        (lambda: pitch_tier([]), "no voiced point"),
        (lambda: pitch_tier([(0.1, 3.0), (0.2, 5.0)]), "not in Hz"),
        (lambda: call("Create TextGrid", 0, 1, "a", ""), "TextGrid, not"),
    ],
)
@pytest.mark.parametrize("form", ["text", "binary"])
def test_what_is_no_contour(tmp_path, thing, cause, form):
    with pytest.raises(InputError, match=cause):
        read_pitch_file(saved(thing(), form, tmp_path / "a.PitchTier"))
