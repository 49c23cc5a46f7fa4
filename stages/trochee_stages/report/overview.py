"""The classes as a short table, for a terminal or a notebook."""

import pandas as pd

from trochee_stages.report.facts import Facts


def class_rows(facts: Facts, classes: pd.DataFrame) -> list[tuple[str, str, str, str]]:
    """A heading, a row for each class, and one for the units that have none."""
    rows = list(
        classes[["class", "n", "description"]].fillna("").itertuples(index=False, name=None)
    )
    if unclassed := facts.selected - int(classes["n"].sum()):
        rows.append(("(none)", unclassed, "see status in units.csv"))
    return [
        ("class", "units", "share", "shape in the model" if facts.applied else "shape"),
        *((str(name), f"{n:,}", _share(n / facts.selected), str(shape)) for name, n, shape in rows),
    ]


def class_table(facts: Facts, classes: pd.DataFrame) -> str:
    rows = class_rows(facts, classes)
    name, count, share = (max(len(row[column]) for row in rows) for column in range(3))
    return "\n".join(f"{a:<{name}}  {b:>{count}}  {c:>{share}}  {d}" for a, b, c, d in rows)


def _share(share: float) -> str:
    return "<1%" if 0 < share <= 0.005 else f"{share:.0%}"
