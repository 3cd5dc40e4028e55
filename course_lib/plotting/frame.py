"""Everything around the marks: axes, labels and legends. matplotlib finds their places."""

import math
from functools import lru_cache
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from course_lib.plotting.layout import AUTO, Layout, Panel
from course_lib.plotting.marks import shades
from course_lib.plotting.scales import Scale, fit_range
from course_lib.plotting.style import FONT_SIZE, WIDTH, literal, plain

SPARE_WIDTH, HANDLE_WIDTH = 65, 50  # pixels: beside a legend; of an entry without its text
LEGEND_ROW, MOST_ROWS = 15, 7  # points; a longer legend would leave the curves no room
COMPACT = {"legend.borderpad": 0, "legend.columnspacing": 1.1, "legend.labelspacing": 0.35}
COMPACT |= {"legend.borderaxespad": 0.3, "legend.handlelength": 1.7, "legend.handletextpad": 0.5}
STYLE: list = ["default", "course_lib.plotting.course", COMPACT]  # whatever the notebook's is


class Frame(NamedTuple):
    """All that a panel's background depends on: equal frames need no full redraw."""

    x: Scale
    y: Scale
    rest: tuple  # while this stays the same, the axes need only new ranges


def frame_of(plot: Layout, panel: Panel, log: bool, before: Frame | None) -> Frame:
    marks, log_ylim = panel.marks, panel.log_ylim if log else None
    log = panel.log or log_ylim is not None
    bars = [mark.scale for mark in marks if mark.scale]
    old_y = before.y if before and before.y.label == panel.ylabel else None
    xs = fit_range((mark.x for mark in marks), panel.xlim, panel.xlog, False, None)
    if panel.xlim == AUTO and not panel.xlog and any(m.kind.startswith("dots") for m in marks):
        room = 0.015 * (xs[1] - xs[0])  # so that the first and the last dot are whole
        xs = xs[0] - room, xs[1] + room
    ys = fit_range((mark.y for mark in marks), log_ylim or panel.ylim, log, not bars, old_y)
    xticks, yticks = ({}, {}) if panel.bare else (panel.xticks, panel.yticks)
    x = Scale(panel.xlabel, *xs, panel.xlog, any(m.dated for m in marks), panel.xpercent, xticks)
    y = Scale(panel.ylabel, *ys, log, False, panel.percent, yticks)
    legend = [(mark.label, mark.kind, str(mark.color)) for mark in marks if mark.label]
    shape = plot.stacked, plot.ratios, x.dated, panel.bare, panel.equal and (xs, ys)
    return Frame(x, y, (x.label, x.log, y.label, y.log, panel.title, legend, bars, shape))


def build(figure: Figure, plot: Layout, frames: list[Frame]) -> None:
    """Each panel's axes, with their labels, legend and colour bar."""
    figure.clear()
    # The margin on the right holds a last tick's label, which may appear after the layout.
    figure.set_layout_engine("constrained", h_pad=0.06, w_pad=0.08, rect=(0, 0, 0.98, 1))
    shares = plot.ratios or [1] * len(frames)
    heights, widths = (shares, [1]) if plot.stacked else ([1], shares)
    figure.subplots(len(heights), len(widths), height_ratios=heights, width_ratios=widths)
    figure.align_ylabels()
    rooms = [WIDTH * (1 if plot.stacked else share / sum(shares)) - SPARE_WIDTH for share in shares]
    rows = list(map(_legend, figure.axes, plot.panels, rooms))
    for ax, panel, (x, y, _), own in zip(figure.axes, plot.panels, frames, rows, strict=True):
        ax.set(xlabel=literal(x.label), xscale="log" if x.log else "linear", autoscale_on=False)
        ax.set(ylabel=literal(y.label), yscale="log" if y.log else "linear")
        ax.set_aspect("equal" if panel.equal else "auto")
        ax.spines[["left", "bottom"]].set_visible(not panel.bare)
        for part in (ax.xaxis, ax.yaxis, *ax.spines.values()):
            part.set_animated(True)  # left for the canvas to draw
        pad = 6 + LEGEND_ROW * (own if plot.stacked else max(rows))
        ax.set_title(literal(panel.title), y=1, pad=pad)
        for label, low, high, log in {mark.scale for mark in panel.marks if mark.scale}:
            bar = figure.colorbar(shades(low, high, log), ax=ax, label=literal(label), pad=0.02)
            Scale(label, low, high, log).apply_to(bar.ax.yaxis)


@lru_cache(maxsize=4096)
def text_width(words: str, size: float) -> float:
    """In screen pixels."""
    font = FontProperties(size=size)
    lines = plain(words).split("\n")
    return max(text_to_path.get_text_width_height_descent(s, font, False)[0] for s in lines) / 0.72


def _legend(ax: Axes, panel: Panel, room: float) -> int:
    """Above the axes, where it cannot cover a curve. Returns the number of its rows."""
    first = {mark.label: mark for mark in reversed(panel.marks)}
    labels = list(dict.fromkeys(mark.label for mark in panel.marks if mark.label))
    widths, n = [text_width(label, FONT_SIZE - 1) + HANDLE_WIDTH for label in labels], len(labels)
    while n > 1 and sum(max(widths[column::n]) for column in range(n)) > room:
        n -= 1
    if not 0 < len(labels) <= MOST_ROWS * n:
        return 0
    labels = [label for column in range(n) for label in labels[column::n]]  # to be read by row
    samples = [first[label].draw(ax, color=first[label].color) for label in labels]
    ax.legend(samples, map(literal, labels), loc="lower center", bbox_to_anchor=(0.5, 1), ncols=n)
    for sample in samples:
        sample.remove()
    return math.ceil(len(labels) / n)
