import io
import pickle
import subprocess
import sys
import tarfile

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from support import REPO
from trochee import ContourClusterer, contour_features

CORNERS = {"rise": [-3, 3], "fall": [3, -3], "high-level": [3, 3], "low-level": [-3, -3]}


def tones(count=120, *, seed=0, level_st=10.0, scale=1.0, names=tuple(CORNERS)):
    """Contours of 12 to 59 points, each with a gap, and their names."""
    rng, said = np.random.default_rng(seed), np.resize(names, count)
    contours = [np.linspace(*CORNERS[name], rng.integers(12, 60)) for name in said]
    contours = [level_st + scale * (each + rng.normal(0, 0.4, len(each))) for each in contours]
    for contour in contours:
        contour[4:6] = np.nan
    return contours, said


def test_contours_of_unequal_length_get_named_classes_with_curves():
    (anna, said), (ben, _) = tones(), tones(seed=1, level_st=-2, scale=0.6)
    model = ContourClusterer().fit(anna + ben, speakers=np.repeat(["anna", "ben"], 120))
    assert (np.array(model.names_)[model.labels_] == np.tile(said, 2)).all()
    assert model.curves_.shape == (4, 41)
    rise = model.curves_[model.names_.index("rise")]
    assert rise == pytest.approx(np.linspace(-2.4, 2.4, 41), abs=0.3)  # at their mean range
    assert model.descriptions_[model.names_.index("fall")].startswith("falls 4.")
    assert (np.diff(model.cluster_centers_[:, 0]) <= 0).all()


def test_a_known_speaker_keeps_her_level_for_a_few_tokens_of_one_tone():
    model = ContourClusterer().fit(tones()[0])
    found = model.predict(tones(3, seed=2, names=["high-level"])[0])
    assert [model.names_[number] for number in found] == ["high-level"] * 3


def test_contours_of_one_length_and_their_features_give_the_same_classes():
    contours = np.array(
        [each[np.linspace(0, len(each) - 1, 12).astype(int)] for each in tones()[0]]
    )
    direct = ContourClusterer(contours=True).fit(contours)
    by_features = ContourClusterer(shapes=True).fit(contour_features(contours))
    assert adjusted_rand_score(direct.labels_, by_features.labels_) == 1
    assert sorted(direct.names_) == sorted(by_features.names_) == sorted(CORNERS)


def test_bad_contours_are_refused_by_number():
    with pytest.raises(ValueError, match="contour 1 has no value"):
        ContourClusterer().fit([[1.0, 2, 3], [np.nan, np.nan]])
    with pytest.raises(ValueError, match="contours=True"):
        ContourClusterer().fit(np.ones((30, 8)), speakers=["anna"] * 30)


FIT_AND_PICKLE = """
import pickle, sys, numpy as np, trochee
assert trochee.__file__.startswith(sys.path[0]), trochee.__file__
rng = np.random.default_rng(0)
X = 2 * np.eye(6)[rng.integers(4, size=200)] + rng.normal(0, 0.6, (200, 6))
model = trochee.ContourClusterer(3, **eval(sys.argv[1])).fit(X)
new = 1.5 * X
answers = model.predict(new), model.score_samples(new), model.fits_no_class(new)
pickle.dump((model, new, answers), sys.stdout.buffer)
"""


@pytest.mark.parametrize(
    ("commit", "options"), [("d37adc6", "{}"), ("4bdbad6", "{'shapes': True}")]
)
def test_a_clusterer_that_an_earlier_release_pickled_predicts_as_it_did(commit, options, tmp_path):
    archive = subprocess.run(["git", "archive", commit, "pipeline"], cwd=REPO, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the repository's history; test_a_pickles_state... runs without it")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(tmp_path, filter="data")
    code = f"import sys; sys.path.insert(0, {str(tmp_path / 'pipeline')!r})\n{FIT_AND_PICKLE}"
    model, new, (labels, typical, misfit) = pickle.loads(
        subprocess.check_output([sys.executable, "-c", code, options])
    )
    assert (model.predict(new) == labels).all()
    assert model.score_samples(new) == pytest.approx(typical)
    assert (model.fits_no_class(new) == misfit).all()
    assert model.get_params()["contours"] == "auto"
    assert model.fit(new).k_ == 3


def test_a_pickles_state_as_the_first_release_wrote_it_predicts():
    features = contour_features(tones()[0])
    fitted = ContourClusterer().fit(features)
    later = {"shapes", "contours", "inventory_", "speakers_"}
    old = ContourClusterer.__new__(ContourClusterer)
    old.__setstate__({name: x for name, x in fitted.__getstate__().items() if name not in later})
    assert (old.predict(features) == fitted.labels_).all()
