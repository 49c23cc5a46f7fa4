from itertools import pairwise

import pytest

from support import REPO
from trochee.errors import SettingsError
from trochee_stages.runner.start import load_settings
from trochee_stages.settings.schema import AllSettings
from trochee_stages.settings.template import render_params


def load(tmp_path, text, *assignments, encoding="utf-8", corpus=None):
    (tmp_path / "params.yaml").write_bytes(text.encode(encoding))
    return load_settings(tmp_path / "params.yaml", assignments, corpus)


def test_the_written_file_holds_the_defaults_each_with_a_comment(tmp_path):
    text = render_params()
    assert load(tmp_path, text) == AllSettings()
    lines = text[text.index("# reichel") :].splitlines()
    for before, line in pairwise(lines):
        if line.strip() and not line.lstrip().startswith("#"):
            assert before.lstrip().startswith("#"), line


def test_the_repository_has_every_setting():
    text = (REPO / "params.yaml").read_text()
    keys = [line.split(":")[0] for line in render_params().splitlines() if "#" not in line]
    assert all(f"\n{key}:" in text for key in keys if key), "run `make project-files`"


@pytest.mark.parametrize(
    ("assignment", "advice"),
    [
        ("clustr.k=4", "cluster"),
        ("cluster.selct=dunn", "Did you mean cluster.select"),
        ("k=4", "Did you mean cluster.k"),
        ("units.kind=sylable", "Did you mean syllable"),
        ("cluster.k=many", "auto"),
        ("cluster=4", "group of settings"),
        ("cluster.k", "KEY=VALUE"),
        ("merge.alpha=2", "less than 1"),
    ],
)
def test_a_slip_is_refused_with_advice(assignment, advice):
    with pytest.raises(SettingsError, match=advice):
        load_settings(None, [assignment])


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (
            "corpora:\n  a:\n    path: x\n    pitch:\n      traker: praat\n",
            "corpus a.*pitch.tracker",
        ),
        ("corpora:\n  a b:\n    path: x\n", "as in a-b"),
        ("corpora:\n  a: {}\n", "no path"),
        ("cluster:\n\tk: 3\n", "line 2"),
        ("seed: 1\nseed: 2\n", "line 2"),
        ("- seed\n", "name: value"),
    ],
)
def test_a_faulty_file_is_named(tmp_path, text, advice):
    with pytest.raises(SettingsError, match=rf"params.yaml.*{advice}"):
        load(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it(tmp_path, encoding):
    text = "# réglages\r\nMerge:\r\n  Alpha: 0,05\r\n\r\nunits:\r\n  kind: Syllable\r\npitch:\r\n"
    settings = load(tmp_path, text, encoding=encoding)
    assert (settings.merge.alpha, settings.units.kind) == (0.05, "syllable")


def test_assignments_keep_text_as_text():
    settings = load_settings(
        None, ["units.tier=007 #x", "cluster.k=4", "tagging.schemes.Mine=[Tone, position]"]
    )
    assert (settings.units.tier, settings.cluster.k) == ("007 #x", 4)
    assert list(settings.tagging.schemes["Mine"]) == ["Tone", "position"]


def test_a_corpus_overrides_the_file_and_an_assignment_both(tmp_path):
    text = "seed: 1\ncluster: {k: 2}\ncorpora:\n  a:\n    path: a\n    cluster: {k: 3}\n"
    assert load(tmp_path, text, corpus=tmp_path / "b").cluster.k == 2
    assert load(tmp_path, text, corpus=tmp_path / "a").cluster.k == 3
    settings = load(tmp_path, text, "cluster.k=4", corpus=tmp_path / "a")
    assert (settings.cluster.k, settings.seed) == (4, 1)


def test_a_preset_changes_only_what_was_left_at_its_default(tmp_path):
    text = render_params().replace("preset: default", "preset: reichel")
    settings = load(tmp_path, text.replace("kind: auto", "kind: file"), "merge.rule=attraction")
    assert settings.cluster.select == "dunn"
    assert (settings.units.kind, settings.merge.rule) == ("file", "attraction")


@pytest.mark.parametrize(
    "assignments",
    [
        ["cluster.names.Early-rise=!H*", "cluster.names.2=*L"],
        ["cluster.names=Early-rise=!H*,2=*L"],
        ["cluster.names={Early-rise: !H*, 2: '*L'}"],
        ['cluster.names={"Early-rise": "!H*", "2": "*L"}'],
    ],
)
def test_names_as_people_type_them(assignments):
    assert load_settings(None, assignments).cluster.names == {"Early-rise": "!H*", "2": "*L"}


def test_lists_inside_a_mapping_and_values_that_hold_an_equals_sign():
    typed = ["tagging.schemes={a: [x, y], b: z}", "tagging.schemes=c=x,z", "units.where=x != 1"]
    settings = load_settings(None, typed)
    assert settings.tagging.schemes == {"a": ["x", "y"], "b": ["z"], "c": ["x", "z"]}
    assert settings.units.where == "x != 1"


def test_spaces_pasted_from_a_web_page(tmp_path):
    text = "corpora:\n  a:\n    path: my corpus\nunits: # note\n  tier: a b \n  pause : 0.2\n"
    settings = load(tmp_path, "\u200b" + text.replace(" ", "\u00a0"))
    assert (settings.units.tier, settings.units.pause) == ("a\u00a0b", 0.2)


def test_a_guessed_encoding_is_mentioned_where_it_could_change_a_value(tmp_path, capsys):
    load(tmp_path, "seed: 1 # réglé\n", encoding="cp1252")
    assert not capsys.readouterr().err
    assert load(tmp_path, "units:\n  tier: Töne\n", encoding="cp1252").units.tier == "Töne"
    assert '"tier: Töne" is a guess' in capsys.readouterr().err
