import pytest

from trochee.errors import InputError
from trochee.formats.elan import read_elan
from trochee.formats.scan import scan_folder
from trochee.structure.read import read_speech

SLOTS = {"a": 100, "b": 300, "c": 500, "d": 900, "e": 1000, "f": 1200, "x": None}


def timed(*items):
    return "".join(
        f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="{label}" TIME_SLOT_REF1="{span[0]}" '
        f'TIME_SLOT_REF2="{span[1]}"><ANNOTATION_VALUE>{label}</ANNOTATION_VALUE>'
        "</ALIGNABLE_ANNOTATION></ANNOTATION>"
        for span, label in map(str.split, items)
    )


def referring(*items):
    return "".join(
        f'<ANNOTATION><REF_ANNOTATION ANNOTATION_ID="{label}" ANNOTATION_REF="{parent}">'
        f"<ANNOTATION_VALUE>{label}</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION>"
        for parent, label in map(str.split, items)
    )


def write(path, *tiers, media=""):
    slots = "".join(
        f'<TIME_SLOT TIME_SLOT_ID="{name}"' + (f' TIME_VALUE="{ms}"/>' if ms else "/>")
        for name, ms in SLOTS.items()
    )
    body = "".join(
        f'<TIER TIER_ID="{n}" PARTICIPANT="{who}">{items}</TIER>' for n, who, items in tiers
    )
    path.write_text(
        f'<?xml version="1.0" encoding="UTF-8"?>\n<ANNOTATION_DOCUMENT><HEADER>{media}</HEADER>'
        f"<TIME_ORDER>{slots}</TIME_ORDER>{body}</ANNOTATION_DOCUMENT>",
        "utf-8",
    )
    return path


def test_tiers_participants_and_dependent_tiers(tmp_path):
    path = write(
        tmp_path / "a.eaf",
        ("gloss", "", referring("mé tea")),
        ("Ann-words", "Ann", timed("ac mé")),
        ("phones@Ann", "Ann Smith", timed("bc e", "ab m")),
        ("words", "Bo", timed("cd so")),
    )
    assert {tier.name: tier.intervals for tier in read_elan(path)} == {
        "gloss": ((0.1, 0.5, "tea"),),
        "words@Ann": ((0.1, 0.5, "mé"),),
        "phones@Ann": ((0.1, 0.3, "m"), (0.3, 0.5, "e")),
        "words@Bo": ((0.5, 0.9, "so"),),
    }
    assert [len(speech.phones) for speech in read_speech(path)] == [2, 0]


@pytest.mark.parametrize("items", [timed("ax m", "xc e"), referring("me m", "me e")])
def test_times_are_never_invented(tmp_path, items):
    path = write(tmp_path / "a.eaf", ("words", "", timed("ac me")), ("phones", "", items))
    warnings = []
    tier = read_elan(path, warn=warnings.append)[1]
    assert (tier.name, tier.intervals) == ("phones (untimed)", ((0.1, 0.5, "m e"),))
    assert "no times of their own" in warnings[0]


def test_one_slot_with_no_time_costs_only_its_boundary(tmp_path):
    items = timed("xc e", "ax m", "cd s", "de o", "ef n")
    warnings = []
    (tier,) = read_elan(write(tmp_path / "a.eaf", ("phones", "", items)), warn=warnings.append)
    assert (tier.name, tier.intervals[:2]) == ("phones", ((0.1, 0.5, "m e"), (0.5, 0.9, "s")))
    assert '"m e" at 0.1 s' in warnings[0]


def test_what_the_file_says_of_a_tier_is_kept(tmp_path):
    tiers = ("tx", "Ann", timed("ac mé")), ("ft", "", referring("mé me")), ("x", "#", "")
    path = write(tmp_path / "a.eaf", *tiers)
    said = 'TIER_ID="ft" PARENT_REF="tx" LINGUISTIC_TYPE_REF="free" LANG_REF="eng"'
    path.write_text(path.read_text("utf-8").replace('TIER_ID="ft"', said), "utf-8")
    assert [
        (t.name, t.participant, t.parent, t.linguistic_type, t.language) for t in read_elan(path)
    ] == [
        ("tx@Ann", "Ann", "", "", ""),
        ("ft@Ann", "Ann", "tx@Ann", "free", "eng"),
        ("x", *[""] * 4),
    ]


@pytest.mark.parametrize(
    ("audio", "start"),
    [("room.wav", 1.1), ("x/Lapel.WAV", 2.1), ("lapel.flac", 2.1), ("v.wav", 3.1)],
)
def test_the_origin_is_that_of_the_audio_in_use(tmp_path, audio, start):
    linked = ("room.wav", 1), ("lapel.mp4", 4), ("lapel.wav", 2), ("v.mp4", 3)
    media = "".join(
        f'<MEDIA_DESCRIPTOR MEDIA_URL="file:///{name}" TIME_ORIGIN="{origin}000" '
        f'MIME_TYPE="{"audio" if "wav" in name else "video"}/x"/>'
        for name, origin in linked
    )
    path = write(tmp_path / "a.eaf", ("words", "", timed("ac me")), media=media)
    assert read_elan(path, audio=audio)[0].intervals[0].start == start


def test_the_linked_media_give_the_recording_and_the_origin(tmp_path):
    media = '<MEDIA_DESCRIPTOR MEDIA_URL="file:///C:/x/take%201.wav" TIME_ORIGIN="2000"/>'
    path = write(tmp_path / "session.eaf", ("words", "", timed("ac me")), media=media)
    (tmp_path / "take 1.wav").touch()
    (recording,) = scan_folder(tmp_path).recordings
    assert recording.files == {"audio": "take 1.wav", "textgrid": "session.eaf"}
    assert read_elan(path)[0].intervals == ((2.1, 2.5, "me"),)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:200], "truncated or damaged"),
        (lambda text: text.replace('REF1="a"', 'REF1="q"'), "undefined time"),
        (lambda text: text.replace("ANNOTATION_DOCUMENT", "html"), "not an ELAN file"),
        (lambda text: text.replace("\n", '<!DOCTYPE a [<!ENTITY b "c">]>'), "XML entities"),
    ],
)
def test_bad_files(tmp_path, spoil, cause):
    path = write(tmp_path / "a.eaf", ("words", "", timed("ac me")))
    path.write_text(spoil(path.read_text("utf-8")), "utf-8")
    with pytest.raises(InputError, match=rf"a\.eaf: .*{cause}"):
        read_elan(path)
