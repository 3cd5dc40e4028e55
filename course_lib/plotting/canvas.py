"""Turns a Plot into pixels in three layers, each kept while it can be: legends, axes, marks."""

import base64
import html
import io
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from IPython.core.getipython import get_ipython
from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from course_lib.plotting.frame import STYLE, Frame, build, frame_of, text_width
from course_lib.plotting.layout import Layout, Panel
from course_lib.plotting.marks import coloured
from course_lib.plotting.style import BLACK, PIXEL_RATIO, WIDTH, literal, plain

CAPTION_SIZE, CAPTION_LINE = 10, 19  # points; pixels
TALLEST_FIGURE = 480  # pixels, which leaves a projector room for the controls


class Canvas:
    """`width` and `height` are in screen pixels, each `ratio` pixels of the picture across."""

    def __init__(self, height: int, ratio: float = PIXEL_RATIO) -> None:
        self.width, self.height, self.ratio = WIDTH, height, ratio
        self.figure = Figure((WIDTH / 100, height / 100), 100 * ratio, facecolor="white")
        self._agg = FigureCanvasAgg(self.figure)
        self._paper: Any = None  # the pixels of legends and labels
        self._background: Any = None  # those, with the axes
        self._room = np.empty(0, int)  # for each y axis: the longest tick label that fits
        self.frames: list[Frame] = []
        self.full_redraws = 0

    def draw(self, plot: Layout, kept: Sequence[Layout] = (), log: bool = False) -> None:
        """Draw `plot` over faint copies of the lines in `kept`."""
        if plot.figure:
            self.picture = rendered(plot.figure, self.ratio, TALLEST_FIGURE)
            self.width = round(self.picture.width / self.ratio)
            return
        panels = [_over(kept, index, panel) for index, panel in enumerate(plot.panels)]
        plot, before = replace(plot, panels=panels), dict(enumerate(self.frames))
        frames = [frame_of(plot, panel, log, before.get(n)) for n, panel in enumerate(panels)]
        if frames != self.frames:
            self._draw_background(plot, frames)
        self._agg.restore_region(self._background)
        for ax, panel in zip(self.figure.axes, panels, strict=False):
            artists: list[Artist] = []
            try:
                artists.extend(mark.draw(ax, color=mark.color) for mark in panel.marks)
                for artist in sorted(artists, key=Artist.get_zorder):
                    ax.draw_artist(artist)
            finally:
                for artist in artists:
                    artist.remove()
        self.picture, self.width = _pixels(self._agg), WIDTH

    def jpeg(self) -> bytes:
        """The live frame. JPEG encodes far faster than PNG; coarse pixels need all its colour."""
        subsampling, quality = (2, 88) if self.ratio >= 2 else (0, 93)
        return _encoded(self.picture, "jpeg", quality=quality, subsampling=subsampling)

    def still(self, plot: Layout, settings: Sequence[str] = ()) -> tuple[dict, dict]:
        """The picture as notebook output, with its settings and readout written beneath it."""
        picture = self.picture.convert("RGB")
        lines = _wrap(settings, self.width) + _wrap(plot.summary(), self.width)
        if lines := lines + _wrap(plot.note.split(), self.width, " "):
            strip = _caption(lines)
            picture = picture.crop((0, 0, picture.width, picture.height + strip.height))
            picture.paste(strip, (0, picture.height - strip.height))
        return as_output(picture, plain(plot.alt), repr(plot))

    def _draw_background(self, plot: Layout, frames: list[Frame]) -> None:
        old, self.frames = self.frames, []  # if drawing fails, the next frame starts afresh
        with style.context(STYLE):
            if [frame.rest for frame in old] != [frame.rest for frame in frames]:
                build(self.figure, plot, frames)
                self._room = np.full(len(frames), -1)
            pairs = list(zip(self.figure.axes, frames, strict=False))
            for ax, frame in pairs:
                frame.x.apply_to(ax.xaxis)
            room = [frame.y.apply_to(ax.yaxis) for ax, frame in pairs]
            if any(room > self._room):  # the layout is slow, so it waits until labels need it
                self._room = np.maximum(room, self._room)
                self._agg.draw()
                self._paper = self._agg.copy_from_bbox(self.figure.bbox)
            self._agg.restore_region(self._paper)
            for ax, _ in pairs:
                for part in (ax.xaxis, ax.yaxis, *ax.spines.values()):
                    ax.draw_artist(part)
        self._background = self._agg.copy_from_bbox(self.figure.bbox)
        self.frames = frames
        self.full_redraws += 1


def rendered(figure: Figure, ratio: float, tallest: float = math.inf) -> Image.Image:
    """An ordinary figure on white paper, at 100 screen pixels an inch unless that is too large."""
    stream, (wide, tall) = io.BytesIO(), figure.get_size_inches()
    dpi = ratio * min(100, WIDTH / wide, tallest / tall)
    trim = None if figure.get_layout_engine() else "tight"  # or labels may be cut off
    figure.savefig(stream, format="tiff", dpi=dpi, facecolor="white", bbox_inches=trim)
    return Image.open(stream).convert("RGB")


def as_output(picture: Image.Image, alt: str, words: str) -> tuple[dict, dict]:
    """Without a height, a narrow window shrinks the picture and does not squeeze it."""
    png = base64.b64encode(_encoded(picture, "png", compress_level=2)).decode("ascii")
    about = {"width": picture.width // PIXEL_RATIO, "alt": alt}
    data = {"image/png": png, "text/plain": words}
    kernel = getattr(get_ipython(), "kernel", None)
    if kernel and kernel.get_parent().get("metadata", {}).get("cellId"):
        # Somebody sits at this notebook, and JupyterLab gives a bare PNG no alt text.
        look = f'width="{about["width"]}" alt="{html.escape(alt)}"'
        data["text/html"] = f'<img {look} src="data:image/png;base64,{png}">'
    return data, {"image/png": about}


def _over(kept: Sequence[Layout], index: int, panel: Panel) -> Panel:
    """The panel over the lines that earlier plots had there, if they show the same quantities."""
    earlier = (old for plot in kept for old in plot.panels[index : index + 1])
    alike = (old for old in earlier if (old.xlabel, old.ylabel) == (panel.xlabel, panel.ylabel))
    lines = [m.faint() for old in alike for m in coloured(old.marks) if m.kind.startswith("line")]
    return replace(panel, marks=lines + coloured(panel.marks))


def _wrap(parts: Sequence[str], width: int, gap: str = "  ·  ") -> list[str]:
    """Join `parts` into the lines of a caption."""
    lines: list[str] = []
    for part in parts:
        if lines and text_width(lines[-1] + gap + part, CAPTION_SIZE) <= width - 30:
            lines[-1] += gap + part
        else:
            lines.append(part)
    return lines


def _caption(lines: list[str]) -> Image.Image:
    height = CAPTION_LINE * len(lines) + 8
    figure = Figure((WIDTH / 100, height / 100), 100 * PIXEL_RATIO, facecolor="#f2f2f2")
    for row, words in enumerate(lines):
        baseline = 1 - (CAPTION_LINE * (row + 1) - 2) / height
        figure.text(12 / WIDTH, baseline, literal(words), fontsize=CAPTION_SIZE, color=BLACK)
    agg = FigureCanvasAgg(figure)
    agg.draw()
    return _pixels(agg).convert("RGB")


def _pixels(agg: FigureCanvasAgg) -> Image.Image:
    buffer: Any = agg.buffer_rgba()
    return Image.frombuffer("RGBX", buffer.shape[1::-1], buffer, "raw", "RGBX", 0, 1)


def _encoded(picture: Image.Image, kind: str, **options: Any) -> bytes:
    stream = io.BytesIO()
    picture.save(stream, kind, **options)
    return stream.getvalue()
