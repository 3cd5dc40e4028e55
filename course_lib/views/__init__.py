"""Figures and widgets. Each topic's explorers are in a file of their own, such as `views.sir`."""

import sys
from importlib import import_module

from course_lib import widgets
from course_lib.plotting.diagram import chain, flow_diagram
from course_lib.plotting.marks import (
    band,
    bars,
    curves,
    dots,
    heatmap,
    hline,
    line,
    segments,
    span,
    text,
    vline,
)
from course_lib.plotting.plot import AUTO, Panel, Plot
from course_lib.plotting.style import COLORS
from course_lib.widgets.controls import choice, slider, toggle
from course_lib.widgets.explorer import Explorer

# Released modules that have moved: importing the old path gives the module at the new one.
MOVED = {
    "canvas": "plotting.canvas",
    "controls": "widgets.controls",
    "diagram": "plotting.diagram",
    "explorer": "widgets.explorer",
    "frame": "plotting.frame",
    "kernel": "widgets.kernel",
    "marks": "plotting.marks",
    "plot": "plotting.plot",
    "progress": "widgets.progress",
    "scales": "plotting.scales",
    "simulator_files": "views.simulator.files",
    "simulator_plots": "views.simulator.plots",
    "style": "plotting.style",
}
for _old, _new in MOVED.items():
    sys.modules[f"{__name__}.{_old}"] = globals()[_old] = import_module(f"course_lib.{_new}")
progress = widgets.progress  # the function hides its module

__all__ = [
    "AUTO", "COLORS", "Explorer", "Panel", "Plot", "band", "bars", "chain", "choice", "curves",
    "dots", "flow_diagram", "heatmap", "hline", "line", "progress", "segments", "slider",
    "span", "text", "toggle", "vline",
]  # fmt: skip
