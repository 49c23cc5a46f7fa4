"""How results show themselves, when printed and in Jupyter."""

from collections.abc import Mapping
from html import escape
from pathlib import Path

import pandas as pd

from trochee_stages.report.facts import Facts
from trochee_stages.report.overview import class_rows, class_table
from trochee_stages.report.wording import count
from trochee_stages.settings.command_line import command

_LEFT = ' style="text-align: left"'


def _heading(folder: Path, facts: Facts) -> str:
    synthetic = " This corpus is synthetic." * facts.corpus.synthetic
    return f"Results in {folder}: {facts.extent()}.{synthetic}"


def _remarks(facts: Facts, classes: pd.DataFrame) -> list[str]:
    texts = [remark.text for remark in facts.remarks(classes)]
    if facts.unselected:
        texts.append(f"units.where leaves out {count(facts.unselected, facts.noun, facts.nouns)}.")
    if facts.files_skipped:
        skipped = count(facts.files_skipped, "recording")
        texts.append(f'{skipped} could not be used; table("files") says why.')
    return texts


def as_text(folder: Path, facts: Facts, classes: pd.DataFrame) -> str:
    found = " ".join(facts.finding()).strip()
    lines = [_heading(folder, facts), found, "", class_table(facts, classes), ""]
    return "\n".join([*lines, *_remarks(facts, classes)]).rstrip()


def as_html(folder: Path, facts: Facts, classes: pd.DataFrame, colours: Mapping[str, str]) -> str:
    found, meaning = map(escape, facts.finding())
    heading, *rows = class_rows(facts, classes)

    def cells(row: tuple[str, ...], tag: str) -> str:
        dot = f'<span style="color: {colours[row[0]]}">●</span> ' if row[0] in colours else ""
        name, n, share, shape = map(escape, row)
        texts = (_LEFT, dot * (tag == "td") + name), ("", n), ("", share), (_LEFT, shape)
        return "<tr>" + "".join(f"<{tag}{look}>{text}</{tag}>" for look, text in texts) + "</tr>"

    table = cells(heading, "th") + "".join(cells(row, "td") for row in rows)
    remarks = "".join(f"<li>{escape(text)}</li>" for text in _remarks(facts, classes))
    # The classes keep MathJax from reading dollar signs in a user's text.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{found}</b> {meaning}</p>'
        f"<table>{table}</table><ul>{remarks}</ul>"
        f"<p><small>{escape(_heading(folder, facts))} To correct the classes, or teach your own, "
        f"type <code>{escape(command('trochee', 'review', folder))}</code> in a terminal."
        "</small></p></div>"
    )
