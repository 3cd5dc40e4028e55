"""The first slider of the course, and its map."""

from course_lib import closed_forms, sir
from course_lib.plotting.diagram import flow_diagram
from course_lib.plotting.marks import line
from course_lib.plotting.plot import Panel, Plot
from course_lib.plotting.style import BLUE, COLORS, GREEN, ORANGE
from course_lib.views.compartments import SHARE, peak, percent
from course_lib.widgets import Explorer, slider

GAMMA, I0 = 0.1, 1e-3
# Each lecture's name, the last lecture that it needs, and its column and row on the map.
LECTURES = {
    1: ("SI", None, 0, 1),
    2: ("SIR", 1, 1, 1),
    3: ("SEIR", 2, 2, 1),
    4: ("seasons", 3, 1, 0),
    5: ("memory", 3, 3, 1),
    6: ("microscopic", 3, 2, 0),
    7: ("observing", 5, 4, 1),
    8: ("simulator", 7, 5, 1),
    9: ("isolation", 7, 4, 2),
    10: ("daily model", 5, 2, 2),
    11: ("cohorts", 5, 3, 2),
    12: ("hospitals", 3, 3, 0),
    13: ("forecasts", 8, 6, 1),
    14: ("mobility", 13, 6, 2),
    15: ("travel", 14, 5, 3),
    16: ("panels", 15, 6, 3),
    17: ("variants", 13, 6, 0),
}


def wave_plot(r0: float) -> Plot:
    infectious = sir(r0 * GAMMA, GAMMA, I0, days=365)["I"]
    marks = [line(infectious, color=COLORS["I"], label="infectious")]
    return Plot(
        [Panel(marks, "time (days)", SHARE, ylim=(0, 0.42), log_ylim=(1e-6, 1), percent=True)],
        alt="The infectious share of the population during one year.",
        readout={
            "peak": peak(infectious),
            "infected in the end": percent(closed_forms.final_size(r0, I0)),
        },
        height=300,
    )


def wave_explorer() -> Explorer:
    return Explorer(wave_plot, r0=slider("R₀", "people infected by one", 0.5, 4, 3.0, step=0.05))


def course_map() -> Plot:
    names = {n: f"{n:02}\n{name}" for n, (name, *_) in LECTURES.items()}
    return flow_diagram(
        {names[n]: (column, row) for n, (*_, column, row) in LECTURES.items()},
        [(names[needed], names[n], "") for n, (_, needed, *_) in LECTURES.items() if needed],
        {name: BLUE if n <= 8 else ORANGE if n <= 12 else GREEN for n, name in names.items()},
        box_width=0.77,
    )
