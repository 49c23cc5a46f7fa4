import json
import re
import shutil
from dataclasses import replace

import numpy as np
import parselmouth
import pytest
import soundfile
from parselmouth.praat import call

from support import REPO, run, shell
from trochee.errors import InputError, SettingsError
from trochee.formats.results import read_results
from trochee.formats.textgrid import read_textgrid, write_textgrid
from trochee.pitch.track import track_pitch
from trochee.records import Interval, Tier
from trochee.scales import to_hertz, to_semitones
from trochee.simulation import voice
from trochee.simulation.corpus import generate_utterances, render, write_corpus
from trochee.synthesis import audio
from trochee_stages.commands.synth.command import Phrase, Size, command
from trochee_stages.commands.synth.model_file import load_model
from trochee_stages.commands.synth.request import parse_shifts, parse_units
from trochee_stages.runner.summary import read_summary

ENGLISH, JAPANESE = re.findall(
    r"```yaml\n(.*?)```",
    (REPO / "docs" / "methods" / "synthesis.md").read_text(encoding="utf-8"),
    re.S,
)
UTTERANCES = generate_utterances(74)
TRAINING, NEW = UTTERANCES[:70], UTTERANCES[70:]
FIRST = NEW[0].file


@pytest.fixture(scope="module")
def training(tmp_path_factory):
    folder = tmp_path_factory.mktemp("training")
    write_corpus(folder, TRAINING, audio=False)
    return folder


@pytest.fixture(scope="module")
def fitted(training, tmp_path_factory):
    return run(
        training,
        tmp_path_factory.mktemp("fitted"),
        "cluster.k=3",
        "cluster.max_k=3",
        until="export",
    )


@pytest.fixture(scope="module")
def spoken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spoken")
    write_corpus(folder, NEW)
    return folder


@pytest.fixture
def unspoken(spoken, tmp_path):
    return shutil.copytree(spoken, tmp_path / "unspoken", ignore=shutil.ignore_patterns("*.wav"))


def written(folder, text):
    (folder / "model.yaml").write_text(text, encoding="utf-8")
    return folder / "model.yaml"


def synth(model, corpus, out, **options):
    command(model, corpus, out, **{"jobs": 1} | options)
    return read_results(out / "stimuli.csv"), read_results(out / "accents.csv")


def points(path):
    """A PitchTier's times and semitones, as Praat reads them."""
    table = call(parselmouth.read(str(path)), "Down to TableOfReal", "Hertz")
    time, f0_hz = call(table, "To Matrix").values.T
    return time, to_semitones(f0_hz)


def error_st(out, utterances):
    errors = [
        (np.interp(one.time, *points(out / f"{one.file}.PitchTier")) - one.f0_st)[one.voiced]
        for one in utterances
    ]
    return np.sqrt(np.mean(np.concatenate(errors) ** 2))


def audio_error_st(path, samples=None):
    heard = track_pitch(path.with_suffix(".wav")) if samples is None else track_pitch(*samples)
    return np.nanmedian(np.abs(to_semitones(heard.f0_hz) - np.interp(heard.time, *points(path))))


def test_new_speech_is_regenerated_and_its_audio_follows(fitted, spoken, tmp_path):
    stimuli, accents = synth(fitted.out, spoken, tmp_path, control=True)
    assert stimuli["kind"].tolist() == ["model", "control"] * len(NEW)
    assert len(accents) == sum(len(one.feet) for one in NEW)
    assert error_st(tmp_path, NEW) < 0.9
    for row in stimuli.itertuples():
        assert audio_error_st(tmp_path / row.pitchtier) < 0.2
        original = soundfile.info(spoken / f"{row.file}.wav")
        assert soundfile.info(tmp_path / row.audio).frames == original.frames
    time, control_st = points(tmp_path / f"{FIRST}.control.PitchTier")
    assert np.median(np.abs(control_st - np.interp(time, NEW[0].time, NEW[0].f0_st))) < 0.1


def test_units_keep_their_own_size_unless_the_class_is_to_give_it(fitted, tmp_path):
    doubled = [replace(one, f0_st=one.f0_st + one.accent_st / 2) for one in NEW]
    write_corpus(tmp_path / "new", doubled, audio=False)
    options = {"phrase": Phrase.RECORDING}
    _, own = synth(fitted.out, tmp_path / "new", tmp_path / "out", **options)
    own_error_st = error_st(tmp_path / "out", doubled)
    _, usual = synth(fitted.out, tmp_path / "new", tmp_path / "out", size=Size.CLASS, **options)
    assert own_error_st < error_st(tmp_path / "out", doubled)
    true_st = [
        abs(foot.height_st) for one in sorted(NEW, key=lambda u: u.file) for foot in one.feet
    ]
    assert np.corrcoef(own.sort_values(["file", "unit"])["size"], true_st)[0, 1] > 0.4
    assert usual["size"].isna().all()


def test_classes_may_have_any_name(unspoken, tmp_path):
    names = ["L*+H", "l*+h", "!H*", "^H*", "a long name " * 30 + "."]
    model = written(tmp_path, json.dumps({"accents": dict.fromkeys(names, "rise")}))
    last = f"{FIRST}:{len(NEW[0].feet)}"  # where a compound would not fit
    stimuli, _ = synth(model, unspoken, tmp_path / "out", unit=[last], swap=names)
    assert stimuli["class"].dropna().tolist() == names
    assert stimuli["pitchtier"].str.casefold().is_unique


def test_the_generator_learns_the_planted_phrase_curve(fitted):
    model = read_summary(fitted, "generator").model
    start, knee, end = model["phrase"]["final_st"]
    assert (start - knee, knee - end) == pytest.approx((2.5, 1.7), abs=0.7)
    assert model["heights"]["position"]["utterance-final"] == pytest.approx(1, abs=0.15)
    assert abs(model["intrinsic_st"]["vowel"]) < 0.2


def test_the_generator_learns_intrinsic_pitch(tmp_path):
    lowered = []
    for one in TRAINING[:50]:
        f0_st = one.f0_st.copy()
        for phone in one.speech.phones:
            f0_st[slice(*np.searchsorted(one.time, phone[:2]))] -= 1.5 * (phone.label == "Z")
        lowered.append(replace(one, f0_st=f0_st))
    write_corpus(tmp_path / "corpus", lowered, audio=False)
    job = run(
        tmp_path / "corpus", tmp_path / "out", "cluster.k=3", "cluster.max_k=3", until="generator"
    )
    intrinsic_st = read_summary(job, "generator").model["intrinsic_st"]
    assert intrinsic_st["Z"] == pytest.approx(-1.5, abs=0.35)
    assert intrinsic_st["N"] == pytest.approx(0, abs=0.25)


def test_a_continuum_changes_one_unit_in_even_steps(fitted, spoken, tmp_path):
    classes = read_summary(fitted, "apm").model["classes"]
    valley = min(classes, key=lambda name: classes[name][0]["height_st"])
    options = {"unit": [f"{FIRST}:2"], "swap": [valley], "shift": "-40:40:40"}
    stimuli, accents = synth(fitted.out, spoken, tmp_path, phrase=Phrase.RECORDING, **options)
    assert stimuli["kind"].tolist() == ["model", "control", "changed", "changed", "changed"]
    assert stimuli["shift_ms"][2:].tolist() == [-40, 0, 40]
    assert np.diff(stimuli["peak_s"][2:]) == pytest.approx(0.04, abs=2e-4)
    time, plain_st = points(tmp_path / stimuli["pitchtier"][0])
    start, end = accents.loc[1, ["start", "end"]]
    outside = (time < start - 0.06) | (time > end + 0.06)
    for row in stimuli[2:].itertuples():
        changed_st = points(tmp_path / row.pitchtier)[1]
        assert changed_st[outside] == pytest.approx(plain_st[outside])
        depth_st = np.interp(row.peak_s, time, changed_st)
        assert depth_st < np.interp(row.peak_s, NEW[0].time, NEW[0].phrase_st) - 1.5


def test_a_compound_class_takes_the_following_unit_too(fitted, unspoken, tmp_path):
    model = json.loads((fitted.out / "model.json").read_bytes())
    model["generator"] |= {"compounds": {"up+down": [[6.0] * 41, [-6.0] * 41]}, "intrinsic_st": {}}
    (tmp_path / "model.json").write_text(json.dumps(model))
    options = {"unit": [f"{FIRST}:1"], "swap": ["up+down"]}
    stimuli, accents = synth(tmp_path, unspoken, tmp_path / "out", **options)
    middles = accents[["start", "end"]].mean(axis=1)
    first, second = np.interp(
        middles[:2], *points(tmp_path / "out" / stimuli["pitchtier"].iloc[-1])
    )
    assert 10 < first - second < 17
    with pytest.raises(SettingsError, match="too near the end"):
        synth(
            tmp_path, unspoken, tmp_path / "out", **options | {"unit": [f"{FIRST}:{len(accents)}"]}
        )


def test_stimuli_do_not_depend_on_workers_or_disturb_results(fitted, spoken, tmp_path):
    beside = shutil.copytree(fitted.out, tmp_path / "results")
    done = shell("trochee", "synth", beside, spoken, "-o", beside, "--jobs", "2")
    assert done.returncode == 0, done.stderr
    stimuli, _ = synth(fitted.out, spoken, tmp_path / "alone")
    for name in (*stimuli["audio"], *stimuli["pitchtier"], "stimuli.csv", "accents.csv"):
        assert (beside / name).read_bytes() == (tmp_path / "alone" / name).read_bytes()
    for name in ("model.json", "units.csv", "classes.csv"):
        assert (beside / name).read_bytes() == (fitted.out / name).read_bytes()


def test_annotations_alone_get_pitchtiers(fitted, unspoken, spoken, tmp_path):
    stimuli, accents = synth(fitted.out, unspoken, tmp_path / "out")
    assert stimuli["audio"].isna().all()
    assert set(accents["chosen_by"]) == {"predicted"}
    shutil.copy(spoken / f"{FIRST}.wav", unspoken / f"{FIRST}.wav")
    (unspoken / "broken.wav").write_bytes(b"not audio")
    stimuli, accents = synth(fitted.out, unspoken, tmp_path / "out")
    assert stimuli["audio"].dropna().tolist() == [f"{FIRST}.wav"]
    assert stimuli.loc[stimuli["status"] == "skipped", "file"].tolist() == ["broken"]
    assert ((accents["chosen_by"] == "predicted") == (accents["file"] != FIRST)).all()


def test_a_model_that_predicts_nothing_gives_the_usual_classes(fitted, unspoken, tmp_path):
    saved = json.loads((fitted.out / "model.json").read_text("utf-8"))
    del saved["generator"]["prediction"]
    (tmp_path / "model.json").write_text(json.dumps(saved), "utf-8")
    _, accents = synth(tmp_path / "model.json", unspoken, tmp_path / "out")
    assert set(accents["chosen_by"]) == {"usual"}


@pytest.mark.parametrize("setting", ["units.kind=syllable", "preset=reichel"])
def test_other_units_and_methods(tmp_path, setting):
    write_corpus(tmp_path / "corpus", TRAINING[:16], audio=False)
    settings = (setting, "cluster.k=5", "cluster.max_k=3")
    job = run(tmp_path / "corpus", tmp_path / "fitted", *settings, until="export")
    write_corpus(tmp_path / "new", NEW, audio=False)
    synth(job.out, tmp_path / "new", tmp_path / "out")
    synth(job.out, tmp_path / "new", tmp_path / "steady", flutter=0.0)
    made = [np.interp(one.time, *points(tmp_path / "out" / f"{one.file}.PitchTier")) for one in NEW]
    accents_st = [
        np.stack([f0_st - one.phrase_st, one.accent_st])[:, one.voiced]
        for f0_st, one in zip(made, NEW, strict=True)
    ]
    assert np.corrcoef(np.hstack(accents_st))[0, 1] > 0.45
    usual, steady = (points(tmp_path / out / f"{FIRST}.PitchTier")[1] for out in ("out", "steady"))
    assert np.array_equal(usual, steady) == (setting != "preset=reichel")


def test_a_model_without_apms_uses_its_prototypes(tmp_path):
    time = np.linspace(0, 0.3, 16)
    rng = np.random.default_rng(0)
    rows = [
        f"token{number},anna,{at:.2f},{to_hertz(12 + slope * (at - 0.15) + rng.normal(0, 0.1)):.1f}"
        for number, slope in enumerate([20, -20] * 15)
        for at in time
    ]
    (tmp_path / "tones.csv").write_text("\n".join(["token,speaker,time,f0", *rows]))
    job = run(tmp_path / "tones.csv", tmp_path / "fitted", "cluster.k=2", until="export")
    synth(job.out, tmp_path / "tones.csv", tmp_path / "out")
    for name, slope in (("token0", 20), ("token1", -20)):
        at, f0_st = points(tmp_path / "out" / f"{name}.PitchTier")
        assert f0_st == pytest.approx(12 + slope * (at - 0.15), abs=0.25)


def test_a_hand_written_model_with_the_users_labels(unspoken, tmp_path):
    grid, second = unspoken / f"{FIRST}.TextGrid", NEW[0].feet[1].unit
    labels = Tier("mine", (Interval(second.start, second.end, "L*"),))
    write_textgrid(grid, (*read_textgrid(grid), labels), NEW[0].duration)
    model = written(tmp_path, ENGLISH)
    _, accents = synth(model, unspoken, tmp_path / "out", classes_from="mine")
    own = accents[accents["file"] == FIRST]
    assert own["class"].tolist() == ["late", "L*", *["late"] * (len(own) - 3), "H*"]
    assert points(tmp_path / "out" / f"{FIRST}.PitchTier")[1][0] == pytest.approx(
        to_semitones(180) + 2, abs=0.7
    )
    with pytest.raises(InputError, match=r"'L\*' at .* not a class of the model"):
        synth(
            written(tmp_path, "accents: {a: rise}"), unspoken, tmp_path / "out", classes_from="mine"
        )
    with pytest.raises(SettingsError, match="no unit has a label"):
        synth(model, unspoken, tmp_path / "out", classes_from="absent")


def test_steeper_accents_are_narrower(unspoken, tmp_path):
    model = written(tmp_path, "accents: {peak: early-peak}\nlevel_hz: 100")
    areas = []
    for factor in (1.0, 2.0):
        synth(model, unspoken, tmp_path / "out", steepen_rises=factor, steepen_falls=factor)
        areas.append(points(tmp_path / "out" / f"{FIRST}.PitchTier")[1].sum())
    assert areas[0] / areas[1] == pytest.approx(2, abs=0.05)


def test_two_speakers_on_two_channels_in_many_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(audio, "COPY_SAMPLES", 1000)
    pair, corpus = NEW[:2], tmp_path / "corpus"
    corpus.mkdir()
    duration = max(one.duration for one in pair)
    samples = np.zeros((round(duration * voice.RATE), 2))
    tiers = []
    for channel, (name, one) in enumerate(zip(("anna", "ben"), pair, strict=True)):
        samples[: round(one.duration * voice.RATE), channel] = render(one)
        phones = tuple(Interval(*phone[:3]) for phone in one.speech.phones)
        tiers += [Tier(f"{name} - words", one.speech.words), Tier(f"{name} - phones", phones)]
    soundfile.write(corpus / "talk.wav", samples, voice.RATE)
    write_textgrid(corpus / "talk.TextGrid", tiers, duration)
    synth(written(tmp_path, ENGLISH), corpus, tmp_path / "out")
    changed, rate = soundfile.read(tmp_path / "out" / "talk.wav")
    assert changed.shape == samples.shape
    assert changed[:500] == pytest.approx(samples[:500], abs=1e-4)
    for channel, name in enumerate(("anna", "ben")):
        tier = tmp_path / "out" / f"talk.{name}.PitchTier"
        assert audio_error_st(tier, (changed[:, channel].copy(), rate)) < 0.2


def test_japanese_labels_and_a_model_fitted_to_the_result(corpora, tmp_path):
    labels = shutil.copytree(corpora / "formats" / "jsut-labels", tmp_path / "corpus")
    stimuli, _ = synth(written(tmp_path, JAPANESE), labels, tmp_path / "out")
    assert len(stimuli) == 19
    for name in stimuli["pitchtier"]:
        shutil.copy(tmp_path / "out" / name, labels / name)
    job = run(
        labels, tmp_path / "fitted", "phrase.ua_groups=true", "cluster.k=2", until="generator"
    )
    height_st = read_summary(job, "generator").model["phrase"]["ua_height_st"]
    assert height_st == pytest.approx(4, abs=0.8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit": ["speaker1/u00070:1"], "shift": "20"}, "Did you mean"),
        ({"unit": [f"{FIRST}:99"], "shift": "20"}, r"has \d+ units"),
        ({"unit": [f"{FIRST}:1"], "swap": ["lat"]}, "Did you mean late"),
        ({"unit": [f"{FIRST}:1"]}, "give both"),
        ({"shift": "20"}, "give both"),
        ({"steepen_rises": 0.0}, "from 0.1 to 10"),
        ({"flutter": float("nan")}, "from 0 to 100"),
        ({"phrase": Phrase.RECORDING}, "no audio and no F0"),
    ],
)
def test_impossible_requests_write_nothing(unspoken, tmp_path, options, message):
    with pytest.raises(SettingsError, match=message):
        synth(written(tmp_path, ENGLISH), unspoken, tmp_path / "out", **options)
    assert not list(tmp_path.glob("out/[!.]*"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a model"),
        ("accents: {}", "accents cannot be"),
        ("accents: {a: hump}", "Choose from early-peak"),
        ("accents: {a/b: rise}", "cannot name an accent"),
        ("accents: {a: 3}", "built-in accent"),
        ("accents: {a: {turns: [[0, 0], [1, 1]]}}", "height_st is missing"),
        ("accents: {a: {turns: [[0.5, 0], [0.2, 1]], height_st: 3}}", "rising phases"),
        ("accents: {a: rise}\nphrases: {}", "Did you mean phrase"),
        ("accents: {a: rise}\nphrase: 3", "name: value"),
        ("accents: {a: rise}\nphrase: {final_st: [1, 2]}", "final_st needs more values"),
        ("accents: {a: rise}\nphrase: {final: [1, 2, 3]}", "Did you mean final_st"),
        ("accents: {a: rise}\nlevel_hz: .nan", "level_hz cannot be"),
        ("accents: {a: rise}\nusual: b", "no 'b'"),
        ("accents: {a: rise}\nheights: {position: {mediall: 2}}", "Did you mean medial"),
        ("accents: {a: rise}\nsegmental: {vowel_height: {hi: 2}}", "Did you mean high"),
        (ENGLISH.replace("[0, 0.5, 1, 0]", "[0, 1, 0]"), "each of the 4 anchors"),
    ],
)
def test_mistakes_in_a_hand_written_model_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"model\.yaml.*{message}"):
        load_model(written(tmp_path, text))


def test_a_damaged_fitted_model_is_named(fitted, tmp_path):
    model = json.loads((fitted.out / "model.json").read_bytes())
    (tmp_path / "model.json").write_text(json.dumps(model | {"cluster": {}}))
    with pytest.raises(InputError, match=r"model\.json: the model is incomplete"):
        load_model(tmp_path / "model.json")


def test_shifts_and_units_are_parsed():
    assert parse_shifts("-40:40:20") == (-40, -20, 0, 20, 40)
    assert parse_shifts("0.3:0:-0.1") == (0.3, 0.2, 0.1, 0)
    assert parse_shifts("-30,0,30,0") == (-30, 0, 30)
    assert parse_units(["a:b:2", "a:b:1"]) == {"a:b": (1, 2)}
    for text in ("late", "0:40", "0:40:0", "40:0:10", "0:900:1", "5000", "nan"):
        with pytest.raises(SettingsError, match="FIRST:LAST:STEP"):
            parse_shifts(text)
    for text in ("take1", "take1:0", ":1", "take1:x"):
        with pytest.raises(SettingsError, match="counting from 1"):
            parse_units([text])
