"""Draw charts with Matplotlib, and save them as PNG and PDF.

Everything goes straight to the renderer, in points. The charts bring their own ticks and layout,
and Matplotlib's axes and text objects would take most of the time by working them out again.
"""

import logging
import math
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path as Outline
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Bbox

from trochee_stages.report.charts.fonts import USUAL, families_for
from trochee_stages.report.charts.marks import (
    DASHES,
    GREY,
    GRID,
    INK,
    PALE,
    Band,
    Chart,
    Dots,
    Line,
    Panel,
    shorten,
)

DPI = 144
LEFT, RIGHT, TOP, BOTTOM = 48, 12, 24, 36
HEADING, KEY_ROW = 20, 15
FONT_SIZE = 8.5
LETTER = 4.9  # the usual width of one
BEFORE_ANCHOR = {"left": 0.0, "center": 0.5, "right": 1.0}  # share of a text's width


def save_chart(chart: Chart, folder: Path, heading: str) -> None:
    """Write `chart.name` as PNG and PDF, the same bytes for the same chart."""
    folder.mkdir(parents=True, exist_ok=True)
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams["text.hinting"] = "none"  # which is quicker, and spaces letters as in the PDF
        # A script that no installed font has shows as boxes here, and rightly in the page.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        drawing = _Drawing(chart, heading)
        figure = Figure(figsize=(drawing.width / 72, drawing.height / 72), dpi=DPI)
        figure.add_artist(drawing)
        png = folder / f"{chart.name}.png"
        FigureCanvasAgg(figure).print_png(png, pil_kwargs={"compress_level": 1})
        FigureCanvasPdf(figure).print_pdf(png.with_suffix(".pdf"), metadata={"CreationDate": None})


@cache
def _font(text: str, size: float) -> FontProperties:
    return FontProperties(family=[USUAL, *families_for(text)], size=size)


@cache
def _width(text: str, size: float) -> float:
    return text_to_path.get_text_width_height_descent(text, _font(text, size), ismath=False)[0]


class _Sheet:
    """A renderer that is drawn on in points from its lower left corner, later marks on top."""

    def __init__(self, renderer: RendererBase) -> None:
        self.renderer = renderer
        self.scale = float(np.asarray(renderer.points_to_pixels(1.0)))
        self.points = Affine2D().scale(self.scale)

    def write(
        self,
        x: float,
        y: float,
        text: str,
        colour: str = GREY,
        *,
        align: str = "center",
        size: float = FONT_SIZE,
        upright: bool = False,
        backed: bool = False,
    ) -> None:
        if not (text := shorten(text, 200)):
            return
        shift = BEFORE_ANCHOR[align] * _width(text, size) if align != "left" else 0.0
        x, y = (x, y - shift) if upright else (x - shift, y)
        if backed:
            self.draw(Band([x - 1.5, x + _width(text, size) + 1.5], y - 3, y + size, "white", 0.85))
        x, y = self.scale * x, self.scale * y
        if self.renderer.flipy():
            y = self.renderer.get_canvas_width_height()[1] - y
        pen = self.renderer.new_gc()
        pen.set_foreground(colour)
        self.renderer.draw_text(pen, x, y, text, _font(text, size), 90 * upright)
        pen.restore()

    def draw(
        self, mark: Line | Band | Dots, place: Affine2D | None = None, clip: Bbox | None = None
    ) -> None:
        """`place` takes the mark's own coordinates to points."""
        pieces = [piece for piece in mark.pieces() if len(piece)]
        if not pieces:
            return
        outline = Outline.make_compound_path(*map(Outline, pieces))
        transform = place + self.points if place else self.points
        pen, colour = self.renderer.new_gc(), to_rgba(mark.colour, mark.opacity)
        pen.set_foreground(colour)
        pen.set_alpha(mark.opacity)
        pen.set_linewidth(mark.width if isinstance(mark, Line) else 0)
        if clip is not None:
            pen.set_clip_rectangle(clip.transformed(self.points))
        if isinstance(mark, Dots):
            pen.set_snap(False)
            radius = Affine2D().scale(self.scale * mark.size / 2)
            self.renderer.draw_markers(
                pen, Outline.unit_circle(), radius, outline, transform, colour
            )
        elif isinstance(mark, Band):
            self.renderer.draw_path(pen, outline, transform, colour)
        else:
            pen.set_dashes(0, [mark.width * length for length in DASHES[mark.style]] or None)
            self.renderer.draw_path(pen, outline, transform)
        pen.restore()


class _Drawing(Artist):
    """A whole chart: its heading, its panels in a grid, and its keys."""

    def __init__(self, chart: Chart, heading: str) -> None:
        super().__init__()
        self.chart, self.heading = chart, heading
        self.rows = math.ceil(len(chart.panels) / chart.columns)
        self.columns = math.ceil(len(chart.panels) / self.rows)
        self.width = self.columns * chart.size[0]
        self.key_width = 36 + LETTER * max((len(key.text) for key in chart.keys), default=0)
        self.key_columns = max(1, int((self.width - LEFT) // self.key_width))
        self.below = KEY_ROW * math.ceil(len(chart.keys) / self.key_columns) + 4
        self.height = HEADING + self.rows * (chart.size[1] + TOP) + self.below

    def draw(self, renderer: RendererBase) -> None:
        sheet, (across, down) = _Sheet(renderer), self.chart.size
        heading = shorten(self.heading, int(self.width / LETTER))
        sheet.write(8, self.height - 14, heading, align="left")
        panels = self.chart.panels
        for number, panel in enumerate(panels):
            row, column = divmod(number, self.columns)
            # An axis is named once for a row or a column of panels that share it.
            if column and panels[number - 1].y_label == panel.y_label:
                panel = replace(panel, y_label="")
            if any(each.x_label == panel.x_label for each in panels[number :: self.columns][1:]):
                panel = replace(panel, x_label="")
            x, y = (
                column * across + LEFT,
                self.below + (self.rows - 1 - row) * (down + TOP) + BOTTOM,
            )
            _panel(sheet, panel, Bbox.from_bounds(x, y, across - LEFT - RIGHT, down - BOTTOM))
        for number, key in enumerate(self.chart.keys):
            row, column = divmod(number, self.key_columns)
            left, base = LEFT + column * self.key_width, self.below - KEY_ROW * row - 12
            sheet.draw(key.mark(left, base + 3))
            sheet.write(left + 25, base, key.text, INK, align="left")


def _panel(sheet: _Sheet, panel: Panel, box: Bbox) -> None:
    (x_limits, x_ticks), (y_limits, y_ticks) = panel.axis(0), panel.axis(1)
    place = Affine2D().translate(-x_limits[0], -y_limits[0])
    place.scale(box.width / np.diff(x_limits)[0], box.height / np.diff(y_limits)[0])
    place.translate(box.x0, box.y0)

    def along(values: Any, which: int) -> Any:
        return np.interp(list(values), (x_limits, y_limits)[which], box.get_points()[:, which])

    xs, ys = along(x_ticks, 0), along(y_ticks, 1)
    zero = along([0.0] if 0 in y_ticks else [], 1)
    sheet.draw(Line(box.intervalx, ys[:, None], GRID, 0.8))
    sheet.draw(Line(box.intervalx, np.append(zero, box.y0)[:, None], PALE, 0.8))
    sheet.draw(Line(xs[:, None], [box.y0 - 3, box.y0], PALE, 0.8))
    sheet.draw(Line(along(panel.x_rules, 0)[:, None], box.intervaly, PALE, 0.8))
    for x, text in zip(xs, x_ticks.values(), strict=True):
        sheet.write(x, box.y0 - 13, text)
    for y, text in zip(ys, y_ticks.values(), strict=True):
        sheet.write(box.x0 - 4, y - 3, text, align="right")
    middle = box.get_points().mean(axis=0)
    sheet.write(middle[0], box.y0 - 27, panel.x_label)
    sheet.write(box.x0 - 34, middle[1], panel.y_label, upright=True)
    title = shorten(panel.title, int(box.width / LETTER))
    sheet.write(box.x0, box.y1 + 7, title, INK, align="left", size=FONT_SIZE + 1)

    for mark in panel.marks:
        sheet.draw(mark, place, box)
    for label in panel.labels:
        x, y = place.transform((label.x, label.y))
        sheet.write(x, y - 3, label.text, label.colour, align=label.align, backed=label.backed)
