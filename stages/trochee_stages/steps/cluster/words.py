"""Learn and apply classes of words, where `cluster.same` asks for them."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.classes.clustering import Clustering
from trochee.classes.discovery import LEAST_UNITS
from trochee.classes.kmeans import centroids
from trochee.classes.lexicon import Tokens, WordFit, choose_word_classes, word_means
from trochee.classes.lexicon_checks import (
    measure_recurrence,
    token_agreement,
    word_class_stability,
)
from trochee.classes.naming import name_classes
from trochee.classes.partition import measure_spread, typicality
from trochee.classes.selection import Separation, spaced_rows
from trochee.classes.space import Space
from trochee.classes.status import OK
from trochee.errors import TooLittleDataError
from trochee_stages.runner import store
from trochee_stages.runner.job import Job
from trochee_stages.steps import stylise
from trochee_stages.steps import units as cutting
from trochee_stages.steps.cluster.describe import in_words, load_curves, naming_span
from trochee_stages.steps.cluster.learn import (
    MOST_UNITS,
    describe_tree,
    require_units,
    resampling_sources,
)
from trochee_stages.steps.cluster.measures import gather_measures
from trochee_stages.steps.cluster.model import ClassModel, Scales
from trochee_stages.steps.cluster.words_stored import WordMetrics, WordModel, words_path
from trochee_stages.steps.cluster.words_types import (
    DOUBTED_UNDER,
    number_words,
    token_context,
    word_columns,
    word_types,
)

_ORDER = 3  # higher orders mostly hold what a word's consonants do
_LEAST_TOKENS = 3  # of a word whose mean contour counts as evidence of categories


def learn_word_classes(job: Job, units: pd.DataFrame) -> tuple[ClassModel, pd.DataFrame]:
    """Give the model of the words' classes, and a row for each number of classes tried."""
    settings, seed = job.settings.cluster, job.settings.seed
    k = None if settings.k == "auto" else settings.k
    require_units(job, units, LEAST_UNITS if k is None else 2 * k)
    rows = np.flatnonzero(units["status"] == OK)
    types = word_types(job, units, word_columns(job, units))
    tokens, spellings, scales = _tokens(job, units, types, rows)
    if len(spellings) < (k or 2):
        raise TooLittleDataError(
            f"{job.corpus}: cluster.same leaves {len(spellings)} different words, which is too few "
            f"for {k or 2} classes. Name columns that tell more words apart."
        )
    fit, tried = choose_word_classes(tokens, k=k, max_k=settings.max_k, seed=seed)

    # The classes are described by a sample of their tokens, with one of each at least.
    drawn = spaced_rows(tokens.coefficients, MOST_UNITS)
    drawn = np.union1d(drawn, np.unique(fit.labels[tokens.words], return_index=True)[1])
    curves = load_curves(job, rows[drawn])
    named_st = curves.pitch_st[:, naming_span(job, units)]
    names = name_classes(
        centroids(named_st, fit.labels[tokens.words[drawn]]),
        usual_level_st=float(named_st.mean()),
        connected=bool(units["carried_st"].notna().any()),
    )
    order = np.argsort(names, kind="stable")
    names = [names[number] for number in order]
    fit = WordFit(fit.mixture.reordered(order), np.argsort(order)[fit.labels], fit.log_likelihood)
    mixture, labels = fit.mixture, fit.labels[tokens.words]
    points = mixture.whiten(mixture.adjust(tokens.coefficients, tokens.context))
    resampled, sources = resampling_sources(units[["speaker", "file"]].iloc[rows])
    separation = _separation(points, tokens.words, fit.labels)
    tree = describe_tree(job, Space(points[drawn]), labels[drawn], names, curves.pitch_st)
    known = dict(zip(spellings, fit.labels.tolist(), strict=True))
    known.pop("", None)
    model = ClassModel(
        classes=names,
        descriptions=in_words(job, centroids(named_st, labels[drawn])),
        positions=["any"] * len(names),
        centroids=centroids(units[stylise.feature_columns(job)].to_numpy()[rows], labels),
        prototypes=dict(
            zip(names, centroids(curves.accent_st, labels[drawn]).round(4), strict=True)
        ),
        stability=word_class_stability(tokens, fit, sources, seed=seed).round(3),
        resampled=resampled,
        separation=separation,
        groups=len(names) if separation == "separated" else 1,
        inventory=None,
        scales=scales,
        # Halves of a class's tokens are no classes of words, so the tree stops at the classes.
        tree=[replace(node, looks_like_several=False) for node in tree if node.kind != "part"],
        words=WordModel(
            mixture, measure_spread(points, labels, mixture.whiten(mixture.means)), known
        ),
    )
    return model, _evidence(tried, fit, tokens.words)


def label_words(
    job: Job, model: ClassModel, words: WordModel, units: pd.DataFrame
) -> tuple[pd.DataFrame, NDArray, WordMetrics]:
    """Give each unit's verdict and its place in the classes' space, and store the words' table.

    A word that the model knows keeps its class. Any other is judged by its tokens here.
    """
    columns = word_columns(job, units)
    types, rows = word_types(job, units, columns), np.flatnonzero(units["status"] == OK)
    verdicts = pd.DataFrame({"class": "", "status": units["status"], "typicality": np.nan})
    verdicts = verdicts.assign(class_confidence=np.nan, lexicon_entry=types, class_token="")
    tokens, spellings, _ = _tokens(job, units, types, rows, model.scales)
    mixture, names = words.mixture, np.array([*model.classes, ""], dtype=object)
    probabilities = mixture.word_probabilities(tokens)
    saved = np.array([words.known.get(spelling, -1) for spelling in spellings], dtype=int)
    classes = np.where(saved >= 0, saved, probabilities.argmax(axis=1))
    confidence = probabilities[np.arange(len(classes)), classes].round(3)
    labels, alone = classes[tokens.words], mixture.token_classes(tokens)
    points = mixture.whiten(mixture.adjust(tokens.coefficients, tokens.context))
    typical = typicality(points, labels, mixture.whiten(mixture.means), words.spread).round(3)
    verdicts.loc[rows, "class"], verdicts.loc[rows, "class_token"] = names[labels], names[alone]
    verdicts.loc[rows, "typicality"] = typical
    verdicts.loc[rows, "class_confidence"] = confidence[tokens.words]
    features = np.full((len(units), points.shape[1]), np.nan, dtype=np.float32)
    features[rows] = points

    agreement, counts = token_agreement(tokens.words, classes, alone), np.bincount(tokens.words)
    judged = pd.DataFrame(
        {
            "tokens": counts,
            "class_discovered": names[classes],
            "agreement": agreement.share.round(3),
            "second_class": names[agreement.rival],
            "second_tokens": agreement.rival_tokens,
            "disagrees": agreement.disagrees.astype(int),
        },
        index=spellings,
    )[spellings != ""]
    store.write_table(words_path(job), _word_table(job, units, types, columns, judged))
    recurrence, repeated = measure_recurrence(tokens), counts[tokens.words] > 1
    metrics = WordMetrics(
        columns=columns,
        suggested=False,
        repeated_share=round(recurrence.repeated_share, 3),
        correlation=round(recurrence.correlation, 3),
        doubted=not job.model and recurrence.correlation < DOUBTED_UNDER,
        words=len(judged),
        disagreeing=int(judged["disagrees"].sum()),
        agreement=round(float((labels == alone)[repeated].mean()), 3) if repeated.any() else None,
    )
    return verdicts, features, metrics


def _tokens(
    job: Job, units: pd.DataFrame, types: pd.Series, rows: NDArray, saved: Scales | None = None
) -> tuple[Tokens, NDArray, Scales]:
    """These rows of the units as tokens, the names of their words, and the scales used."""
    if not len(rows):
        raise TooLittleDataError(f"{job.corpus}: no unit has enough F0 to be given a class.")
    measures, scales = gather_measures(job, units, rows, saved)
    factor = stylise.load_arrays(job, "scale")[0] * scales.get("f0", {}).get("factor", 1.0)
    context = token_context(units, factor * units["carried_st"].to_numpy())[rows]
    # In isolation a token's length belongs to its tone, and is no context.
    if not scales.setdefault("context", {"used": float(units["carried_st"].notna().any())})["used"]:
        context = context[:, :0]
    order = _ORDER + 2 * stylise.load_layout(job).tunes
    coefficients = np.hstack([measures.movement[:, : order + 1], measures.extras]).astype(float)
    words, spellings = number_words(types.iloc[rows])
    return Tokens(coefficients, context, words), spellings, scales


def _separation(points: NDArray, words: NDArray, classes: NDArray) -> Separation:
    """The classes overlap if the density dips between any two, among tokens or among words."""
    drawn = spaced_rows(points, MOST_UNITS)
    common = np.bincount(words) >= _LEAST_TOKENS
    of_tokens, of_words = (
        Clustering(Space(values), np.unique(labels, return_inverse=True)[1]).contrasts.values()
        if len(set(labels)) > 1
        else ()
        for values, labels in (
            (points[drawn], classes[words[drawn]]),
            (word_means(points, words)[common], classes[common]),
        )
    )
    if of_tokens and all(pair.is_separated for pair in of_tokens):
        return "separated"
    return "overlapping" if any(pair.has_dip for pair in (*of_tokens, *of_words)) else "continuum"


def _evidence(tried: list[WordFit], chosen: WordFit, words: NDArray) -> pd.DataFrame:
    likelihood = np.array([fit.log_likelihood for fit in tried])
    return pd.DataFrame(
        {
            "k": np.arange(1, len(tried) + 1),
            "largest_share": [np.bincount(fit.labels[words]).max() / len(words) for fit in tried],
            "chosen": np.arange(len(tried)) == (likelihood == chosen.log_likelihood).argmax(),
            "log_likelihood": likelihood - likelihood[0],
            "gain": np.diff(likelihood, prepend=np.nan),
        }
    )


def _word_table(
    job: Job, units: pd.DataFrame, types: pd.Series, columns: list[str], judged: pd.DataFrame
) -> pd.DataFrame:
    """Every word is listed, even one none of whose tokens has usable F0."""
    first = ((types != "") & ~types.duplicated()).to_numpy()
    table = pd.DataFrame({"lexicon_entry": types[first]})
    ours = {*judged.columns, "lexicon_entry", "place", "confidence", "word_classes"}
    for name in columns:
        table[f"meta_{name}" if name in ours else name] = units[name][first].astype(str)
    table["place"] = units[cutting.field_column(job, "word_place")][first].clip(lower=1)
    table = table.join(judged, on="lexicon_entry")
    for name in ("tokens", "second_tokens", "disagrees"):
        table[name] = table[name].fillna(0).astype(int)
    for name in ("class_discovered", "second_class"):
        table[name] = table[name].fillna("").astype(str)
    return table
