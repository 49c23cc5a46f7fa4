import parselmouth
import pytest
from hypothesis import given
from hypothesis import strategies as st
from parselmouth.praat import call

from trochee.errors import InputError
from trochee.formats.textgrid import read_textgrid, write_textgrid
from trochee.records import Interval, Tier

ODD = 'say "hi" ! [1]\nxmin = 3 é'
TIERS = (
    Tier("words", (Interval(0, 0.25, ""), Interval(0.25, 0.5, ODD), Interval(0.5, 1, "<p:>"))),
    Tier("words", (Interval(0, 0.5, "IntervalTier"), Interval(0.5, 1, "12"))),
    Tier("tones", (Interval(0.3, 0.3, "H*"), Interval(0.9, 0.9, "L%")), is_points=True),
    Tier("empty", (), is_points=True),
)
FORMS = ["text", "short text", "chronological text", "binary"]

labels = st.text(st.characters(exclude_categories=("Cs",), exclude_characters="\0\r"), max_size=8)


@st.composite
def tiers(draw):
    edges = [0, *sorted(draw(st.sets(st.integers(1, 99), max_size=6))), 100]
    times = [edge / 100 for edge in edges]
    is_points = draw(st.booleans())
    ends = times[:-1] if is_points else times[1:]
    items = tuple(
        Interval(start, end, draw(labels)) for start, end in zip(times, ends, strict=False)
    )
    return Tier(draw(st.text("ab -\"'é", min_size=1, max_size=6)), items, is_points)


@pytest.fixture
def clean(tmp_path):
    path = tmp_path / "clean.TextGrid"
    write_textgrid(path, TIERS, 1.0)
    return path


def resave(path, form):
    target = path.with_name("praat.TextGrid")
    call(parselmouth.read(str(path)), f"Save as {form} file", str(target))
    return target


def edited(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")
    warnings = []
    return read_textgrid(path, warn=warnings.append), warnings


@pytest.mark.parametrize("form", FORMS)
def test_every_form_that_praat_writes(clean, form):
    assert read_textgrid(resave(clean, form)) == TIERS


@given(st.lists(tiers(), min_size=1, max_size=3), st.sampled_from(FORMS))
def test_any_grid_survives_us_then_praat(tmp_path_factory, grid, form):
    path = tmp_path_factory.getbasetemp() / "any.TextGrid"
    write_textgrid(path, grid, 1.0)
    assert read_textgrid(path) == tuple(grid)
    # Praat turns Unicode's line separators into newlines.
    if not any(set(item.label) & set("\x85\u2028\u2029\f") for t in grid for item in t.intervals):
        assert read_textgrid(resave(path, form)) == tuple(grid)


def test_the_old_short_header(clean):
    path = resave(clean, "short text")
    body = path.read_text("utf-16").split("\n", 2)[2]
    path.write_text('File type = "ooTextFile short"\n"TextGrid"\n' + body, "utf-8")
    assert read_textgrid(path) == TIERS


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_encodings_and_line_ends(clean, encoding, end):
    clean.write_bytes(clean.read_text("utf-8").replace("\n", end).encode(encoding))
    assert read_textgrid(clean) == TIERS


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("            xmin = 0.0", "            xmin = -0", None),
        ("xmin = 0.25", "xmin = 2.5e-01", None),
        ("xmin = 0.25", "xmin = 0,25", None),
        ("intervals: size = 3", "intervals: size = 2", "says it has 2 items but has 3"),
        ("intervals: size = 3", "intervals: size = 900000000000", "items but has 3"),
        ("points: size = 0", "points: size = 1", "says it has 1 items but has 0"),
        ("xmax = 0.25", "xmax = 0.253", "slightly overlaps"),
        ("intervals [2]:", 'xmin = 0.25 xmax = 0.25 text = "x"', "has no length"),
    ],
)
def test_flaws_that_are_mended(clean, old, new, warning):
    found, warnings = edited(clean, old, new)
    assert repr(found) == repr(read_textgrid(resave_clean(clean)))  # -0.0 == 0.0, but prints apart
    assert any(warning in each for each in warnings) if warning else not warnings


def resave_clean(path):
    write_textgrid(path, TIERS, 1.0)
    return path


@pytest.mark.parametrize("start", ["--undefined--", "0.75"])
def test_a_wrong_time_costs_only_its_interval(clean, start):
    found, (warning,) = edited(clean, "xmin = 0.25", f"xmin = {start}")
    assert found[0].intervals == TIERS[0].intervals[::2]
    assert "was left out" in warning


def test_quotes_that_a_script_did_not_double(tmp_path):
    path = tmp_path / "a.TextGrid"
    grid = (Tier("phones", (Interval(0, 0.5, '"a:'), Interval(0.5, 1, 'a "b" c'))),)
    write_textgrid(path, grid, 1.0)
    path.write_text(path.read_text().replace('""a', '"a').replace('""b""', '"b"'))
    assert read_textgrid(path) == grid


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("xmin = 0.25", "xmin = 1e999", "expected a number"),
        ('"TextGrid"', '"Sound 2"', "not a TextGrid"),
    ],
)
def test_flaws_that_are_refused(clean, old, new, cause):
    with pytest.raises(InputError, match=rf"clean\.TextGrid: .*{cause}"):
        edited(clean, old, new)


@pytest.mark.parametrize("form", FORMS)
def test_a_grid_cut_short_is_never_taken_for_whole(tmp_path, form):
    path = tmp_path / "a.TextGrid"
    write_textgrid(path, [Tier("a", (Interval(0, 0.5, "x"), Interval(0.5, 1, "y")))] * 2, 1.0)
    data = resave(path, form).read_bytes().rstrip()
    for size in range(len(data)):
        path.write_bytes(data[:size])
        with pytest.raises(InputError):
            read_textgrid(path)


@given(st.sampled_from(FORMS), st.integers(0, 2000), st.binary(min_size=1, max_size=6))
def test_damage_gives_ordered_tiers_or_our_error(tmp_path_factory, form, place, junk):
    path = resave(resave_clean(tmp_path_factory.getbasetemp() / "damaged.TextGrid"), form)
    data = path.read_bytes()
    place %= len(data)
    path.write_bytes(data[:place] + junk + data[place + len(junk) :])
    try:
        found = read_textgrid(path)
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        for tier in found:
            times = [time for item in tier.intervals for time in item[:2]]
            assert times == sorted(times)


def test_the_writer_makes_what_praat_needs(tmp_path):
    path = tmp_path / "a.TextGrid"
    sparse = Tier("a", (Interval(0.2, 0.5, "x"), Interval(0.4, 0.6, "y"), Interval(0.8, 1.2, "z")))
    twins = Tier("b", (Interval(0.5, 0.5, "H*"), Interval(0.5, 0.5, "L-")), is_points=True)
    write_textgrid(path, [sparse, twins, Tier("c", ())], 1.0)
    first, second, third = read_textgrid(resave(path, "text"))
    assert first.intervals == (
        (0, 0.2, ""),
        (0.2, 0.5, "x"),
        (0.5, 0.6, "y"),
        (0.6, 0.8, ""),
        (0.8, 1.2, "z"),
    )
    assert second.intervals == ((0.5, 0.5, "H* L-"),)
    assert third.intervals == ((0, 1.2, ""),)
