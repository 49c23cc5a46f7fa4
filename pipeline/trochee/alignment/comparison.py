"""Does alignment differ between conditions? Van Santen, Klabbers and Mishra, section 4.4."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.anchors import (
    Anchors,
    at_edge,
    measure_anchors,
    outline_of,
    take_contours,
)
from trochee.alignment.apm import FEWEST_TOKENS, apm_design, fit_apms
from trochee.alignment.design import Design, find_design
from trochee.alignment.differences import MIN_FEET, Difference, leading, list_pairs, pair_contrasts
from trochee.alignment.families import find_families
from trochee.alignment.feet import Feet
from trochee.alignment.model import PARTS, PEAK, STRUCTURES
from trochee.alignment.regression import (
    Estimate,
    Fit,
    by_group,
    fit_linear,
    indicators,
    simes,
)
from trochee.errors import TooLittleDataError
from trochee.records import Contours, Seconds

# The lowest points of a limb are too vague to compare, and 5% of it is within the noise.
ANCHORS = ("pre20", "pre50", "pre80", "pre90", PEAK, "post90", "post80", "post50", "post20")
CURVE = "whole curve"
# A change of rate alone moves measured anchors by a millisecond or two, which thousands of feet
# would make significant. These standard errors are added to that of sampling.
TIME_ALLOWANCE: Seconds = 0.0015
WEIGHT_ALLOWANCE = 0.02
# How the overall p-value shares out its 5% among the questions (weighted Bonferroni).
DETAIL, WEIGHTS = "any anchor or accent", "weights of the peak"
SHARES = {CURVE: 0.4, PEAK: 0.35, DETAIL: 0.15, WEIGHTS: 0.1}


@dataclass(frozen=True, slots=True)
class Comparison:
    """Differences are a condition minus the first; positive means later."""

    p_value: float
    tests: dict[str, float]  # the parts of `p_value`, as named in SHARES
    driven_by: str  # the test that gave `p_value`
    clearest: Difference  # in that test: seconds or, for WEIGHTS, a weight
    pairs: list[Difference]  # procedure (b), at each anchor and between all conditions
    conditions: dict[str, int]  # the feet compared
    seen: dict[str, float]  # the mean trust in each condition's anchors
    design: Design
    accents: pd.DataFrame  # the families of classes, with the feet of each condition
    shared: pd.DataFrame  # procedure (b)
    separate: pd.DataFrame  # procedure (a)
    weights: pd.DataFrame  # procedure (a): differences in the peak's weights
    apms: pd.DataFrame  # procedure (a): the matrices
    by_accent: pd.DataFrame
    within_classes: pd.DataFrame  # empty unless classes were joined
    left_out: list[dict]  # an accent, some of its anchors, and the reason


@dataclass(frozen=True, slots=True)
class _Tokens:
    anchors: Anchors  # with no trust in an anchor that a foot's accent lacks
    feet: Feet
    family: NDArray
    classes: NDArray
    condition: NDArray

    def take(self, rows: NDArray) -> "_Tokens":
        codes = (self.family[rows], self.classes[rows], self.condition[rows])
        return _Tokens(self.anchors.take(rows), self.feet.take(rows), *codes)

    def cells(self, group: NDArray) -> NDArray:
        return np.unique(group * len(STRUCTURES) + self.feet.structure, return_inverse=True)[1]

    def counts(self, group: NDArray) -> NDArray:
        """(groups, conditions) counts of feet."""
        return indicators(group).T @ indicators(self.condition)

    def comparable(self, group: NDArray, least: int = 2) -> NDArray:
        """The feet whose cell has an APM's worth, and `least` in each of two conditions."""
        cell = self.cells(group)
        counts = self.counts(cell)
        return ((counts.sum(1) >= FEWEST_TOKENS) & ((counts >= least).sum(1) > 1))[cell]


def _measure(
    contours: Contours, feet: Feet, family: NDArray
) -> tuple[Anchors, dict[int, str], dict[int, dict[str, str]]]:
    """Measure each family with one outline, whatever the condition.

    Also gives each family's shape, and the reason for each anchor that it lacks.
    """
    found, shapes, lacking = np.zeros((3, len(ANCHORS), len(feet))), {}, {}
    for name in np.unique(family):
        rows = np.flatnonzero(family == name)
        own, span = take_contours(contours, rows), feet.span[rows]
        outline = outline_of(own, span)
        shapes[name] = outline.shape
        if outline.shape == "level":
            lacking[name] = dict.fromkeys(ANCHORS, "the mean curve is level")
            continue
        lacking[name] = dict.fromkeys(ANCHORS, f"a {outline.shape} has no such limb")
        anchors = measure_anchors(own, span, outline)
        # An anchor that sits on the foot's edge cannot move, and would dilute those that can.
        edge = at_edge(anchors.time, anchors.trust, span)
        for index, anchor in enumerate(anchors.names):
            if anchor in ANCHORS and edge[index]:
                lacking[name][anchor] = "at the edge of most feet, where nothing can move"
            elif anchor in ANCHORS:
                del lacking[name][anchor]
                measured = (anchors.time[index], anchors.value_st[index], anchors.trust[index])
                found[:, ANCHORS.index(anchor), rows] = measured
    return Anchors(ANCHORS, *found), shapes, lacking


def _fit(tokens: _Tokens, design: Design, *columns: NDArray) -> Fit:
    """Regress the anchors on `columns`, which come first, and on the design's controls."""
    anchors = tokens.anchors
    matrix = np.hstack([*columns, design.controls])
    return fit_linear(matrix, anchors.time, anchors.trust, design.ways)


def _shared_apms(tokens: _Tokens, group: NDArray) -> NDArray:
    return by_group(apm_design(tokens.feet.durations), tokens.cells(group))


def _by_precision(tokens: _Tokens, design: Design) -> _Tokens:
    """Let an accent count for more, the more regular its timing."""
    levels = indicators(tokens.condition)[:, 1:]
    residuals = _fit(tokens, design, levels, _shared_apms(tokens, tokens.family)).residuals
    trust, member = tokens.anchors.trust, indicators(tokens.family)
    usual = (np.abs(residuals) * trust) @ member / np.maximum(trust @ member, 1e-9)
    spread = np.maximum(usual, 0.01) @ member.T
    return replace(tokens, anchors=replace(tokens.anchors, trust=trust * (0.01 / spread) ** 2))


def _shifts(fit: Fit, pairs: NDArray, trust: NDArray) -> Estimate:
    """(anchors + 1, contrasts): at each anchor, and then over the whole curve."""
    contrasts, seen = leading(fit, pairs), trust.sum(axis=1)
    average = np.where(seen >= 0.1 * seen.max(), seen, 0.0)
    estimate = partial(fit.estimate, contrasts, allowance=TIME_ALLOWANCE)
    both = zip(estimate(), estimate(average=average), strict=True)
    return Estimate(*(np.vstack(fields) for fields in both))


def _table(
    found: Estimate, key: str, keys: Sequence[str], conditions: Sequence[str]
) -> pd.DataFrame:
    """A row for each condition after the first and each of `keys`, from (keys, contrasts)."""
    value, low, high, p_value = (field[:, : len(conditions) - 1].T.ravel() for field in found)
    table = pd.DataFrame(
        {
            "condition": np.repeat(conditions[1:], len(keys)),
            key: list(keys) * (len(conditions) - 1),
            "difference_ms": 1000 * value,
            "low_ms": 1000 * low,
            "high_ms": 1000 * high,
            "p_value": p_value,
        }
    )
    return table[np.isfinite(p_value)].reset_index(drop=True)


def _stack(tables: list[pd.DataFrame]) -> pd.DataFrame:
    tables = [table for table in tables if len(table)]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _shared(tokens: _Tokens, group: NDArray, design: Design) -> Estimate:
    """Procedure (b): how far each condition lies from an APM that all of them share.

    The offsets are fitted together with the APM. Fitted after it, they would come out too small
    wherever the conditions also differ in durations.
    """
    levels = indicators(tokens.condition)
    fit = _fit(tokens, design, levels[:, 1:], _shared_apms(tokens, group))
    return _shifts(fit, pair_contrasts(levels.shape[1]), tokens.anchors.trust)


def _separate(tokens: _Tokens, pair: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Procedure (a) for two conditions: an APM each, applied to the same average feet."""
    tokens = tokens.take(tokens.comparable(tokens.family, MIN_FEET))
    if not len(tokens.feet):
        return pd.DataFrame(), pd.DataFrame()
    second = tokens.condition == tokens.condition.max()
    apms, member = _shared_apms(tokens, tokens.family), indicators(tokens.cells(tokens.family))
    fit = _fit(tokens, find_design(tokens.feet, second), apms * second[:, None], apms)
    trust = tokens.anchors.trust
    seen = [(trust * side) @ member for side in (second, ~second)]
    share = seen[0] * seen[1] / np.maximum(seen[0] + seen[1], 1e-12)  # (anchors, cells)
    usual = member.T @ apms / member.sum(axis=0)[:, None]
    contrasts = share @ usual / np.maximum(share.sum(axis=1, keepdims=True), 1e-12)
    found = fit.estimate(leading(fit, contrasts), allowance=TIME_ALLOWANCE)
    shifts = Estimate(*(np.diagonal(field)[:, None] for field in found))

    peak = tokens.anchors.peak
    parts = np.kron(share[peak], np.eye(4)[:3]) * apms.any(axis=0)
    parts /= np.maximum(parts.sum(axis=1, keepdims=True), 1e-12)
    found = fit.estimate(leading(fit, parts), allowance=WEIGHT_ALLOWANCE)
    value, low, high, p_value = (field[peak] for field in found)
    columns = {"difference": value, "low": low, "high": high, "p_value": p_value}
    weights = pd.DataFrame({"condition": pair[1], "weight": PARTS, **columns})
    return _table(shifts, "anchor", tokens.anchors.names, pair), weights[np.isfinite(p_value)]


def _seen(tokens: _Tokens) -> NDArray:
    trust, levels = tokens.anchors.trust, indicators(tokens.condition)
    return (trust.sum(axis=0) @ levels) / ((trust > 0).sum(axis=0) @ levels)


def _select(tokens: _Tokens) -> _Tokens:
    """Keep the feet that have anchors, and others of their kind in another condition."""
    tokens = tokens.take(tokens.anchors.trust.sum(axis=0) > 0)
    while len(tokens.feet):
        kept = tokens.comparable(tokens.family)
        kept &= np.bincount(tokens.condition)[tokens.condition] >= MIN_FEET
        if kept.all():
            return replace(tokens, anchors=tokens.anchors.trusted())
        tokens = tokens.take(kept)
    raise TooLittleDataError(
        f"no two conditions have {MIN_FEET} feet each with the same kind of pitch movement and "
        "the same structure. Add recordings, or join conditions."
    )


def _by_reason(accent: str, reasons: dict[str, str]) -> list[dict]:
    anchors: dict[str, list[str]] = {}
    for anchor in (anchor for anchor in ANCHORS if anchor in reasons):
        anchors.setdefault(reasons[anchor], []).append(anchor)
    return [{"accent": accent, "anchors": names, "reason": why} for why, names in anchors.items()]


def _overall(
    pairs: list[Difference], curves: list[Difference], weights: pd.DataFrame, reference: str
) -> tuple[dict[str, float], float, str, Difference]:
    """Each test's p-value, the overall one, the test that gave it, and its clearest difference."""

    def combined(found: list[Difference]) -> float:
        return simes([difference.p_value for difference in found])

    anchors = [pair for pair in pairs if pair.what != CURVE]
    evidence = {
        CURVE: [pair for pair in pairs if pair.what == CURVE],
        PEAK: [pair for pair in pairs if pair.what == PEAK],
        DETAIL: anchors + curves,
        WEIGHTS: [
            Difference(part, condition, reference, *figures)
            for condition, part, *figures in weights.itertuples(index=False)
        ],
    }
    tests = {name: combined(found) for name, found in evidence.items()}
    tests[DETAIL] = simes([combined(anchors), combined(curves)])
    made = [name for name in SHARES if evidence[name]]
    if not made:
        raise TooLittleDataError(
            "the conditions cannot be told apart from the feet's durations, structures or "
            "speakers. Compare by a column that varies among otherwise similar feet."
        )
    best = min(made, key=lambda name: tests[name] / SHARES[name])
    p_value = min(1.0, tests[best] * sum(SHARES[name] for name in made) / SHARES[best])
    return tests, p_value, best, min(evidence[best], key=lambda found: found.p_value)


def compare_alignment(
    contours: Contours,
    feet: Feet,
    classes: Sequence[str] | NDArray,
    conditions: Sequence[str] | NDArray,
    *,
    order: Sequence[str] | None = None,
    accents: Sequence[str] | NDArray | None = None,
) -> Comparison:
    """Compare the anchors of like accents on like feet. Every argument has a row for each foot.

    `order` lists all the conditions, the reference first; by default they are sorted.
    Classes that share one of `accents` are compared together, as are any that prove to be slices.
    """
    class_names, class_codes = np.unique(np.asarray(classes), return_inverse=True)
    order = sorted(set(conditions)) if order is None else order
    condition = pd.Index(order).get_indexer(pd.Index(conditions))
    given = class_codes if accents is None else np.unique(accents, return_inverse=True)[1]
    family = find_families(contours, feet, given, condition)
    anchors, shapes, lacking = _measure(contours, feet, family)
    tokens = _select(_Tokens(anchors, feet, family, class_codes, condition))
    codes, sizes = np.unique(tokens.condition, return_counts=True)
    names = [str(order[code]) for code in codes]
    design = find_design(tokens.feet, tokens.condition)
    plain, tokens = tokens, _by_precision(tokens, design)
    keys, peak = (*tokens.anchors.names, CURVE), tokens.anchors.peak

    shared = _shared(tokens, tokens.family, design)
    separate = [
        _separate(tokens.take(np.isin(tokens.condition, (codes[0], code))), (names[0], name))
        for code, name in zip(codes[1:], names[1:], strict=True)
    ]
    weights = _stack([pair[1] for pair in separate])
    listed, by_accent, apms, left_out = [], [], [], []
    pairs, curves = list_pairs(shared, keys, names), []
    unknown = set(tokens.anchors.names) - {pair.what for pair in pairs}
    for code in np.unique(family):
        members = class_names[np.unique(class_codes[family == code])].tolist()
        rows, label = tokens.family == code, " + ".join(members)
        counts = {
            name: int((tokens.condition[rows] == level).sum())
            for name, level in zip(names, codes, strict=True)
        }
        listed.append({"accent": label, "classes": members, "shape": shapes[code], "n": counts})
        reasons = dict.fromkeys(unknown, "too few feet show it clearly") | lacking[code]
        if not rows.any() and shapes[code] != "level":
            reasons = dict.fromkeys(
                ANCHORS, "too few of its feet have a match in another condition"
            )
        left_out += _by_reason(label, reasons)
        own = tokens.take(rows)
        if min(counts.values()) >= MIN_FEET:
            found = _shared(own, own.family, find_design(own.feet, own.condition))
            by_accent.append(_table(found, "anchor", keys, names).assign(accent=label))
            whole = (pair for pair in list_pairs(found, keys, names) if pair.what == CURVE)
            curves += [pair._replace(what=f"{CURVE} of {label}") for pair in whole]
        for name, level in zip(names, codes, strict=True):
            own = plain.take(rows & (tokens.condition == level))
            if counts[name] >= MIN_FEET and own.anchors.trust[peak].any():
                table = fit_apms(own.anchors.trusted(), own.feet, shape=shapes[code])
                apms.append(table.assign(accent=label, condition=name))
    within_classes = pd.DataFrame()
    if any(len(accent["classes"]) > 1 for accent in listed):
        own = tokens.take(tokens.comparable(tokens.classes))
        if len(np.unique(own.condition)) == len(names):
            found = _shared(own, own.classes, find_design(own.feet, own.condition))
            within_classes = _table(found, "anchor", keys, names)

    curves = curves if len(by_accent) > 1 else []
    tests, p_value, driven_by, clearest = _overall(pairs, curves, weights, names[0])
    return Comparison(
        p_value,
        tests,
        driven_by,
        clearest,
        pairs,
        dict(zip(names, sizes.tolist(), strict=True)),
        dict(zip(names, _seen(plain).tolist(), strict=True)),
        design,
        pd.DataFrame(listed),
        _table(shared, "anchor", keys, names),
        _stack([pair[0] for pair in separate]),
        weights,
        _stack(apms),
        _stack(by_accent),
        within_classes,
        left_out,
    )
