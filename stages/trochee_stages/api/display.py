"""How results show themselves, when printed and in Jupyter."""

from collections.abc import Mapping
from html import escape
from pathlib import Path

import pandas as pd

from trochee_stages.report.facts import Facts
from trochee_stages.report.overview import class_rows, class_table

_LEFT = ' style="text-align: left"'


def _heading(folder: Path, facts: Facts) -> str:
    synthetic = " This corpus is synthetic." * facts.corpus.synthetic
    return f"Results in {folder}: {facts.extent()}.{synthetic}"


def as_text(folder: Path, facts: Facts, classes: pd.DataFrame) -> str:
    found, remarks = " ".join(facts.finding()).strip(), facts.remarks(classes)
    lines = [_heading(folder, facts), found, "", class_table(facts, classes), ""]
    return "\n".join([*lines, *(remark.text for remark in remarks)]).rstrip()


def as_html(folder: Path, facts: Facts, classes: pd.DataFrame, colours: Mapping[str, str]) -> str:
    found, meaning = map(escape, facts.finding())
    heading, *rows = class_rows(facts, classes)

    def cells(row: tuple[str, ...], tag: str) -> str:
        dot = f'<span style="color: {colours[row[0]]}">●</span> ' if row[0] in colours else ""
        name, n, share, shape = map(escape, row)
        texts = (_LEFT, dot * (tag == "td") + name), ("", n), ("", share), (_LEFT, shape)
        return "<tr>" + "".join(f"<{tag}{look}>{text}</{tag}>" for look, text in texts) + "</tr>"

    table = cells(heading, "th") + "".join(cells(row, "td") for row in rows)
    remarks = "".join(f"<li>{escape(remark.text)}</li>" for remark in facts.remarks(classes))
    # The classes keep MathJax from reading dollar signs in a user's text.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{found}</b> {meaning}</p>'
        f"<table>{table}</table><ul>{remarks}</ul>"
        f"<p><small>{escape(_heading(folder, facts))}</small></p></div>"
    )
