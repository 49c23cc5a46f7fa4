import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest

from support import run, shell
from trochee.errors import TrocheeError
from trochee.simulation.corpus import Condition, generate_utterances, write_corpus
from trochee_stages.commands.compare.run import compare_results, file_name

ODD = "a/b: $x^$"
HIGHER_ST = 1.9  # two fifths of the planted accents


def measure(out, column, **options):
    return compare_results(out, column, **options).content


def higher(utterance):
    return replace(utterance, f0_st=utterance.f0_st + 0.4 * utterance.accent_st)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """Finished results that have been moved, and whose corpus is gone."""
    folder = tmp_path_factory.mktemp("compare")
    conditions = {"base": Condition(), "fast": Condition(rate=1.3), "late": Condition(shift=0.02)}
    utterances = generate_utterances(88, classes=2, conditions=conditions | {"high": Condition()})
    utterances = [
        higher(each) if each.metadata["condition"] == "high" else each for each in utterances
    ]
    write_corpus(folder / "corpus", utterances, audio=False)
    metadata = pd.read_csv(folder / "corpus" / "metadata.csv")
    metadata[ODD] = metadata["condition"].map({"base": "$\\frac{$", "late": "_<b>$^$"})
    metadata["constant"] = "x"
    metadata["word"] = metadata["condition"] + (metadata.index // 8 % 3).astype(str)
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
        assert peaks == pytest.approx({"fast": 0, "high": 0, "late": 20}, abs=8)
    assert (out / "compare" / "condition.png").read_bytes().startswith(b"\x89PNG")
    assert (out / "compare" / "condition.pdf").read_bytes().startswith(b"%PDF")
    assert (out / "compare" / "condition.components.png").exists()
    scores = pd.read_csv(out / "compare" / "condition.scores.csv")
    assert scores["condition"].value_counts().to_dict() == result["feet"]
    assert scores["unit_id"].isin(pd.read_csv(out / "units.csv")["unit_id"]).all()


def test_a_change_of_rate_is_put_down_to_durations(out):
    result = measure(out, "condition", conditions=["fast", "base"])
    assert result["reference"] == "fast"
    assert result["p_value"] > 0.05 > result["peak_delay"]["p_value"]
    assert result["sentence"].endswith("durations can account for that.")


def test_one_class_can_be_chosen(out):
    name = measure(out, "condition")["accents"][0]["classes"][0]
    assert [
        accent["accent"] for accent in measure(out, "condition", classes=[name])["accents"]
    ] == [name]


def test_where_joins_columns_by_and_and_values_by_or(out):
    units = pd.read_csv(out / "units.csv").dropna(subset="class")
    units = units[units["syllables"].isin([2, 3]) & ~units["clash"]]
    where = ["syllables=2", "clash=false", "syllables=3"]
    result = measure(out, "condition", where=where)
    assert result["feet"] == units["condition"].value_counts().to_dict()


def test_a_planted_height_comes_back_as_height_and_excursion(out):
    result = measure(out, "condition", conditions=["base", "high"])
    assert result["p_value"] > 0.05
    assert result["size_sentence"].startswith("Height differs")
    (height,), (rise, _) = (result[key]["differences"] for key in ("height", "excursion"))
    assert 0 < height["low_st"] < HIGHER_ST < height["high_st"]
    assert rise["low_st"] > 0
    base, high = (max(result["contours"]["mean_st"][name]) for name in ("base", "high"))
    assert high > base + 0.5


def test_tables_hold_the_figures_of_the_sentences(out):
    result = compare_results(out, "condition", conditions=["base", "high"])
    stretch = max(
        result.content["difference_curves"]["stretches"], key=lambda each: each["largest_st"]
    )
    curve = result.tables["difference_curves"]
    inside = curve[curve["time"].round(3).between(stretch["start"], stretch["end"])]
    assert (inside["low_st"] >= 0).all()
    assert f"up to {inside['difference_st'].max():.1f} semitones higher" in result.sentences[2]


def test_feet_that_share_no_structure_are_still_compared_by_peak_delay(out):
    result = measure(out, "structure", conditions=["sonorant", "polysyllabic"])
    assert result["p_value"] is None
    assert result["sentence"].startswith("Alignment could not be compared")
    assert any("same structure" in note for note in result["notes"])
    assert result["peak_delay"]["differences"][0]["difference_ms"] > 0


def test_unmatched_onsets_are_warned_of(out):
    def warned(column):
        return any("start of an early rise" in note for note in measure(out, column)["notes"])

    assert (warned("onset_class"), warned("condition")) == (True, False)


def test_speakers_are_compared_with_a_caution(out):
    result = measure(out, "speaker")
    assert result["design"]["kind"] == "confounded with speaker"
    assert "about these speakers" in result["notes"][0]


def test_odd_names_stay_text(out):
    result = compare_results(out, ODD, save=True)
    assert list(result.content["conditions"]) == ["$\\frac{$", "_<b>$^$"]
    assert result.path.parent == out / "compare"
    assert json.loads(result.path.read_text())["column"] == ODD


def test_three_items_against_three_can_show_nothing_and_the_result_says_so(out):
    result = compare_results(out, "condition", conditions=["base", "late"], item="word")
    assert result.p_value == pytest.approx(0.1)
    assert result.sentences[0].startswith("This design is too small")
    assert "Items come from the column word. With 3 against 3 items" in result.sentences[-1]
    assert "differs" not in result.text()
    assert result.content["design"]["intervals_over"] == "items"
    assert result.path is None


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
        ("condition", {"item": "wort"}, '--item: .*"wort". Try word'),
        ("constant", {}, "needs two values"),
        ("start", {}, "needs two values"),
        ("condition", {"classes": ["none"]}, '--class: .*"none"'),
        ("condition", {"conditions": ["lat", "base"]}, "Try late"),
        ("condition", {"where": ["position"]}, "position=medial"),
        ("condition", {"where": ["position != medial"]}, "each value to keep"),
        ("condition", {"where": ["position = medal"]}, '--where position: .*"medal"'),
        ("condition", {"where": ["postion=medial"]}, "Try position"),
        ("condition", {"where": ["position=medal"]}, "--where position: .* Try medial"),
    ],
)
def test_what_cannot_be_compared_says_why(out, column, options, message):
    with pytest.raises(TrocheeError, match=message):
        measure(out, column, **options)
