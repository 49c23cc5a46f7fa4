import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from support import run
from trochee import SettingsError, read_results
from trochee_stages.steps import final_classes

TIME = np.linspace(0, 1, 15)
TONES = {"high": 2 + 0 * TIME, "rise": 4 * TIME - 2, "fall": 2 - 4 * TIME}
HOMOGRAPH = "=w0"


def write_table(path, words, repeats, seed=0):
    """Each word has one of three tones, but every other token of the homograph has the next."""
    rng, rows = np.random.default_rng(seed), []
    for word in words:
        for token in range(repeats):
            tone = list(TONES)[(word + (word == 0 and token % 2)) % 3]
            f0_st = TONES[tone] + rng.normal(0, 1.0) + rng.normal(0, 1.5) * (TIME - 0.5)
            columns = {"token": f"{word}-{token}", "speaker": "a", "char": f"=w{word}"}
            columns |= {"truth": tone, "random": f"r{rng.integers(12)}", "time": 0.3 * TIME}
            rows.append(pd.DataFrame(columns | {"f0": 200 * 2 ** (f0_st / 12)}))
    pd.concat(rows).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return write_table(tmp_path_factory.mktemp("words") / "tones.csv", range(18), 16)


@pytest.fixture(scope="module")
def job(table):
    return run(table, table.with_name("out"), "cluster.same=char")


def test_each_word_has_its_planted_tone(job):
    units, lexicon = (read_results(job.out / f"{name}.csv") for name in ("units", "lexicon"))
    assert (units.groupby("char")["class"].nunique() == 1).all()
    others = units[units["char"] != HOMOGRAPH]
    assert others.groupby("truth")["class"].unique().map(list).to_dict() == {
        "high": ["high-level"],
        "rise": ["rise"],
        "fall": ["fall"],
    }
    assert lexicon.set_index("char")["class"].to_dict() == dict(units[["char", "class"]].values)
    assert (lexicon["tokens"] == 16).all()
    assert lexicon["confidence"].median() > 0.99


def test_a_homograph_is_listed_and_its_tokens_have_their_own_classes(job):
    lexicon, units = (read_results(job.out / f"{name}.csv") for name in ("lexicon", "units"))
    assert lexicon["char"][lexicon["disagrees"] == 1].tolist() == [HOMOGRAPH]
    tokens = units[units["char"] == HOMOGRAPH]
    assert adjusted_rand_score(tokens["truth"], tokens["class_token"]) > 0.7
    page = (job.out / "report.html").read_text(encoding="utf-8")
    assert HOMOGRAPH in page.partition("Words whose tokens disagree")[2]
    assert "'=w0" in (job.out / "lexicon.csv").read_text()


def test_apply_keeps_known_words_and_judges_new_ones(job, tmp_path):
    new = write_table(tmp_path / "new.csv", [0, 1, 2, 21, 22, 23], 9, seed=1)
    applied = read_results(run(new, tmp_path / "out", model=job.out).out / "lexicon.csv")
    found, known = applied.set_index("char")["class"], read_results(job.out / "lexicon.csv")
    assert found[HOMOGRAPH] == known.set_index("char")["class"][HOMOGRAPH]
    assert found[["=w21", "=w22", "=w23"]].tolist() == ["high-level", "rise", "fall"]


def test_one_label_covers_all_of_a_word(job, table, tmp_path):
    token = read_results(job.out / "units.csv").query("char == '=w1'").iloc[:1]
    token[["file", "start", "end"]].assign(**{"class": "odd"}).to_csv(
        tmp_path / "e.csv", index=False
    )
    edits = f"edits.file={tmp_path / 'e.csv'}"
    out = run(table, tmp_path / "out", "cluster.same=char", edits, until="export").out
    assert set(read_results(out / "units.csv").query("`class` == 'odd'")["char"]) == {"=w1"}
    assert (read_results(out / "units.csv")["class"] == "odd").sum() == 16
    assert read_results(out / "lexicon.csv").query("char == '=w1'")["class"].item() == "odd"


def test_a_run_suggests_the_setting_and_warns_of_a_useless_column(job, table, tmp_path):
    def notes(*settings):
        return " ".join(
            final_classes.load_summary(run(table, tmp_path, *settings, until="cluster")).notes
        )

    assert "cluster.same=char" in notes()
    assert "does not predict the contour" in notes("cluster.same=random")
    assert not json.loads((job.out / "metrics.json").read_text())["cluster"]["words"]["doubted"]
    with pytest.raises(SettingsError, match=r'no column "chr".*char'):
        notes("cluster.same=chr")
