"""Does alignment differ between conditions? Van Santen, Klabbers and Mishra, section 4.4."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trochee.alignment.anchors import Anchors, at_edge, measure_anchors, outline_of
from trochee.alignment.apm import FEWEST_TOKENS, apm_design, fit_apms
from trochee.alignment.design import Design, find_design
from trochee.alignment.differences import (
    MIN_FEET,
    TIME_ALLOWANCE,
    Difference,
    clearest,
    leading,
    list_pairs,
    pair_contrasts,
    testable,
)
from trochee.alignment.families import find_families
from trochee.alignment.feet import Feet
from trochee.alignment.model import PARTS, PEAK, STRUCTURES
from trochee.alignment.regression import Fit, by_group, fit_linear, indicators
from trochee.errors import TooLittleDataError
from trochee.numerics import select_rows
from trochee.records import Contours
from trochee.resampling import Estimate, simes

# The lowest points of a limb are too vague to compare, and 5% of it is within the noise.
ANCHORS = ("pre20", "pre50", "pre80", "pre90", PEAK, "post90", "post80", "post50", "post20")
CURVE = "whole curve"
WEIGHT_ALLOWANCE = 0.02  # as TIME_ALLOWANCE, for a weight
# How the overall p-value shares out its 5% among the questions (weighted Bonferroni).
DETAIL, WEIGHTS = "any anchor or accent", "weights of the peak"
SHARES = {CURVE: 0.4, PEAK: 0.35, DETAIL: 0.15, WEIGHTS: 0.1}


class LeftOut(NamedTuple):
    accent: str
    anchors: list[str]
    reason: str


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
    accents: pd.DataFrame  # the families of classes, with the feet of each condition
    shared: pd.DataFrame  # procedure (b)
    separate: pd.DataFrame  # procedure (a)
    weights: pd.DataFrame  # procedure (a): differences in the peak's weights
    apms: pd.DataFrame  # procedure (a): the matrices
    by_accent: pd.DataFrame
    within_classes: pd.DataFrame  # empty unless classes were joined
    left_out: list[LeftOut]


@dataclass(frozen=True, slots=True)
class _Tokens:
    anchors: Anchors  # with no trust in an anchor that a foot's accent lacks
    feet: Feet
    family: NDArray
    classes: NDArray
    condition: NDArray

    def subset(self, rows: NDArray) -> "_Tokens":
        codes = (self.family[rows], self.classes[rows], self.condition[rows])
        return _Tokens(self.anchors.of_feet(rows), select_rows(self.feet, rows), *codes)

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
        members, span = select_rows(contours, rows), feet.span[rows]
        outline = outline_of(members, span)
        shapes[name] = outline.shape
        if outline.shape == "level":
            lacking[name] = dict.fromkeys(ANCHORS, "the mean curve is level")
            continue
        lacking[name] = dict.fromkeys(ANCHORS, f"a {outline.shape} has no such limb")
        anchors = measure_anchors(members, span, outline)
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


def _by_precision(tokens: _Tokens, like: Design) -> _Tokens:
    """Let an accent count for more, the more regular its timing."""
    design = replace(find_design(tokens.feet, tokens.condition, like), ways=[])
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


def _table(pairs: Sequence[Difference], reference: str) -> pd.DataFrame:
    """A row for each difference from the reference, at an anchor or over the whole curve."""
    rows = [
        (pair.condition, pair.what, *(1000 * np.array(pair[3:6])), pair.p_value)
        for pair in pairs
        if pair.versus == reference
    ]
    columns = ["condition", "anchor", "difference_ms", "low_ms", "high_ms", "p_value"]
    return pd.DataFrame(rows, columns=columns)


def _stack(tables: list[pd.DataFrame]) -> pd.DataFrame:
    tables = [table for table in tables if len(table)]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _shared(
    tokens: _Tokens, group: NDArray, names: Sequence[str], like: Design
) -> list[Difference]:
    """Procedure (b): how far each condition lies from an APM that all of them share.

    The offsets are fitted together with the APM. Fitted after it, they would come out too small
    wherever the conditions also differ in durations.
    """
    design = find_design(tokens.feet, tokens.condition, like)
    fit = _fit(tokens, design, indicators(tokens.condition)[:, 1:], _shared_apms(tokens, group))
    found = _shifts(fit, pair_contrasts(len(names)), tokens.anchors.trust)
    return list_pairs(found, (*tokens.anchors.names, CURVE), names, design)


def _separate(
    tokens: _Tokens, pair: Sequence[str], like: Design
) -> tuple[list[Difference], list[Difference]]:
    """Procedure (a) for two conditions: an APM each, applied to the same average feet.

    Gives the differences at each anchor, and those in the weights of the peak.
    """
    tokens = tokens.subset(tokens.comparable(tokens.family, MIN_FEET))
    if not len(tokens.feet):
        return [], []
    second = tokens.condition == tokens.condition.max()
    apms, member = _shared_apms(tokens, tokens.family), indicators(tokens.cells(tokens.family))
    design = find_design(tokens.feet, second, like)
    fit = _fit(tokens, design, apms * second[:, None], apms)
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
    weights = Estimate(*(field[peak, :, None] for field in found))
    return list_pairs(shifts, tokens.anchors.names, pair, design), list_pairs(
        weights, PARTS, pair, design
    )


def _seen(tokens: _Tokens) -> NDArray:
    trust, levels = tokens.anchors.trust, indicators(tokens.condition)
    return (trust.sum(axis=0) @ levels) / ((trust > 0).sum(axis=0) @ levels)


def _select(tokens: _Tokens) -> _Tokens:
    """Keep the feet that have anchors, and others of their kind in another condition."""
    tokens = tokens.subset(tokens.anchors.trust.sum(axis=0) > 0)
    while len(tokens.feet):
        kept = tokens.comparable(tokens.family)
        kept &= np.bincount(tokens.condition)[tokens.condition] >= MIN_FEET
        if kept.all():
            return replace(tokens, anchors=tokens.anchors.trusted())
        tokens = tokens.subset(kept)
    raise TooLittleDataError(
        f"no two conditions have {MIN_FEET} feet each with the same kind of pitch movement and "
        "the same structure. Add recordings, or join conditions."
    )


def _by_reason(accent: str, reasons: dict[str, str]) -> list[LeftOut]:
    anchors: dict[str, list[str]] = {}
    for anchor in (anchor for anchor in ANCHORS if anchor in reasons):
        anchors.setdefault(reasons[anchor], []).append(anchor)
    return [LeftOut(accent, names, why) for why, names in anchors.items()]


def _overall(
    pairs: list[Difference], curves: list[Difference], weights: list[Difference]
) -> tuple[float, dict[str, float], str, Difference]:
    """The overall p-value, each test's, the test that gave it, and its clearest difference."""

    def combined(found: list[Difference]) -> float:
        return simes([difference.student_p for difference in found])

    kept = set(testable([*pairs, *curves, *weights]))
    pairs, curves, weights = ([x for x in each if x in kept] for each in (pairs, curves, weights))
    anchors = [pair for pair in pairs if pair.what != CURVE]
    evidence = {
        CURVE: [pair for pair in pairs if pair.what == CURVE],
        PEAK: [pair for pair in pairs if pair.what == PEAK],
        DETAIL: anchors + curves,
        WEIGHTS: weights,
    }
    tests = {name: combined(found) for name, found in evidence.items()}
    tests[DETAIL] = simes([combined(anchors), combined(curves)])
    shown = {name: clearest(found) for name, found in evidence.items() if found}
    if not shown:
        raise TooLittleDataError(
            "the conditions cannot be told apart from the feet's durations, structures, speakers "
            "or items. Compare by a column that varies among otherwise similar feet."
        )
    best = min(shown, key=lambda name: tests[name] / SHARES[name])
    p_value = min(1.0, tests[best] * sum(SHARES[name] for name in shown) / SHARES[best])
    tests |= {name: max(tests[name], found.least_p) for name, found in shown.items()}
    return max(p_value, shown[best].least_p), tests, best, shown[best]


def compare_alignment(
    contours: Contours,
    feet: Feet,
    classes: Sequence[str] | NDArray,
    conditions: Sequence[str] | NDArray,
    *,
    order: Sequence[str] | None = None,
    accents: Sequence[str] | NDArray | None = None,
    users: Collection[str] = (),
    design: Design | None = None,
    matrices: bool = True,
) -> Comparison:
    """Compare the anchors of like accents on like feet. The arrays are (feet,).

    `order` lists all the conditions, the reference first; by default they are sorted. Classes that
    share one of `accents` are compared together, as are any that differ only in timing or size,
    unless they are the `users`. `design` is that of all the feet from which these were chosen.
    Without `matrices`, the conditions' APMs, which no test needs, are not listed.
    """
    class_names, class_codes = np.unique(np.asarray(classes), return_inverse=True)
    order = sorted(set(conditions)) if order is None else order
    condition = pd.Index(order).get_indexer(pd.Index(conditions))
    design = design or find_design(feet, condition)
    given = class_codes if accents is None else np.unique(accents, return_inverse=True)[1]
    apart = set(given[np.isin(class_names, list(users))[class_codes]].tolist())
    family = find_families(contours, feet, given, condition, apart=apart)
    anchors, shapes, lacking = _measure(contours, feet, family)
    plain = _select(_Tokens(anchors, feet, family, class_codes, condition))
    tokens = _by_precision(plain, design)
    codes, sizes = np.unique(tokens.condition, return_counts=True)
    names = [str(order[code]) for code in codes]

    pairs = _shared(tokens, tokens.family, names, design)
    separate: list[Difference] = []
    weights: list[Difference] = []
    for code, name in zip(codes[1:], names[1:], strict=True):
        two = tokens.subset(np.isin(tokens.condition, (codes[0], code)))
        shifts, parts = _separate(two, (names[0], name), design)
        separate, weights = separate + shifts, weights + parts
    listed, by_accent, apms, left_out, curves = [], [], [], [], []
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
        if min(counts.values()) >= MIN_FEET:
            found = pairs
            if not rows.all():
                found = _shared(tokens.subset(rows), tokens.family[rows], names, design)
            by_accent.append(_table(found, names[0]).assign(accent=label))
            whole = (pair for pair in found if pair.what == CURVE)
            curves += [pair._replace(what=f"{CURVE} of {label}") for pair in whole]
        for name, level in zip(names, codes, strict=True):
            some = plain.subset(rows & (tokens.condition == level))
            if (
                matrices
                and counts[name] >= MIN_FEET
                and some.anchors.trust[some.anchors.peak].any()
            ):
                table = fit_apms(some.anchors.trusted(), some.feet, shape=shapes[code])
                apms.append(table.assign(accent=label, condition=name))
    within_classes: list[Difference] = []
    if any(len(accent["classes"]) > 1 for accent in listed):
        some = tokens.subset(tokens.comparable(tokens.classes))
        if len(np.unique(some.condition)) == len(names):
            within_classes = _shared(some, some.classes, names, design)

    return Comparison(
        *_overall(pairs, curves if len(by_accent) > 1 else [], weights),
        pairs,
        dict(zip(names, sizes.tolist(), strict=True)),
        dict(zip(names, _seen(plain).tolist(), strict=True)),
        pd.DataFrame(listed),
        _table(pairs, names[0]),
        _table(separate, names[0]),
        pd.DataFrame(
            [(pair.condition, pair.what, *pair[3:6], pair.p_value) for pair in weights],
            columns=["condition", "weight", "difference", "low", "high", "p_value"],
        ),
        _stack(apms),
        _stack(by_accent),
        _table(within_classes, names[0]),
        left_out,
    )
