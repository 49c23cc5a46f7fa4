import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.errors import InputError
from trochee.formats.f0_table import read_f0_table
from trochee.formats.metadata import read_metadata
from trochee.scales import to_semitones

TABLE = """token,time,F0 (Hz),speaker,tone,intensity
007,0.1,100.5,Zoë,01,60
007,0.2,NA,Zoë,01,61
007,0.3,120.25,Zoë,01,62
NA,0.1,200,bo,NA,60
NA,0.2,210,bo,NA,63
"""
IDS = ["007", "anna/NA", "anna/take 1", "Jose\u0301/take 1"]
METADATA = "file,speaker,tone\n007,Zoë,01\nanna/NA,NA,\n"

SAVED_AS = {
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "mark": lambda text: text.encode("utf-8-sig"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "sep line": lambda text: ("sep=;\n" + text.replace(",", ";")).encode(),
    "title": lambda text: ("My file of F0 data,,\n,,\n" + text).encode(),
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n").encode(),
    "empty columns": lambda text: text.replace("\n", ",,\n").encode(),
    "padding": lambda text: text.replace(",", " , ").encode(),
    "capitals": lambda text: (
        text.replace("speaker", "SPEAKER").replace("file", "File").replace("time", "TIME").encode()
    ),
    "pipes": lambda text: text.replace(",", "|").encode(),
}


def write(folder, content):
    path = folder / "data.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def test_a_table_of_tokens(tmp_path):
    table = read_f0_table(write(tmp_path, TABLE))
    first, second = table.tracks
    assert (first.file, first.speaker, first.metadata["tone"]) == ("007", "Zoë", "01")
    assert (first.points.time, first.points.f0_hz) == ((0.1, 0.2, 0.3), (100.5, 0, 120.25))
    assert (second.token, second.metadata) == ((0.1, 0.2, ""), {"token": "NA", "tone": "NA"})
    assert table.in_hz and table.varying == ["intensity"]


@pytest.mark.parametrize("form", SAVED_AS)
def test_tables_as_spreadsheets_save_them(tmp_path, form):
    clean = read_f0_table(write(tmp_path, TABLE)).tracks
    assert read_f0_table(write(tmp_path, SAVED_AS[form](TABLE))).tracks == clean
    assert read_metadata(write(tmp_path, SAVED_AS[form](METADATA)), IDS).rows == {
        "007": {"speaker": "Zoë", "tone": "01"},
        "anna/NA": {"speaker": "NA", "tone": ""},
    }


def test_steps_from_the_start_of_an_interval_and_values_not_in_hz(tmp_path):
    text = "filename,interval_label,start,end,step,stepnumber,f0\n"
    text += "a,x,4,4.75,0.25,1,-1.5\na,x,4,4.75,0.5,2,0\na,x,9,9.75,0.25,1,1\na,x,9,9.75,0.5,2,2\n"
    table = read_f0_table(write(tmp_path, text))
    first = table.tracks[0]
    assert [track.file for track in table.tracks] == ["a_4", "a_9"]
    assert (first.token, first.points.time) == ((4, 4.75, "x"), (4.25, 4.5))
    assert not table.in_hz and not first.points.in_hz
    assert to_semitones(first.points.f0_hz) == pytest.approx([-1.5, 0])


@pytest.mark.parametrize(
    ("column", "times", "seconds", "warning"),
    [
        ("time_ms", (10, 210), (0.01, 0.21), None),
        ("time", (10, 210), (0.01, 0.21), "milliseconds"),
        ("point", (1, 2), (0.4, 0.8), "counts steps"),
        ("time", (-0.1, 0.1), (0, 0.2), None),
    ],
)
def test_other_clocks(tmp_path, column, times, seconds, warning):
    warnings = []
    text = f"id {column} pitch\n" + "".join(f"a {time} 100\n" for time in times)
    (track,) = read_f0_table(write(tmp_path, text), warn=warnings.append).tracks
    assert track.points.time == pytest.approx(seconds)
    assert warning in warnings[0] if warning else not warnings


def test_columns_by_name_and_tokens_that_need_them(tmp_path):
    rows = [f"w,{rep},{time},{rep}00,x\n" for rep in (1, 2) for time in (0.1, 0.2)]
    path = write(tmp_path, "Wort,Mal,Zeit,Ton,Wer\n" + "".join(rows))
    named = {"time": "zeit", "f0": "Ton", "speaker": "Wer"}
    for token in (["Wort"], ["Wort", "Mal"]):
        tracks = read_f0_table(path, token=token, **named).tracks
        assert [(track.file, track.speaker) for track in tracks] == [("w_1", "x"), ("w_2", "x")]


def test_one_odd_cell_does_not_cost_the_column(tmp_path):
    rows = [f"t{n:02d},{time},100,high\n" for n in range(20) for time in (0.1, 0.2)]
    rows[1] = rows[1].replace("high", "hihg")
    warnings = []
    path = write(tmp_path, "token,time,f0,tone\n" + "".join(rows))
    tracks = read_f0_table(path, warn=warnings.append).tracks
    assert [track.metadata["tone"] for track in tracks] == ["", *["high"] * 19]
    assert "tone differs" in warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("token,time,f0\n", "no rows"),
        ("token,p1,p2\na,100,110\n", "input.f0_column"),
        ("token,when,f0\na,1,100\n", "input.time_column"),
        ("note\n" * 50 + "token,time,f0\na,1,100\n", "line 51, past the limit of 50"),
        ("token,time,f0,F0\na,1,100,100\n", "two columns"),
        ("token,time,f0\na,0.1,100\na,0.2,high\n", 'line 3 has "high"'),
        ("token,time,f0\na,0,1,100,5\n", "line 2 has 5 cells"),
        ("token;time;f0\na;0,1;100,5\na;0,2;1.100\n", "one decimal mark"),
        ('token,time,f0\n"a,0.1,100\na,0.2,100\na,0.3,100\n', "quotation mark"),
        ("token,time,f0\na,0.1,-200\na,0.2,-400\n", "neither Hz"),
        ("token,time,f0" + ",x" * 3000, "over the limit"),
    ],
)
def test_bad_tables(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"data\.csv: .*{cause}"):
        read_f0_table(write(tmp_path, text))


@pytest.mark.parametrize(
    ("cell", "name"),
    [
        ("007.wav", "007"),
        ("anna\\take 1.WAV", "anna/take 1"),
        ("./anna/NA", "anna/NA"),
        ("NA", "anna/NA"),
        ("José/take 1", IDS[3]),
        ("C:\\data\\corpus\\Anna\\take 1.flac", "anna/take 1"),
        ("7", None),
        ("bo/NA", None),
    ],
)
def test_ids_in_metadata(tmp_path, cell, name):
    warnings = []
    found = read_metadata(write(tmp_path, f"file,x\n{cell},1\n"), IDS, warn=warnings.append)
    assert list(found.rows) == ([name] if name else [])
    assert any("name no recording" in warning for warning in warnings) == (name is None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("file,x\ntake 1,1\n", "could be anna/take 1 or"),
        ("file,x\n007,1\n007.wav,2\n", "lines 2 and 3 both describe"),
        ("name,x\n007,1\n", 'no column is called "file"'),
    ],
)
def test_bad_metadata(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_metadata(write(tmp_path, text), IDS)


def test_a_transcript_in_the_style_of_lj_speech(tmp_path):
    found = read_metadata(write(tmp_path, '007|"1, file, 2|"One, file, two\nNA|Yes.\n'), IDS)
    assert found.transcripts == {"007": '"One, file, two', "anna/NA": "Yes."}
    assert not found.rows


cells = st.text(st.sampled_from("a0,;|\t\"' é=\\"), max_size=8).map(str.strip)


@given(st.tuples(cells, cells), st.sampled_from(",;\t"), st.sampled_from(["utf-8", "utf-16"]))
def test_any_metadata_stays_exact_text(tmp_path_factory, values, separator, encoding):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows([("file", "a", "b"), ("007", *values)])
    path = write(tmp_path_factory.getbasetemp(), stream.getvalue().encode(encoding))
    assert read_metadata(path, IDS).rows == {"007": dict(zip("ab", values, strict=True))}


@given(st.permutations(TABLE.splitlines()[1:]))
def test_the_order_of_rows_does_not_matter(tmp_path_factory, rows):
    folder = tmp_path_factory.getbasetemp()
    clean = read_f0_table(write(folder, TABLE)).tracks
    assert read_f0_table(write(folder, "\n".join([TABLE.splitlines()[0], *rows]))).tracks == clean


@pytest.mark.parametrize(
    ("text", "speakers", "said"),
    [
        ("a|ann|Will we ever go\nb|bo|I think not, Ann", ["ann", "bo"], "Will we ever go"),
        ("a|7|ma\nb|8|ma", ["7", "8"], "ma"),
        ("a.wav|Will we ever go|3\nb.wav|I think not, Ann|3", ["3", "3"], "Will we ever go"),
        ("a|21|twenty one\nb|Dr. No|Doctor No", [], "twenty one"),
        ("a|你好世界|ni3 hao3 shi4 jie4\nb|我不知道|wo3 bu4 zhi1 dao4", [], "ni3 hao3 shi4 jie4"),
        (
            '"a"|"Zoë"|"Will we ever go"|\n"b"|"bo"|"I think not, Ann"|',
            ["Zoë", "bo"],
            "Will we ever go",
        ),
        ("a|7|Will we ever go|ok\nb|7|I think not, Ann|ok", ["7", "7"], "Will we ever go"),
        ("a|Yes.|yes\nb|No.|", [], "yes"),
    ],
)
def test_transcripts_may_name_the_speaker(tmp_path, text, speakers, said):
    (tmp_path / "metadata.csv").write_text(text, "utf-8")
    found = read_metadata(tmp_path / "metadata.csv", ["a", "b"])
    assert [row["speaker"] for row in found.rows.values()] == speakers
    assert found.transcripts["a"] == said
    assert not read_metadata(tmp_path / "metadata.csv", ["a", "b"], speaker="none").rows
