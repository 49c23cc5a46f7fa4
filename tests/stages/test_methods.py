"""The report's methods text, and what else must follow the user's own classes."""

import html
import re
import shlex

import pytest

from support import run
from trochee import __version__
from trochee.formats.results import read_results
from trochee.simulation.corpus import generate_utterances, truth_table, write_corpus
from trochee_stages.commands.synth.command import command as synth
from trochee_stages.report import page
from trochee_stages.report.methods import set_options, setting_rows
from trochee_stages.runner.start import load_settings
from trochee_stages.settings.command_line import command

UTTERANCES = generate_utterances(24)
NAMES = {"early-peak": "H*", "late-peak": "L*+H", "valley": "L* / low"}


@pytest.fixture(scope="module")
def analyse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("methods")
    write_corpus(folder / "corpus", UTTERANCES[:2])
    write_corpus(folder / "corpus", UTTERANCES[2:], audio=False)
    labels = truth_table(UTTERANCES)[["file", "start", "end", "class"]][:45]
    labels.replace({"class": NAMES}).to_csv(folder / "edits.csv", index=False)

    def methods(*settings):
        settings = ("cluster.k=3", "cluster.max_k=3", "report.audio=false", *settings)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(page, "_save_chart", lambda job, item: None)
            job = run(folder / "corpus", folder / "out", *settings)
        report = (job.out / "report.html").read_text(encoding="utf-8")
        text = re.search(
            r'id="methods".*?<blockquote>(.*?)</blockquote>(.*?)<details', report, re.S
        )
        return job, *(" ".join(html.unescape(part).split()) for part in text.groups())

    return folder, methods


def test_the_text_says_what_was_done_and_lists_just_what_it_cites(analyse):
    _, text, papers = analyse[1]()
    for done in ("own search", "an octave", "robust regression", "each limb", "supplied for 22"):
        assert done in text
    assert f"trochee {__version__}." in text
    assert "cluster.k = 3, cluster.max_k = 3, report.audio = false." in text
    assert "(after van Santen, Mishra & Klabbers, 2004)" in text
    assert "(after Klabbers & van Santen, 2002)" in text
    assert sorted(re.findall(r"\((\d{4})\)\.", papers)) == sorted(
        year for _, year in set(re.findall(r"([A-Z]\w+), ((?:19|20)\d\d)\b", text))
    )


def test_taught_classes_are_not_called_discovered_and_can_be_synthesised(analyse, tmp_path):
    folder, methods = analyse
    job, text, papers = methods(f"edits.file={folder / 'edits.csv'}", "phrase.method=register")
    assert "defined by labelling" in text
    assert "edits.file = edits.csv" in text
    assert 'id="evidence"' not in (job.out / "report.html").read_text(encoding="utf-8")
    assert "number of classes" not in text
    assert "phrase curves" not in papers
    assert (
        read_results(job.out / "tagging.csv").set_index("scheme")["source"]["classes"] == "taught"
    )

    write_corpus(tmp_path / "new", UTTERANCES[:1], audio=False)
    unit = f"{UTTERANCES[0].file}:{len(UTTERANCES[0].feet)}"
    synth(job.out, tmp_path / "new", tmp_path / "out", unit=[unit], swap=[*NAMES.values()], jobs=1)
    assert set(read_results(tmp_path / "out" / "accents.csv")["class"]) <= set(NAMES.values())
    assert read_results(tmp_path / "out" / "stimuli.csv")["class"][2:].tolist() == [*NAMES.values()]


@pytest.mark.parametrize(
    "chosen",
    [
        {},
        {"preset": "reichel", "units.kind": "foot", "seed": 3, "cluster.same": ["label"]},
        {"cluster.names": {"fall": "H*+L, low", "rise": "L* H'"}, "cluster.k": 4},
        {"tagging.schemes": {"mine": ["tier_tone", "position"]}, "report.audio": False},
        {"units.where": "position=medial", "cluster.same": ["item", "my condition"]},
    ],
)
def test_the_command_in_the_methods_gives_the_same_settings(chosen):
    settings = load_settings(None, chosen).for_results()
    words = shlex.split(command(*set_options(setting_rows(settings))))
    assert load_settings(None, words[1::2]).for_results() == settings
    assert len(words) == 2 * len(chosen)
