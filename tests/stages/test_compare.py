import json
import shutil

import pandas as pd
import pytest

from support import run, shell
from trochee.errors import TrocheeError
from trochee.simulation.corpus import Condition, generate_utterances, write_corpus
from trochee_stages.commands.compare.run import compare, file_name, measure
from trochee_stages.commands.options import open_job

ODD = "a/b: $x^$"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """Finished results that have been moved, and whose corpus is gone."""
    folder = tmp_path_factory.mktemp("compare")
    conditions = {"base": Condition(), "fast": Condition(rate=1.3), "late": Condition(shift=0.02)}
    utterances = generate_utterances(66, classes=2, conditions=conditions)
    write_corpus(folder / "corpus", utterances, audio=False)
    metadata = pd.read_csv(folder / "corpus" / "metadata.csv")
    metadata[ODD] = metadata["condition"].map({"base": "$\\frac{$", "late": "_<b>$^$"})
    metadata["constant"] = "x"
    metadata.to_csv(folder / "corpus" / "metadata.csv", index=False)
    run(folder / "corpus", folder / "first", "cluster.k=2", until="export")
    shutil.rmtree(folder / "corpus")
    return (folder / "first").rename(folder / "out")


def test_the_command_finds_the_shift(out):
    done = shell("trochee", "compare", out, "--by", "condition")
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("Alignment differs (p < 0.001)")
    result = json.loads((out / "compare" / "condition.json").read_text())
    assert result["p_value"] < 0.001
    for rows in (result["shared_apm"], result["separate_apms"]["anchors"]):
        peaks = {row["condition"]: row["difference_ms"] for row in rows if row["anchor"] == "peak"}
        assert peaks == pytest.approx({"fast": 0, "late": 20}, abs=8)
    assert (out / "compare" / "condition.png").read_bytes().startswith(b"\x89PNG")
    assert (out / "compare" / "condition.pdf").read_bytes().startswith(b"%PDF")


def test_a_change_of_rate_is_put_down_to_durations(out):
    result = measure(open_job(out), "condition", conditions=["fast", "base"])
    assert result["reference"] == "fast"
    assert result["p_value"] > 0.05 > result["peak_delay"]["p_value"]
    assert result["sentence"].endswith("durations can account for that.")


def test_one_class_can_be_chosen(out):
    job = open_job(out)
    name = measure(job, "condition")["accents"][0]["accent"]
    assert [accent["accent"] for accent in measure(job, "condition", [name])["accents"]] == [name]


def test_speakers_are_compared_with_a_caution(out):
    result = measure(open_job(out), "speaker")
    assert result["design"]["kind"] == "confounded with speaker"
    assert "about these speakers" in result["notes"][0]


def test_odd_names_stay_text(out):
    result, stem = compare(open_job(out), ODD)
    assert list(result["conditions"]) == ["$\\frac{$", "_<b>$^$"]
    assert (out / f"{stem}.png").parent == out / "compare"
    assert json.loads((out / f"{stem}.json").read_text())["column"] == ODD


def test_file_names_are_safe_and_distinct():
    columns = ["a/b", "a_b", "a\\b", "..", "", "../x", "NUL", "con.x", "x" * 300, "x" * 301]
    names = [file_name(column) for column in columns]
    assert len(set(names)) == len(columns)
    assert not any(
        set(name) & set("/\\") or name.startswith(".") or len(name) > 70 for name in names
    )
    assert [file_name(name) for name in ("Bedingung ä", "tier_Tone")] == [
        "Bedingung ä",
        "tier_Tone",
    ]


@pytest.mark.parametrize(
    ("column", "options", "message"),
    [
        ("conditon", {}, "Try condition"),
        ("constant", {}, "needs two values"),
        ("start", {}, "needs two values"),
        ("condition", {"classes": ["none"]}, '--class: .*"none"'),
        ("condition", {"conditions": ["lat", "base"]}, "Try late"),
        ("structure", {}, "same structure"),
    ],
)
def test_what_cannot_be_compared_says_why(out, column, options, message):
    with pytest.raises(TrocheeError, match=message):
        measure(open_job(out), column, **options)
