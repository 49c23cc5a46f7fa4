"""The queue of units worth labelling, as it is worked through."""

import numpy as np

from trochee_stages.steps.teach.teacher import Taught, Teacher

ROUND = 10  # edits between plans, so that the list does not shift at every key
HELD = 3  # rows after the last that is done, which the user may have reached by now


class LabelQueue:
    """What is done or skipped stays in place. The rest is planned again as the labels grow."""

    def __init__(self) -> None:
        self._units: list[int] = []
        self._planned_at = 0

    def follow(self, teacher: Teacher, taught: Taught) -> list[int]:
        done = taught.labelled | taught.marks.excluded
        reached = np.flatnonzero(done[self._units]).max(initial=-1) + 1
        if reached == len(self._units) or abs(done.sum() - self._planned_at) >= ROUND:
            held = self._units[: reached + HELD]
            self._units = list(dict.fromkeys(held + teacher.worth_labelling(taught).tolist()))
            self._planned_at = int(done.sum())
        return self._units
