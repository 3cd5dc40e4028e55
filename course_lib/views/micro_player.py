"""An Explorer whose Play button runs in the browser.

A picture that goes through the kernel costs JupyterLab several messages and repaints, too many for
a smooth film on a modest computer. So the trajectories travel once, and micro_player.js draws them.
Paused, or moved by its slider, this is an Explorer like any other.
"""

from collections.abc import Callable
from functools import lru_cache
from importlib.resources import files
from typing import Any

import ipywidgets as widgets
import numpy as np
import traitlets

from course_lib import arguments
from course_lib.models import micro
from course_lib.models.micro import Film
from course_lib.plotting.canvas import Canvas
from course_lib.plotting.style import COLORS
from course_lib.views.micro_films import MOST_CIRCLES, Projector
from course_lib.widgets import Control, Explorer, slider
from course_lib.widgets.picture import Picture, as_address

SCRIPT = files("course_lib.views").joinpath("micro_player.js").read_text(encoding="utf-8")
PER_SECOND = 30
SUBPIXELS = 16  # positions travel as 16-bit whole numbers of this part of a pixel
MAX_DOTS = 2_000_000  # frames × people: 16 MB for the browser


class Screen(Picture):
    _esm = str(Picture._esm).replace("export default", "const picture =") + SCRIPT
    film = traitlets.Dict().tag(sync=True)
    frame = traitlets.Int().tag(sync=True)


class Cinema(Explorer):
    """`projector(**settings)` gives the film for the values of the controls in `settings`."""

    picture_type = Screen

    def __init__(
        self, projector: Callable[..., Projector], frames: int, first: int, **settings: Control
    ) -> None:
        self._projector, self._frames = projector, frames
        self._loaded: tuple = ()
        position = Control(widgets.IntSlider(first, 0, frames - 1), "frame")
        position.view.add_class("explorer-wide")
        super().__init__(self._plot, frame=position, **settings)
        traitlets.link((position.widget, "value"), (self.image, "frame"))
        self._buttons.children = self._buttons.children[:1]  # only Reset means something here

    def _plot(self, frame: int, **settings: Any) -> Any:
        self._current = self._projector(**settings)
        return self._current(frame / (self._frames - 1))

    def _draw(self) -> None:
        if self._loaded != (wanted := (self._current, self.image.ratio)):
            self.image.film, self._loaded = self._for_the_browser(self._current), wanted
        super()._draw()

    def _for_the_browser(self, show: Projector) -> dict[str, Any]:
        """The picture without its people, and where they go on it, in pixels from the top left."""
        canvas = Canvas(self.plot.height, self.image.ratio)
        canvas.draw(show.backdrop())
        plan, curves = canvas.figure.axes
        height = canvas.figure.bbox.height
        ks, places = zip(*map(show.at, np.linspace(0, 1, self._frames)), strict=True)
        x, y = plan.transData.transform(np.concatenate(places)).T
        status = show.film.status[list(ks)].ravel()
        people = np.c_[x * SUBPIXELS, (height - y) * SUBPIXELS, status].round().astype("<u2")
        times = show.counts.index[list(ks)]
        return {
            "backdrop": as_address(canvas.jpeg()),
            "people": people.tobytes(),
            "cursor": curves.transData.transform(np.c_[times, times])[:, 0].round().tolist(),
            "top": height - curves.bbox.y1,
            "bottom": height - curves.bbox.y0,
            "size": (show.size + 1) * canvas.figure.dpi / 72,
            "reach": show.film.epidemic.disease.radius * plan.transData.get_matrix()[0, 0],
            "colors": [COLORS[name] for name in "SEIR"],
            "mostCircles": MOST_CIRCLES,
            "subpixels": SUBPIXELS,
            "perSecond": PER_SECOND,
        }


def animate(film: Film, start: float = 0, frames: int = 400) -> Explorer:
    """Play, pause and a time slider for any film; `start` is the moment shown first, 0 to 1."""
    show = Projector(film)
    frames = arguments.whole("frames", frames, 2, max(2, MAX_DOTS // film.status.shape[1]))
    return Cinema(lambda: show, frames, round(arguments.fraction("start", start) * (frames - 1)))


@lru_cache(maxsize=32)
def _train(occupancy: float, minutes: int) -> Projector:
    projector = Projector(micro.simulate(micro.train(occupancy, minutes)))
    projector.xlim, projector.ylim, projector.size = (-1, 17), (-5.5, 4), 9
    return projector


def train_explorer() -> Explorer:
    return Cinema(
        lambda occupancy, minutes: _train(occupancy / 100, minutes),
        frames=400,
        first=399,
        occupancy=slider("", "occupancy", 10, 100, 100, step=10, unit="%"),
        minutes=slider("", "ride", 5, 40, 20, unit="minutes"),
    )


@lru_cache(maxsize=12)
def _courtyard(step: float) -> Projector:
    return Projector(micro.simulate(micro.courtyard(step=step, seed=1), micro.start_status(300, 3)))


def courtyard_explorer() -> Explorer:
    return Cinema(
        _courtyard,
        frames=700,
        first=200,
        step=slider("σ", "step in one minute", 0, 0.5, 0.2, step=0.05, unit="m"),
    )
