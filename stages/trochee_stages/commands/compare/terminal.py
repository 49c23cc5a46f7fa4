"""What `trochee compare` prints, from the content of compare/COLUMN.json."""

import textwrap
from typing import Any

from trochee.alignment.comparison import CURVE
from trochee.alignment.model import PEAK
from trochee_stages.commands.compare.findings import DELAYS, EXCURSIONS, HEIGHT, RISE_START

WIDTH = 88
_SENTENCES = ("sentence", "size_sentence", "curve_sentence", "component_sentence", "scope_sentence")


def sentences(result: dict[str, Any]) -> list[str]:
    return [result[key] for key in _SENTENCES if result[key]]


def text(result: dict[str, Any]) -> str:
    """The headline, the differences at each anchor and in each plain measure, and the notes."""

    def cell(row: dict | None, unit: str = "ms") -> str:
        if row is None:
            return "-"
        places = 1 if unit == "ms" else 2
        value, low, high = (row[f"{name}_{unit}"] for name in ("difference", "low", "high"))
        return f"{value:+.{places}f} [{low:+.{places}f}, {high:+.{places}f}]"

    def versus(row: dict) -> str:
        return "" if row["versus"] == reference else f" (minus {row['versus']})"

    lines = ["\n\n".join(textwrap.fill(sentence, WIDTH) for sentence in sentences(result))]
    separate = {(r["condition"], r["anchor"]): r for r in result["separate_apms"]["anchors"]}
    reference, counts = result["reference"], result["feet"]
    plain = [
        *((DELAYS[row["from_start_of"]], row, "ms") for row in result["peak_delay"]["differences"]),
        *((RISE_START, row, "ms") for row in result["rise_start"]["differences"]),
        *((HEIGHT, row, "st") for row in result["height"]["differences"]),
        *((EXCURSIONS[row["of"]], row, "st") for row in result["excursion"]["differences"]),
    ]
    for name in list(counts)[1:]:
        lines += ["", f"{name} ({counts[name]} feet) minus {reference} ({counts[reference]})"]
        if rows := [row for row in result["shared_apm"] if row["condition"] == name]:
            lines.append(f"  {'anchor':<13}{'shared APM (ms)':<26}separate APMs{versus(rows[0])}")
        for row in rows:
            if len(counts) <= 3 or row["anchor"] in (PEAK, CURVE):
                other = cell(separate.get((name, row["anchor"])))
                lines.append(f"  {row['anchor']:<13}{cell(row):<26}{other}")
        for what, row, unit in plain:
            if row["condition"] == name:
                lines.append(f"  {what}: {cell(row, unit)} {unit}{versus(row)}")
    return "\n".join([*lines, "", *(textwrap.fill(note, WIDTH) for note in result["notes"])])
