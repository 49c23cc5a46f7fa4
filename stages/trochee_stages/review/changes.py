"""What each of the user's actions does to the rows of the edits file."""

from collections.abc import Sequence

from trochee.errors import InputError
from trochee.formats.edits import PITCH_CORRECTIONS, STRUCTURE_CORRECTIONS, Edits, tidy_name
from trochee.teaching.matching import SAME_TIME
from trochee.teaching.spelling import slips
from trochee_stages.review import label_set
from trochee_stages.review.class_changes import ClassEditor
from trochee_stages.review.corrections import RESTORE, correct
from trochee_stages.review.edits_file import Done
from trochee_stages.review.requests import Request
from trochee_stages.review.results import Results
from trochee_stages.review.sheet import Sheet
from trochee_stages.review.unit_rows import UnitRows
from trochee_stages.steps.selection import NOT_SELECTED

_CORRECTIONS = (*STRUCTURE_CORRECTIONS, *PITCH_CORRECTIONS, RESTORE)


class Change:
    """One request. `shown` names the classes on the page, which is `predicting` or not."""

    def __init__(
        self, request: Request, results: Results, shown: Sequence[str], *, predicting: bool
    ) -> None:
        self._request, self._results, self._teacher = request, results, results.teacher
        self._shown, self._predicting = shown, predicting
        self._name = tidy_name(request.name)

    def prepare(self, sheet: Sheet, edits: Edits) -> None:
        """Write down what the page shows, so that this change and later ones leave it as it is."""
        if self._request.action not in ("label", "rename", "split", "style", "predict"):
            return
        labelled = [self._name] if self._request.action == "label" else []
        label_set.declare(sheet, label_set.complete(edits.label_set, [*self._shown, *labelled]))
        if labelled and edits.predict is None and self._results.may_predict:
            _set_prediction(sheet, self._predicting)

    def carry_out(self, sheet: Sheet, edits: Edits) -> Done:
        request, action = self._request, self._request.action
        into = [tidy_name(each) for each in request.into]
        if action in ("label", "rename", "split") and not all((self._name, *into)):
            raise InputError("A class needs a name.")
        if action == "rename":
            if len(into) != 1:
                raise InputError("A class is renamed to one name.")
            return ClassEditor(self._teacher, sheet, edits).rename(self._name, into[0])
        if action == "split":
            return ClassEditor(self._teacher, sheet, edits).split(self._name, into)
        if action == "style":
            label_set.restyle(sheet, request.styles)
            return Done("Keys and colours changed.")
        if action in ("predict", "stop predicting"):
            _set_prediction(sheet, wanted := action == "predict")
            return Done(f"The other units are {'now' if wanted else 'no longer'} predicted.")
        unit = self._unit_meant()
        if action in _CORRECTIONS:
            source = self._results.sentences.source(unit, edits.corrections)
            return Done(correct(sheet, source, action, request.span), unit)
        return Done(self._change_unit(UnitRows(self._teacher, sheet, edits), unit), unit)

    def _unit_meant(self) -> int:
        request, units = self._request, self._teacher.places
        if request.unit < len(units):
            file, start = units[["file", "start"]].iloc[request.unit]
            if file == request.file and abs(start - request.start) < SAME_TIME:
                return request.unit
        raise InputError("The results have just changed, and with them the units. Try again.")

    def _change_unit(self, rows: UnitRows, unit: int) -> str:
        action, name, units = self._request.action, self._name, self._teacher.units
        words = f"“{units['label'].iloc[unit] or self._request.file}”"
        if units["status"].iloc[unit] == NOT_SELECTED and action in ("label", "exclude"):
            raise InputError(f"units.where leaves {words} out of the analysis.")
        if action == "label":
            if not self._request.new and (meant := slips([name], self._shown)):
                raise InputError(f"There is no class {name}. Did you mean {meant[name]}?")
            rows.set(unit, {"class": name, "exclude": ""})
            tokens = rows.relabel_word(unit, name)
            return f"{words} labelled {name}{f', in all {tokens:,} tokens' * (tokens > 1)}."
        if action in ("exclude", "include"):
            rows.set(unit, {"exclude": "yes" if action == "exclude" else ""})
            return f"{words} {'excluded' if action == 'exclude' else 'taken back in'}."
        if not rows.is_excluded(unit):  # or it is the exclusion that goes, not the word's label
            rows.relabel_word(unit, "")
        rows.set(unit, {"class": "", "exclude": ""})
        if self._teacher.tier.given[unit]:
            return f"{words} keeps the label on its tier, which you can change in Praat."
        return f"Edit of {words} removed."


def _set_prediction(sheet: Sheet, wanted: bool) -> None:
    for row in [row for row in sheet.rows if sheet.get(row, "predict_rest")] or [sheet.append()]:
        sheet.set(row, "predict_rest", "yes" if wanted else "no")
