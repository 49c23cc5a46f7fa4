import json
import shutil

import numpy as np
import pandas as pd
import pytest

from support import run
from trochee.alignment.model import PARTS
from trochee.formats.results import read_results
from trochee.simulation.corpus import generate_utterances, truth_table, write_corpus
from trochee.simulation.inventory import ACCENTS
from trochee_stages.steps import final_classes, stylise
from trochee_stages.steps.accents import group_accents
from trochee_stages.steps.labelling import Labelling

UTTERANCES = 100


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """One planted accent, which clustering is made to cut in three."""
    folder = tmp_path_factory.mktemp("accents")
    write_corpus(folder / "corpus", generate_utterances(UTTERANCES, classes=1), audio=False)
    return run(folder / "corpus", folder / "out", "cluster.k=3", until="export")


def test_one_planted_accent_comes_back_whole(job):
    classes, sliced, whole = (
        read_results(job.out / f"{name}.csv") for name in ("classes", "apm", "apm_accents")
    )
    assert (len(classes), set(classes["accent"])) == (3, {"peak"})
    assert list(whole) == ["accent", *list(sliced)[1:]]
    assert "slice" in set(sliced["status"])
    assert "ok" not in set(sliced["status"])
    row = whole.query("anchor == 'peak' and structure == 'polysyllabic'").squeeze()
    true = ACCENTS["early-peak"].apm["polysyllabic"][ACCENTS["early-peak"].peak, :3]
    assert row["status"] == "ok"
    assert row[list(PARTS)].tolist() == pytest.approx(true, abs=0.05)
    metrics = json.loads((job.out / "metrics.json").read_text())["apm"]
    assert metrics["alignment_shown"]
    assert 0.3 < metrics["skill_low"] < metrics["skill"] < metrics["skill_high"]


def test_a_renamed_class_keeps_its_name_in_the_apms(job, tmp_path):
    name = read_results(job.out / "classes.csv")["class"][0]
    out = shutil.copytree(job.out, tmp_path / "out")
    run(job.corpus, out, "cluster.k=3", f"cluster.names={{{name}: 'H*'}}", until="apm")
    assert read_results(out / "classes.csv").set_index("class").loc["H*", "accent"] == "H*"
    for table in ("apm_accents.csv", "apm_turns.csv"):
        assert "H*" in set(read_results(out / table)["accent"])


def test_turning_points_count_from_the_start_of_the_recording(job):
    truth = truth_table(generate_utterances(UTTERANCES, classes=1)).sort_values(["file", "start"])
    units = read_results(job.out / "units.csv").sort_values(["file", "start"])
    for column in ("rise_end_s", "fall_start_s"):
        assert np.nanmedian(np.abs(units[column] - truth["peak"].to_numpy())) < 0.01


def test_a_saved_model_keeps_its_accents_however_little_it_is_applied_to(job, tmp_path):
    write_corpus(tmp_path / "corpus", generate_utterances(2, classes=1, seed=1), audio=False)
    applied = run(tmp_path / "corpus", tmp_path / "out", model=job.out / "model.json")
    units = read_results(applied.out / "units.csv").dropna(subset="class")
    assert set(units["class_accent"]) == {"peak"}


@pytest.mark.parametrize(
    "own",
    [{"class_source": "predicted"}, {"class_discovered": "flat"}, {"class_discovered": "peak"}],
)
def test_a_taught_renamed_or_unaccented_class_is_an_accent_of_its_own(job, own):
    labels, classes = final_classes.load_units(job)["class"], final_classes.load_classes(job)
    first, *others = classes["class"]
    verdicts = pd.DataFrame({"class": labels, "class_discovered": labels})
    verdicts["class_source"] = "discovered"
    verdicts.loc[labels == first, list(own)] = list(own.values())
    found = Labelling(verdicts, classes[["class"]], {}, {}, {}, [], np.empty(0))
    found = group_accents(job, stylise.load_units(job), found)
    assert list(found.model["accents"]) == others
    assert found.classes["accent"].nunique() == 2
