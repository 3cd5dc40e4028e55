"""People on a floor plan, still and animated."""

import numpy as np

from course_lib import arguments
from course_lib.models import micro
from course_lib.models.micro import DAY, MINUTE, Film
from course_lib.plotting.marks import Mark, dots, line, segments, text, vline
from course_lib.plotting.plot import Panel, Plot
from course_lib.plotting.style import BLACK, COLORS, COMPARTMENTS, GREY

SHAPES = {"S": "o", "E": "D", "I": "s", "R": "o"}  # so that colour is not the only clue
CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 41))
MOST_CIRCLES = 5


def crowd_marks(film: Film, k: int, where: np.ndarray, size: float, legend: bool) -> list[Mark]:
    """Frame k: the walls, the people, and the reach of the infectious if they are few."""
    marks = [segments(film.scene.walls, color=BLACK)]
    marks += [text(*label, ha="center", va="center", zorder=1) for label in film.scene.labels]
    infectious = where[film.status[k] == micro.I]
    if len(infectious) <= MOST_CIRCLES:
        ring = film.epidemic.disease.radius * np.c_[CIRCLE.real, CIRCLE.imag]
        marks.append(segments(infectious[:, None, None] + micro.outline(*ring), color=COLORS["I"]))
    for code, name in enumerate("SEIR"):
        x, y = where[film.status[k] == code].T
        label = COMPARTMENTS[name] if legend else ""
        look: dict = {"marker": SHAPES[name], "hollow": name == "R", "color": COLORS[name]}
        marks.append(dots(x, y, label=label, size=size * (0.85 if name == "E" else 1), **look))
    return marks


def story_plot() -> Plot:
    film = micro.three_groups()
    captions = [
        "frame 1: an infectious person\nstands close to three others",
        "frame 2: the three are infected",
        "frame 3: one of them\njoins the group on the left",
        "frame 4: their latent period ends",
        "frame 5: new infections\nin two groups",
    ]
    panels = []
    for k, (where, caption) in enumerate(zip(film.scene.positions, captions, strict=True)):
        marks = [*crowd_marks(film, k, where, 8, k == 0), text(18.8, 2.4, caption, va="center")]
        panels.append(Panel(marks, xlim=(-0.5, 31), ylim=(-0.1, 4.9), equal=True, bare=True))
    alt = "Five frames in which an infection passes from the middle of three groups to the left."
    return Plot(panels, alt, height=620, stacked=True)


class Projector:
    """Draws any moment of a film, from 0 (the first frame) to 1 (the last)."""

    def __init__(self, film: Film) -> None:
        arguments.kind("film", film, Film, "the result of micro.simulate()")
        self.film, scene = film, film.scene
        self.unit, self.seconds = (
            ("days", DAY) if scene.times[-1] > 2 * DAY else ("minutes", MINUTE)
        )
        self.counts = film.counts.set_axis(scene.times / self.seconds)
        points = np.concatenate([scene.positions.reshape(-1, 2), scene.walls.reshape(-1, 2)])
        # Whole metres keep the plan in its place when a slider changes the crowd.
        low, high = np.floor(points.min(axis=0) - 0.3), np.ceil(points.max(axis=0) + 0.3)
        self.xlim, self.ylim = zip(low, high, strict=True)
        self.size = float(np.clip(min([150, 95] / (high - low)), 4.5, 9))
        self.numbers = self.counts.to_numpy()
        self.curves = [
            line(self.counts[name].iloc[_corners(self.counts[name].to_numpy())], color=COLORS[name])
            for name in "SEIR"
        ]

    def at(self, moment: float) -> tuple[int, np.ndarray]:
        """The last frame before `moment`, and everybody's place on the way to the next."""
        scene = self.film.scene
        between = arguments.fraction("moment", moment) * (len(scene.times) - 1)
        k, ahead = int(between), min(int(between) + 1, len(scene.times) - 1)
        return k, scene.positions[k] + (between - k) * (scene.positions[ahead] - scene.positions[k])

    def backdrop(self) -> Plot:
        """The picture with nothing in it that moves."""
        plot = self(0)
        nowhere = np.full_like(self.film.scene.positions[0], np.nan)
        plot.panels[0].marks = crowd_marks(self.film, 0, nowhere, self.size, legend=True)
        plot.panels[1].marks = self.curves
        return plot

    def __call__(self, moment: float) -> Plot:
        k, where = self.at(moment)
        day, seconds = divmod(round(self.film.scene.times[k]), round(DAY))
        clock = f"day {day}, " * (self.unit == "days") + f"{seconds // 60} min {seconds % 60:02} s"
        plan = crowd_marks(self.film, k, where, self.size, legend=True)
        curves = [*self.curves, vline(self.counts.index[k], color=GREY, style="-")]
        floor = f"floor plan, {self.xlim[1] - self.xlim[0]:g} m across"
        return Plot(
            [
                Panel(plan, floor, xlim=self.xlim, ylim=self.ylim, equal=True, bare=True),
                Panel(curves, f"time ({self.unit})", "people", ylim=(0, 1.03 * len(where))),
            ],
            alt=f"{len(where)} people seen from above, beside the numbers in S, E, I and R.",
            readout={"time": clock} | dict(zip("SEIR", map(str, self.numbers[k]), strict=True)),
            height=380,
            ratios=[11, 4],
        )


def _corners(values: np.ndarray) -> np.ndarray:
    """The frames next to a change, which are all that a curve of counts needs."""
    changes = np.diff(values) != 0
    return np.r_[True, changes] | np.r_[changes, True]
