"""Flow diagrams of compartments."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.patches import FancyArrowPatch, Rectangle

from course_lib.plotting.marks import Mark, adding, text
from course_lib.plotting.plot import Panel, Plot
from course_lib.plotting.style import BLACK, COLORS, COMPARTMENTS, FONT_SIZE, GREY, WIDTH

ROW_HEIGHT, BOX_HEIGHT = 100, 58


def flow_diagram(
    boxes: Mapping[str, tuple[float, float]],
    flows: Sequence[tuple[str, str, str]],
    colors: Mapping[str, str] | None = None,
    box_width: float = 0.58,
) -> Plot:
    """Boxes at their (column, row), joined by (from, to, label) arrows; rows count downward."""
    columns, rows = np.max(list(boxes.values()), axis=0) + 1
    column_width = min(230, (WIDTH - 12) / columns)
    half = np.array([box_width * column_width, BOX_HEIGHT]) / 2
    centres = {
        name: np.array([(column - (columns - 1) / 2) * column_width, -row * ROW_HEIGHT])
        for name, (column, row) in boxes.items()
    }
    size = FONT_SIZE if columns < 5 else FONT_SIZE - 2
    marks = []
    for name, centre in centres.items():
        for look in ({"alpha": 0.18, "lw": 0}, {"fill": False, "lw": 2}):
            box = adding(Rectangle, centre - half, *2 * half, **look)
            marks.append(Mark("box", box, color=(colors or COLORS).get(name, GREY)))
        words = f"{name}\n{COMPARTMENTS[name]}" if name in COMPARTMENTS else name
        marks.append(text(centre[0], centre[1], words, ha="center", va="center", fontsize=size))
    for source, target, label in flows:
        step = centres[target] - centres[source]
        inside = step / np.max(np.abs(step) / (half + 3))
        ends = centres[source] + inside, centres[target] - inside
        arrow = adding(FancyArrowPatch, *ends, arrowstyle="-|>", mutation_scale=18, lw=1.6)
        marks.append(Mark("arrow", arrow, color=BLACK))
        x, y = centres[source] + step / 2
        if step[1] == 0:
            marks.append(text(x, y + 7, label, ha="center", va="bottom", fontsize=size))
        else:
            lift = -9 * np.sign(step[0] * step[1])
            marks.append(text(x + 8, y + lift, label, va="center", fontsize=size))
    height = int((rows - 1) * ROW_HEIGHT + BOX_HEIGHT + 32)
    top, side = BOX_HEIGHT / 2 + 10, WIDTH / 2 - 6
    panel = Panel(marks, xlim=(-side, side), ylim=(top - height + 12, top), bare=True)
    arrows = "; ".join(f"{a} to {b}" + f" ({label})" * bool(label) for a, b, label in flows)
    return Plot([panel], alt=f"Flow diagram: {arrows}".replace("\n", " "), height=height)


def chain(compartments: Sequence[str], *flows: str) -> Plot:
    """A row of compartments: `chain("SIR", "β I S", "γ I")`."""
    boxes = {name: (column, 0) for column, name in enumerate(compartments)}
    return flow_diagram(boxes, list(zip(compartments[:-1], compartments[1:], flows, strict=True)))
