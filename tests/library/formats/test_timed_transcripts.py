import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from trochee.errors import InputError
from trochee.formats.chat import spoken_words
from trochee.formats.grids import read_grid
from trochee.formats.scan import folder_speakers, scan_folder

ANN = ((1.0, 2.5, "Will we ever?"), (3661.0, 3662.25, "Tom & I."))
BO = ((2.0, 3.0, "No."),)
FILES = {
    "a.srt": "1\n00:00:01,000 --> 00:00:02,500\n[Ann]: <i>Will we</i>\never?\n\n"
    "2\n00:00:02,000 --> 00:00:03,000 X1:4\n[Bo]: {\\an8}No.\n\n"
    "3\n01:01:01,000 --> 01:01:02,250\n[Ann]: Tom & I.\n",
    "zoom.vtt": "WEBVTT\n\n1\n00:01.000 --> 00:02.500\nAnn: Will we ever?\n\n"
    "2\n00:02.000 --> 00:03.000\nBo: No.\n\n3\n01:01:01.000 --> 01:01:02.250\nAnn: Tom & I.",
    "a.vtt": "WEBVTT\n\nNOTE by me\n\nfirst\n00:01.000 --> 00:02.500 align:start\n"
    "<v.loud Ann>Will we\never?</v>\n\nNOTE a\nb\n\nsecond\n00:02.000 --> 00:03.000\n<v Bo>No.\n\n"
    "00:04.000 --> 00:05.000\n(music)\n\n01:01:01.000 --> 01:01:02.250\n<v Ann>Tom &amp; I.\n",
    "a.cha": "@UTF8\n@Begin\n@Participants:\tAnn Mother, Bo Child\n"
    "*Ann:\tWill we\n\tever [!] ? \x151000_2500\x15\n%mor:\tmod|will\n"
    '*Bo:\tNo . \x15%snd:"a"_2000_3000\x15\n*Ann:\tTom &amp I . \x153661000_3662250\x15\n@End\n',
    "a.json": json.dumps(
        {
            "text": "word " * 1000,
            "segments": [
                {"start": start, "end": end, "text": f" {text}", "speaker": who}
                for who, said in (("Ann", ANN), ("Bo", BO))
                for start, end, text in said
            ],
        }
    ),
}


def read(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    warnings = []
    return {tier.name: tier for tier in read_grid(folder / name, warn=warnings.append)}, warnings


def intervals(tiers):
    return {name: tier.intervals for name, tier in tiers.items()}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_each_format_gives_a_tier_for_each_speaker(tmp_path, name, encoding, end):
    tiers, warnings = read(tmp_path, name, FILES[name].replace("\n", end), encoding)
    ann = (ANN[0], (*ANN[1][:2], "Tom amp I.")) if name == "a.cha" else ANN
    assert intervals(tiers) == {"utterances@Ann": ann, "utterances@Bo": BO}
    assert [(t.participant, t.linguistic_type) for t in tiers.values()] == [
        ("Ann", "transcription"),
        ("Bo", "transcription"),
    ]
    assert not warnings


def srt(*cues):
    return "\n".join(
        f"{n}\n00:00:{start:02},000 --> 00:00:{end:02},000\n{text}\n"
        for n, (start, end, text) in enumerate(cues, 1)
    )


def test_a_colon_in_a_sentence_makes_no_speaker(tmp_path):
    cues = (1, 2, "He said: go."), (2, 3, "1984"), (3, 4, "So [laughs] I went.")
    tiers, _ = read(tmp_path, "a.srt", srt(*cues, (4, 5, "♪ ♪")))
    assert intervals(tiers) == {"utterances": (*cues, (4, 5, "[noise]"))}


def test_a_name_in_capitals_holds_until_the_next(tmp_path):
    cues = (1, 2, "ANN: One"), (2, 3, "two"), (3, 4, "three"), (4, 5, "- BO: four"), (5, 6, "five")
    tiers, _ = read(tmp_path, "a.srt", srt(*cues))
    said = {name: [item.label for item in tier.intervals] for name, tier in tiers.items()}
    assert said == {"utterances@ANN": ["One", "two", "three"], "utterances@BO": ["four", "five"]}


def test_rolling_captions_say_each_word_once(tmp_path):
    tiers, _ = read(tmp_path, "a.srt", srt((1, 5, "a"), (3, 7, "b"), (5, 8, "c")))
    assert tiers["utterances"].intervals == ((1, 3, "a"), (3, 5, "b"), (5, 8, "c"))
    text = (
        "WEBVTT\nLanguage: en\n\n00:01.000 --> 00:02.000\n \nwill<00:01.500><c> we</c>\n\n"
        "00:02.000 --> 00:02.010\nwill we\n \n\n00:02.010 --> 00:03.000\nwill we\never\n"
    )
    (tier,) = read(tmp_path, "a.vtt", text)[0].values()
    assert (tier.intervals, tier.language) == (((1, 2, "will we"), (2.01, 3, "ever")), "en")


def test_one_bad_cue_costs_only_itself(tmp_path):
    text = srt((1, 2, "a"), (3, 4, "b"), (6, 5, "c"), (7, 8, "d")).replace("00:00:03", "xx")
    tiers, warnings = read(tmp_path, "a.srt", text)
    assert tiers["utterances"].intervals == ((1, 2, "a"), (7, 8, "d"))
    assert "from line 6" in warnings[0]
    assert '"c" at 6 s ends before it starts' in warnings[1]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("<I want> [/] I want &-um (be)cause +...", "I want I want um cause."),
        ("+< gonna [: going to] 0the ice+cream (.) xxx [=! cries] ?", "gonna ice cream <unk> ?"),
        ("&=laughs:hard no:: ↑way gaga@b &*MOT:mhm !", "[laughs:hard] no way gaga!"),
        ("no [x 3] .", "no no no."),
        ("&=coughs .", "[noise]"),
        ("0 [=! nods] .", ""),
    ],
)
def test_chat_codes(line, said):
    assert spoken_words(line) == said


def test_chat_dependent_lines_and_untimed_utterances(tmp_path):
    text = (
        "@Begin\n@Languages:\tspa, eng\n*CHI:\tla casa . \x15100_900\x15\n%eng:\tthe house\n"
        "%wor:\tla \x15100_300\x15 casa \x15300_900\x15 .\n*CHI:\totra .\n%eng:\tanother\n"
    )
    tiers, (warning,) = read(tmp_path, "a.cha", text)
    assert intervals(tiers) == {
        "utterances@CHI": ((0.1, 0.9, "la casa."),),
        "translation@CHI": ((0.1, 0.9, "the house"),),
        "words@CHI": ((0.1, 0.3, "la"), (0.3, 0.9, "casa")),
    }
    assert tiers["utterances@CHI"].language == "spa"
    assert tiers["translation@CHI"].parent == "utterances@CHI"
    assert "(1, from line 6)" in warning


@pytest.mark.parametrize(
    "content",
    [
        {"transcription": [{"offsets": {"from": 500, "to": 1500}, "text": " Hi."}]},
        {"text": "Hi.", "chunks": [{"timestamp": [0.5, 1.5], "text": " Hi."}]},
        [{"start": 0.5, "end": 1.5, "text": "Hi."}],
    ],
)
def test_whispers_relatives(tmp_path, content):
    tiers, _ = read(tmp_path, "a.json", json.dumps(content))
    assert intervals(tiers) == {"utterances": ((0.5, 1.5, "Hi."),)}


def test_a_segment_is_divided_where_its_words_change_speaker(tmp_path):
    words = [
        {"word": "In", "start": 0, "end": 1, "speaker": "A"},
        {"word": "2014?"},
        {"word": "Yes.", "start": 2, "end": 3, "speaker": "B"},
    ]
    segment = {"start": 0, "end": 3, "text": "In 2014? Yes.", "speaker": "A", "words": words}
    tiers, _ = read(tmp_path, "a.json", json.dumps({"segments": [segment], "language": "en"}))
    assert intervals(tiers) == {
        "utterances@A": ((0, 2, "In 2014?"),),
        "utterances@B": ((2, 3, "Yes."),),
        "words@A": ((0, 1, "In"),),
        "words@B": ((2, 3, "Yes."),),
    }
    assert tiers["words@A"].parent == "utterances@A"


def emu_level(name, kind, *items):
    items = [{"id": n, **times, "labels": [{"name": name, "value": v}]} for n, v, times in items]
    return {"name": name, "type": kind, "items": items}


def test_an_emu_database(tmp_path):
    folder = tmp_path / "0000_ses" / "u_bndl"
    folder.mkdir(parents=True)
    (folder / "u.wav").touch()
    phones = [(n, v, {"sampleStart": 100 * n, "sampleDur": 99}) for n, v in ((1, "m"), (2, "i"))]
    content = {
        "sampleRate": 1000,
        "levels": [
            emu_level("Phrase", "ITEM", (5, "p", {})),
            emu_level("Word", "ITEM", (3, "me", {})),
            emu_level("Phone", "SEGMENT", *phones),
            emu_level("Tone", "EVENT", (4, "H*", {"samplePoint": 400})),
        ],
        "links": [{"fromID": a, "toID": b} for a, b in ((5, 3), (3, 1), (3, 2), (3, 4))],
    }
    tiers, _ = read(folder, "u_annot.json", json.dumps(content))
    assert intervals(tiers) == {
        "Phrase": ((0.0995, 0.2995, "p"),),
        "Word": ((0.0995, 0.2995, "me"),),
        "Phone": ((0.0995, 0.1995, "m"), (0.1995, 0.2995, "i")),
        "Tone": ((0.4, 0.4, "H*"),),
    }
    (recording,) = scan_folder(tmp_path).recordings
    assert recording.files["textgrid"] == "0000_ses/u_bndl/u_annot.json"
    assert folder_speakers([recording.id], "db") == {recording.id: "0000_ses"}
    tiers, (warning,) = read(folder, "u_annot.json", '{"levels": [], "links": []}')
    assert not tiers
    assert "export_TextGridCollection" in warning


def test_transcripts_are_paired_with_their_audio(tmp_path):
    for name in ("a.wav", "b.wav", "take.wav"):
        (tmp_path / name).touch()
    texts = {name: FILES[name] for name in ("a.srt", "a.vtt", "a.json")}
    texts |= {"b.en.srt": FILES["a.srt"], "b.json": '{"gain": 3}'}
    texts["c.cha"] = FILES["a.cha"].replace("@Begin", "@Begin\n@Media:\ttake, audio")
    for name, text in texts.items():
        (tmp_path / name).write_text(text, "utf-8")
    listing = scan_folder(tmp_path)
    grids = {each.id: each.files["textgrid"] for each in listing.recordings}
    assert grids == {"a": "a.json", "b": "b.en.srt", "take": "c.cha"}
    assert (listing.problems, listing.unread) == ([], ["a.srt", "a.vtt", "b.json"])


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.srt", "Hello.", "no cue with times"),
        ("a.cha", "@Begin\n*CHI:\thi .\n", "no utterance has times"),
        ("a.json", FILES["a.json"][:-20], "truncated or damaged"),
    ],
)
def test_bad_files(tmp_path, name, text, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read(tmp_path, name, text)


@given(st.sampled_from(list(FILES)), st.integers(0, 300), st.text('\n:->.,"[]{<019 a', max_size=4))
def test_damage_gives_ordered_tiers_or_our_error(tmp_path_factory, name, back, junk):
    place = max(len(FILES[name]) - back, 0)
    text = FILES[name][:place] + junk + FILES[name][place + 2 :]
    try:
        tiers, _ = read(tmp_path_factory.getbasetemp(), name, text)
    except InputError as error:
        assert f"{name}: " in str(error)
    else:
        times = [[time for item in t.intervals for time in item[:2]] for t in tiers.values()]
        assert all(each == sorted(each) for each in times)
