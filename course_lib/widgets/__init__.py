"""The Explorer and its controls. Nothing here knows about epidemics."""

from course_lib.widgets.controls import Control, choice, date_slider, slider, toggle
from course_lib.widgets.explorer import Explorer
from course_lib.widgets.player import playable
from course_lib.widgets.progress import progress

__all__ = [
    "Control", "Explorer", "choice", "date_slider", "playable", "progress", "slider", "toggle",
]  # fmt: skip
