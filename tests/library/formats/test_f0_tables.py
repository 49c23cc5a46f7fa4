"""The tables that other programs write, with contours whose every value is known."""

import itertools
import random
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.errors import InputError
from trochee.formats.f0_table import read_f0_table

SHARE = np.linspace(0, 1, 10)
COUNT = 12
F0_HZ = [np.round((170 + 4 * n) * 2 ** (np.sin(3 * SHARE + n) / 4), 2) for n in range(COUNT)]
SECONDS = [0.18 + 0.009 * n for n in range(COUNT)]


def read(folder, text, name="table.csv", **options):
    (folder / name).write_text(text, encoding="utf-8")
    warnings = []
    return read_f0_table(folder / name, warn=warnings.append, **options), " ".join(warnings)


def long(header, row, separator=","):
    """`row` is given the token's number, the point's number, its share of the time and its F0."""
    rows = (row(n, i, SHARE[i], F0_HZ[n][i]) for n in range(COUNT) for i in range(10))
    return "".join(separator.join(map(str, cells)) + "\n" for cells in [header.split(), *rows])


def wide(header, row, separator=","):
    rows = (row(n, F0_HZ[n].tolist()) for n in range(COUNT))
    return "".join(separator.join(map(str, cells)) + "\n" for cells in [header, *rows])


def assert_right(table, *, seconds=True):
    found = sorted(table.tracks, key=lambda track: track.points.f0_hz[0])
    order = sorted(range(COUNT), key=lambda n: F0_HZ[n][0])
    assert len(found) == len({track.file for track in found}) == COUNT
    assert table.in_hz and not table.skipped
    for track, n in zip(found, order, strict=True):
        assert track.points.f0_hz == pytest.approx(F0_HZ[n], rel=1e-4)
        if seconds:
            times = np.array(track.points.time) - track.token.start
            assert times == pytest.approx(SHARE * SECONDS[n], abs=1e-4)
            assert track.token.end - track.token.start == pytest.approx(SECONDS[n], abs=1e-4)


CLOCKS = {
    "from nought": lambda n, share: share * SECONDS[n],
    "interleaved": lambda n, share: 0.001 * n + share * SECONDS[n],
    "in the recording": lambda n, share: 0.4 * n + share * SECONDS[n],
}


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("names", ["repetition block", "Durchgang Kontext"])
@pytest.mark.parametrize("shuffled", [False, True])
def test_repetitions_of_an_item_stay_apart(tmp_path, clock, names, shuffled):
    def row(n, i, share, f0):
        return f"i{n % 2}", n // 2 % 3, n // 6, round(CLOCKS[clock](n, share), 6), f0, 60 + i // 2

    header, *rows = long(f"item {names} time f0 dB", row).splitlines()
    if shuffled:
        random.Random(0).shuffle(rows)
    table, warnings = read(tmp_path, "\n".join([header, *rows]))
    assert_right(table)
    assert not warnings
    assert set(names.split()) < set(table.tracks[0].metadata)


@pytest.mark.parametrize(
    ("times", "warning"),
    [
        (CLOCKS["from nought"], "starts again"),
        (CLOCKS["interleaved"], "starts again"),
        (lambda n, share: 2 * n + share * SECONDS[n], "gap in time"),
    ],
)
def test_repetitions_that_no_column_tells_apart(tmp_path, times, warning):
    text = long("item time f0", lambda n, i, share, f0: (f"i{n % 3}", times(n, share), f0))
    table, warnings = read(tmp_path, text)
    assert_right(table)
    assert warning in warnings


def test_columns_that_change_within_a_contour_do_not_divide_it(tmp_path):
    def row(n, i, share, f0):
        return n, share * SECONDS[n], f0, "mama"[i // 3], i % 2, round(60 + 3 * share)

    table, warnings = read(tmp_path, long("token time f0 phone epoch intensity", row))
    assert_right(table)
    assert (table.varying, warnings) == (["phone", "epoch", "intensity"], "")


def test_rows_pasted_twice_and_rows_left_out_are_one_contour(tmp_path):
    rows = [f"a,{time / 100},{200 + time}\n" for time in (1, 2, 3, 4, 20, 21, 22, 23)]
    table, warnings = read(tmp_path, "item,time,f0\n" + "".join(rows * 2))
    assert [len(track.points.time) for track in table.tracks] == [8]
    assert not warnings


def at(n, share):
    return round(sum(SECONDS[:n]) + 0.02 * n + share * SECONDS[n], 6)


def numbered(pattern):
    return [pattern.format(i) for i in range(1, 11)]


WRITTEN_BY = {
    "PraatSauce 0": long(
        "Filename var1 Label seg_Start seg_End t t_ms f0",
        lambda n, i, s, f0: ("w", "x", "a", at(n, 0), at(n, 1), i + 1, at(n, s), f0),
    ),
    "PraatSauce 1": long(
        "file label intervalID t f0 F1",
        lambda n, i, s, f0: ("w.wav", "a", n, at(n, s), f0, 500 + i),
        "\t",
    ),
    "PraatSauce, labels only": long(
        "file label t f0", lambda n, i, s, f0: ("w.wav", "ai"[n % 2], at(n, s), f0), "\t"
    ),
    "VoiceSauce": long(
        "Filename Label seg_Start seg_End t_ms strF0 sF0 oF0",
        lambda n, i, s, f0: ("w.mat", '"v"', *(1000 * at(n, x) for x in (0, 1, s)), 0, f0, 0, ""),
        "\t",
    ),
    "VoiceSauce, sub-segments": wide(
        [
            *("Filename", "Label", "seg_Start", "seg_End"),
            *numbered("CPP_means{:03d}"),
            "strF0_mean",
            *numbered("strF0_means{:03d}"),
        ],
        lambda n, f0: ("w.mat", "v", 1000 * at(n, 0), 1000 * at(n, 1), *range(10), 200, *f0),
        "\t",
    ),
    "ProsodyPro": long(
        "rowLabel ActualTime F0", lambda n, i, s, f0: ("mmb"[n % 3] + "a", at(n, s), f0), "\t"
    ),
    "R write.table": long(
        '"token" "time" "f0"', lambda n, i, s, f0: (f'"{10 * n + i}"', f'"w{n}"', at(n, s), f0), " "
    ),
    "R, unquoted": long("token time f0", lambda n, i, s, f0: (10 * n + i, n, at(n, s), f0), "\t"),
    "R write.csv2": long(
        '"" "token" "time" "f0"', lambda n, i, s, f0: (10 * n + i, n, at(n, s), f0), ";"
    ).replace(".", ","),
    "percent and duration": long(
        "token time f0_smooth duration_ms", lambda n, i, s, f0: (n, 100 * s, f0, 1000 * SECONDS[n])
    ),
    "shares and edges": long(
        "token time f0 start end", lambda n, i, s, f0: (n, s, f0, at(n, 0), at(n, 1))
    ),
    "wide, with times": wide(
        ["word", *numbered("time_{}"), *numbered("F0.{}")],
        lambda n, f0: ("ma", *(at(n, share) for share in SHARE), *f0),
    ),
    "wide, by the alphabet": pd.DataFrame(F0_HZ, columns=numbered("f0{}"))
    .assign(dur=SECONDS)
    .sort_index(axis=1)
    .to_csv(),
}
WITHOUT_SECONDS = {
    "pandas": pd.DataFrame(F0_HZ, index=[f"w{n}" for n in range(COUNT)]).to_csv(),
    "R matrix": wide(numbered('"V{}"'), lambda n, f0: (f'"w{n}"', *f0), " "),
    "percent": wide(["id", *(f"pitch {n}0%" for n in range(10))], lambda n, f0: (n // 2, *f0)),
    "ProsodyPro ensemble": wide(["Normtime", *range(1, 6)], lambda n, f0: (f"_w{n}", *f0), "\t"),
    "ProsodyPro normtimef0": long(
        "rowLabel NormalizedTime F0", lambda n, i, s, f0: ("mmb"[n % 3], 10 * n + i + 1, f0), "\t"
    ),
}


@pytest.mark.parametrize("program", WRITTEN_BY)
def test_real_values_and_durations_with_no_setting(tmp_path, program):
    table, warnings = read(tmp_path, WRITTEN_BY[program])
    assert_right(table)
    assert not warnings


@pytest.mark.parametrize("program", WITHOUT_SECONDS)
def test_tables_with_no_durations_say_so(tmp_path, program):
    table, warnings = read(tmp_path, WITHOUT_SECONDS[program])
    assert_right(table, seconds=False)
    assert "counts steps" in warnings


def test_a_wide_table_padded_to_its_longest_contour(tmp_path):
    rows = [[f"w{n}", *F0_HZ[n][: 4 + n], *[np.nan] * (6 - n)] for n in range(7)]
    table, _ = read(tmp_path, pd.DataFrame(rows, columns=["id", *numbered("f0_{}")]).to_csv())
    assert [len(track.points.time) for track in table.tracks] == list(range(4, 11))


SCALES = {
    "semitones": lambda hz: 12 * np.log2(hz),
    "cents": lambda hz: 1200 * np.log2(hz),
    "mel": lambda hz: 550 * np.log(1 + hz / 550),
    "erb": lambda hz: 11.17 * np.log((hz + 312) / (hz + 14680)) + 43,
    "bark": lambda hz: 7 * np.arcsinh(hz / 650),
    "ln": np.log,
    "log10": np.log10,
}


def on_scale(convert):
    return long("token time f0", lambda n, i, share, f0: (n, at(n, share), convert(f0)))


@pytest.mark.parametrize("unit", SCALES)
def test_naming_the_unit_gives_the_result_in_hz(tmp_path, unit):
    table, warnings = read(tmp_path, on_scale(SCALES[unit]), f0_unit=unit)
    assert_right(table)
    assert not warnings


@pytest.mark.parametrize("unit", ["semitones", "erb", "bark", "ln", "log10"])
def test_an_unlikely_unit_is_questioned(tmp_path, unit):
    _, warnings = read(tmp_path, on_scale(SCALES[unit]))
    assert re.search(rf"was read as .*input.f0_unit=.*{unit}", warnings)


def test_semitones_from_a_reference(tmp_path):
    text = on_scale(lambda hz: 12 * np.log2(hz / 200))
    assert_right(read(tmp_path, text, f0_reference_hz=200)[0])
    assert not read(tmp_path, text)[0].in_hz


def test_a_low_voice_in_hz_is_not_questioned(tmp_path):
    assert not read(tmp_path, on_scale(lambda hz: hz / 2.3))[1]


def test_marks_for_no_f0(tmp_path):
    rows = "".join(f"a,0.0{n},{f0}\n" for n, f0 in enumerate([90, 0, 91, -1, 92]))
    (track,) = read(tmp_path, "id,time,f0_st\n" + rows)[0].tracks
    assert [value > 0 for value in track.points.f0_hz] == [True, False, True, False, True]
    table, warnings = read(tmp_path, "id,time,f0_hz\n" + rows.replace("-1", "9999"))
    assert table.tracks[0].points.f0_hz == (90, 0, 91, 0, 92)
    assert "taken as unvoiced" in warnings


def test_unlikely_times_are_questioned_and_can_be_named(tmp_path):
    text = long("token time f0", lambda n, i, share, f0: (n, share * SECONDS[n] / 60, f0))
    assert "input.time_unit" in read(tmp_path, text)[1]
    text = "token,time,f0\n" + "".join(f"a,{500 + ms},{200 + ms}\n" for ms in range(101))
    table, warnings = read(tmp_path, text, time_unit="ms")
    assert (table.tracks[0].token[:2], warnings) == (pytest.approx((0.5, 0.6)), "")


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        (
            long("Wort Zeit Ton", lambda n, i, s, f0: (n, at(n, s), f0)),
            {"f0": "Ton", "time": "Zeit"},
        ),
        (long("token f0", lambda n, i, s, f0: (n, f0)), {"time": "none"}),
        (wide(["Wort", *numbered("Ton{}")], lambda n, f0: (n, *f0)), {"f0": "Ton1"}),
    ],
)
def test_one_remedy_is_enough(tmp_path, text, answers):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, text)
    assert set(re.findall(r"input\.(\w+)_column=", str(refusal.value))) == set(answers)
    assert_right(read(tmp_path, text, **answers)[0], seconds=False)


def test_a_blank_or_misspelt_speaker(tmp_path):
    names = itertools.cycle(["Ann", "ann", "", "Bo"])
    speakers = list(itertools.islice(names, COUNT))
    text = long("token time f0 Participant_ID", lambda n, i, s, f0: (n, s / 5, f0, speakers[n]))
    _, warnings = read(tmp_path, text)
    assert "blank on line 22 and 2 more" in warnings
    assert '"Ann" and "ann" count as two' in warnings


@given(st.integers(0, 2**32), st.integers(2, 4), st.sampled_from([0.0, 0.003, 3.0]))
def test_any_repetitions_in_any_order_stay_apart(tmp_path_factory, seed, repetitions, offset):
    rng = np.random.default_rng(seed)
    rows, sizes = [], []
    for item, take in itertools.product(range(3), range(repetitions)):
        sizes.append(int(rng.integers(15, 40)))
        f0 = rng.uniform(150, 250) + np.cumsum(rng.normal(0, 2, sizes[-1]))
        rows += [
            f"{item},{take},{take * offset + 0.01 * i:.3f},{hz:.2f}" for i, hz in enumerate(f0)
        ]
    text = "\n".join(["item,Runde,time,f0", *rng.permutation(rows)])
    table, _ = read(tmp_path_factory.getbasetemp(), text)
    assert [len(track.points.time) for track in table.tracks] == sizes


def test_a_row_of_totals_and_a_missing_duration(tmp_path):
    text = "id,dur,f0_1,f0_2,f0_3\na,250,200,210,220\nb,,150,140,130\nTotal,250,350,350,350\n"
    table, warnings = read(tmp_path, text)
    assert [track.token.end - track.token.start for track in table.tracks] == [0.25, 0.25]
    assert list(table.skipped) == ["Total"] and "no duration" in warnings


cells = st.sampled_from(["", "NA", "0", "1", "2", "0.1", "0.2", "-1", "180", "210.5", "a"])
headers = st.sampled_from(
    ["token,time,f0,rep", "file,label,t,f0", "id,f0_1,f0_2,f0_3", "start,end,point,f0", "x,y,t,hz"]
)


@given(headers, st.lists(st.tuples(cells, cells, cells, cells), max_size=8))
def test_any_table_is_read_or_refused_by_name(tmp_path_factory, header, rows):
    try:
        table, _ = read(tmp_path_factory.getbasetemp(), "\n".join([header, *map(",".join, rows)]))
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert all(np.isfinite([t.points.time, t.points.f0_hz]).all() for t in table.tracks)


@pytest.mark.parametrize("header", ["file label t f0 x", "file label time f0 vowel_no"])
def test_one_vowel_after_another_with_a_consonant_between(tmp_path, header):
    def row(n, i, share, f0):
        return "w.wav", "a", at(n, share) + 0.09 * n, f0, n if "vowel_no" in header else ""

    assert_right(read(tmp_path, long(header, row))[0])


def test_a_long_token_with_few_points_is_not_cut_at_each(tmp_path):
    def row(n, i, share, f0):
        return "w.wav", f"word{n}", 10 * n + share * (0.2 if n else 5), f0

    assert_right(read(tmp_path, long("file label t f0", row))[0], seconds=False)


def test_the_description_gives_each_choice_its_reason_and_setting(tmp_path):
    table, _ = read(tmp_path, WRITTEN_BY["PraatSauce 0"], f0_unit="hz")
    assert list(map(str, table.description)) == [
        "Speakers come from the column Filename, since it names one recording; "
        "input.speaker_column changes that.",
        "F0 is read as Hz, as input.f0_unit says.",
        "Time is read as seconds, since its points are too close for the milliseconds in its "
        "name; input.time_unit changes that.",
    ]


@pytest.mark.parametrize(
    ("speaker", "count", "warned"), [("", 1, True), ("none", 1, False), ("Filename", 3, False)]
)
def test_recordings_of_one_tone_each_are_not_taken_for_speakers(tmp_path, speaker, count, warned):
    text = long("Filename token t f0", lambda n, i, s, f0: (f"tone{n % 3}", n, at(n, s), f0))
    table, warnings = read(tmp_path, text, speaker=speaker)
    assert len({track.speaker for track in table.tracks}) == count
    assert ('input.speaker_column="Filename"' in warnings) == warned


def test_recordings_of_many_words_are_speakers_with_a_warning(tmp_path):
    text = long("file label t f0", lambda n, i, s, f0: (n % 2, f"w{n // 2}", at(n, s), f0))
    table, warnings = read(tmp_path, text)
    assert {track.speaker for track in table.tracks} == {"0", "1"}
    assert "scaled away" in warnings and "input.speaker_column=none" in warnings
    assert len({track.speaker for track in read(tmp_path, text, speaker="none")[0].tracks}) == 1


def voiced_points(table):
    return {tuple(np.flatnonzero(track.points.f0_hz)) for track in table.tracks}


@pytest.mark.parametrize(
    ("name", "low", "high", "options"),
    [
        ("confidence", 0.1, 0.9, {}),
        ("Confidence", 10, 90, {}),
        ("voiced_flag", False, True, {}),
        ("voicing", 0, 1, {}),
        ("periodicity", 0.01, 0.3, {"min_confidence": 0.2}),
        ("HNR", -3, 12, {"voicing": "hnr", "min_confidence": 5}),
    ],
)
def test_a_trackers_own_voicing_is_obeyed(tmp_path, name, low, high, options):
    def row(n, i, share, f0):
        return (n, at(n, share), f0, high) if i > 2 else (n, at(n, share), 810, low)

    text = long(f"token time frequency {name}", row)
    table, warnings = read(tmp_path, text, **options)
    assert (voiced_points(table), warnings) == ({tuple(range(3, 10))}, "")
    assert f"36 of 120 points are unvoiced where {name}" in str(table.description[1])
    assert voiced_points(read(tmp_path, text, voicing="none")[0]) == {tuple(range(10))}


def test_voicing_in_a_wide_table(tmp_path):
    header = ["id", *numbered("f0_{}"), *numbered("conf_{}")]
    table, _ = read(tmp_path, wide(header, lambda n, f0: (n, *f0, 0.2, *[0.8] * 9)))
    assert voiced_points(table) == {tuple(range(1, 10))}


def test_a_condition_called_voicing_is_only_carried(tmp_path):
    text = long("token time f0 voicing", lambda n, i, s, f0: (n, at(n, s), f0, n % 2))
    table, warnings = read(tmp_path, text)
    assert_right(table)
    assert ({track.metadata["voicing"] for track in table.tracks}, warnings) == ({"0", "1"}, "")


def test_a_confidence_on_an_unknown_scale_is_named(tmp_path):
    text = long("token time f0 pov", lambda n, i, s, f0: (n, at(n, s), f0, i - 5))
    assert 'input.voicing_column="pov"' in read(tmp_path, text)[1]


def test_rows_shorter_than_the_header(tmp_path):
    text = long("token x time f0 H1", lambda n, i, s, f0: (n, at(n, s), f0, 30))
    with pytest.raises(InputError, match="line 2 has 4 cells, and the header 5, and no row"):
        read(tmp_path, text)
    text = long("token time f0 note", lambda n, i, s, f0: (n, at(n, s), f0, *[""] * (n != 1)))
    table, warnings = read(tmp_path, text)
    assert_right(table)
    assert "line 12 has 3 cells, and the header 4, and 9 more" in warnings


@pytest.mark.parametrize("separator", "\t,;")
@pytest.mark.parametrize(
    "header", [["File/Normtime", 1, 2, 3, 4, 5], ["Sampletime", 0, 0.01, 0.02, 0.03, 0.04]]
)
def test_prosodypro_heads_only_its_first_row(tmp_path, header, separator):
    sizes = [5, 10, 4, 8] * 3
    text = wide(header, lambda n, f0: (f"_s{n:02}", *f0[: sizes[n]]), separator)
    table, warnings = read(tmp_path, text, "f0.txt")
    assert [t.points.f0_hz for t in table.tracks] == [
        tuple(F0_HZ[n][: sizes[n]]) for n in range(12)
    ]
    if header[0] == "Sampletime":
        assert (table.tracks[1].points.time[-1], warnings) == (pytest.approx(0.09), "")


def test_what_a_spreadsheet_could_not_work_out_is_missing(tmp_path):
    rows = [f"a,0.{n},{f0},#N/A\n" for n, f0 in enumerate([100, "#N/A", "#NUM!", "#NV", 110])]
    (track,) = read(tmp_path, "token,time,f0,tone\n" + "".join(rows))[0].tracks
    assert (track.points.f0_hz, track.metadata["tone"]) == ((100, 0, 0, 0, 110), "")
