import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.errors import InputError
from trochee.formats.labels import read_labels
from trochee.structure.read import read_speech
from trochee.structure.units import make_units

PHONES = ((0, 0.1, "sil"), (0.1, 0.25, "m"), (0.25, 0.5, "iy1"))
HTK = "0 1000000 sil\n1000000 2500000 m\n2500000 5000000 iy1\n"


def read(folder, text, name="a.lab"):
    (folder / name).write_text(text, "utf-8")
    return read_labels(folder / name)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.lab", HTK),
        ("a.lab", f'#!MLF!#\n"*/a.lab"\n{HTK}.\n'),
        ("a.lab", "0 1000000 sil -31.5\n1000000 2500000 sil-m+iy1 -2\n2500000 5000000 iy1 -7\n"),
        ("a.lab", "0\t0.1\tsil\n0.1\t0.25\tm\n\n0.25\t0.5\tiy1"),
        ("a.lab", "signal a\nnfields 1\n#\n 0.1 125 sil\n 0.25 125 m\n 0.5 125 iy1 ; x\n"),
        ("a.PHN", "0 1600 sil\n1600 4000 m\n4000 8000 iy1\n"),
    ],
)
def test_each_form_gives_the_same_phones(tmp_path, name, text):
    (tier,) = read(tmp_path, text, name)
    assert (tier.name, tier.intervals) == ("phones", PHONES)


@pytest.mark.parametrize(
    "text", [HTK.replace(" m\n", " m -12.5 ME\n"), "0.0 0.1 sil\n0.1 0.25 m ME\n0.25 0.5 iy1\n"]
)
def test_words_in_an_htk_file(tmp_path, text):
    _, words = read(tmp_path, text)
    assert words.intervals == ((0.1, 0.5, "ME"),)


@pytest.mark.parametrize("text", ["Hello there.", "1 2 3 go", "10 20 thirty", "a b\nc d\n1 2 x"])
def test_a_transcript_is_not_an_alignment(tmp_path, text):
    assert read(tmp_path, text) == text
    with pytest.raises(InputError, match="not an alignment"):
        read_speech(tmp_path / "a.lab")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n", "empty"),
        (HTK + "5000000\n", "line 4 is not a start, an end and a label"),
        ("0 100 sil\n100 250 m\n", "neither seconds nor units of 100 ns"),
        ("x^x-sil+m=iy@x_x/A:0\n", "without times"),
    ],
)
def test_bad_files(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def english(phone, place="x", stress="x", syllable="x", pos="x"):
    return f"x^x-{phone}+x=x@{place}_1/A:0_0_0/B:{stress}-0-2@{syllable}-1&1/E:{pos}+1@1+4&1"


@pytest.mark.parametrize("states", [1, 5])
def test_english_full_context_labels(tmp_path, states):
    labels = [english("sil"), english("ih", 1, 1, 1, "in"), english("n", 2, 1, 1, "in")]
    labels += [english("l", 1, 1, 1, "content"), english("eh", 2, 1, 1, "content")]
    labels += [english("m", 3, 1, 1, "content"), english("ax", 1, 0, 2, "content")]
    rows = [label + f"[{2 + n}]" * (states > 1) for label in labels for n in range(states)]
    step = 1_000_000 // states
    read(tmp_path, "\n".join(f"{n * step} {(n + 1) * step} {row}" for n, row in enumerate(rows)))
    (speech,) = read_speech(tmp_path / "a.lab")
    assert [(s.start, s.word, s.stressed, s.head) for s in speech.syllables] == [
        (0.1, 0, True, False),
        (0.3, 1, True, True),
        (0.6, 1, False, False),
    ]
    (foot,) = make_units(speech, "foot", duration=0.7)
    assert [foot.onset, foot.rhyme, foot.rest] == pytest.approx([0.1, 0.2, 0.1])


@given(st.lists(st.tuples(st.integers(1, 99), st.sampled_from(["a", "N", "@:"])), min_size=2))
def test_htk_and_xlabel_agree(tmp_path_factory, phones):
    htk, xlabel, start = "", "#\n", 0
    for frames, label in phones:
        htk += f"{start * 100_000} {(start + frames) * 100_000} {label}\n"
        start += frames
        xlabel += f"{start / 100} 121 {label}\n"
    folder = tmp_path_factory.getbasetemp()
    assert read(folder, htk) == read(folder, xlabel)


@given(st.text("0159.e- \n#a^+=[]", max_size=40))
def test_any_text_gives_tiers_a_transcript_or_our_error(tmp_path_factory, text):
    try:
        found = read(tmp_path_factory.getbasetemp(), text)
    except InputError as error:
        assert "a.lab: " in str(error)
    else:
        assert found == text or all(i.start < i.end for tier in found for i in tier.intervals)


def test_contexts_are_taken_off_phones_but_hyphens_stay_in_words(tmp_path):
    def labels(text, name="a.lab"):
        rows = (f"{n}000000 {n + 1}000000 {label}" for n, label in enumerate(text.split(), 1))
        return " ".join(item.label for item in read(tmp_path, "\n".join(rows), name)[0].intervals)

    assert labels("sil th+ih th-ih+s ih-s sp s+i: s-i: sil") == "sil th ih s sp s i: sil"
    assert labels("well-known man", "a.wrd") == labels("well-known man") == "well-known man"
    assert labels("t ax-h s") == "t ax-h s"


def test_audacity_labels(tmp_path):
    text = "1.000000\t2.000000\tgood day\n\\\t100.0\t900.0\n3.000000\t4.000000\t\n"
    assert read(tmp_path, text, "a.txt")[0].intervals == ((1, 2, "good day"), (3, 4, ""))
    (tier,) = read(tmp_path, "0,500000\t0,500000\tH*\n", "a.txt")
    assert (tier.is_points, tier.intervals) == (True, ((0.5, 0.5, "H*"),))


def test_audacity_tracks_points_blanks_and_spaces(tmp_path):
    def tiers(text):
        return {t.name: t.intervals for t in read(tmp_path, text.replace("|", "\t"), "a.txt")}

    assert tiers("0.0|1.0|me\n0.5|0.5|H*\n0.0|0.4|m\n0.4|1.0|i\n") == {
        "labels": ((0, 1, "me"),),
        "labels_2": ((0, 0.4, "m"), (0.4, 1, "i")),
        "points": ((0.5, 0.5, "H*"),),
    }
    assert list(tiers("0.0|2.0|so be it\n0.1|0.5|so\n0.5|1.0|be\n")) == ["labels", "labels_2"]
    assert tiers("0.5|1.0|b\n0.0|0.5|a\n") == {"phones": ((0, 0.5, "a"), (0.5, 1, "b"))}
    assert tiers("0.0|0.5|\n0.6|1.0|\n") == {"phones": ((0, 0.5, "1"), (0.6, 1, "2"))}
    assert tiers("0.0 0.5 will we\n0.6 1.0 go\n") == {
        "phones": ((0, 0.5, "will we"), (0.6, 1, "go"))
    }
