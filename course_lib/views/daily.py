"""The explorers of lecture 10, on A. D. Wilkie's daily model."""

from functools import cache

import numpy as np
import pandas as pd

from course_lib import daily_model, data, steps
from course_lib.models.daily import DURATIONS
from course_lib.plotting.marks import dots, heatmap, line, vline
from course_lib.plotting.plot import Panel, Plot
from course_lib.plotting.style import COLORS, GREY
from course_lib.widgets import Explorer, slider, toggle


def duration_plot(beta: float, first: int, length: int, mortality: float, death_day: int) -> Plot:
    j, m = [0] * (first - 1) + [1] * length, [0] * (death_day - 1) + [mortality]
    run = daily_model(beta, m, j, durations=True)
    shown, classes = run[:181], np.arange(1, len(DURATIONS) + 1)
    marks = [
        heatmap(
            shown.index, classes, shown[DURATIONS].T, label="persons", limits=(1, 5e6), log=True
        ),
        line([0, 180], first - 0.45, color=COLORS["I"], label="infectious between these lines"),
        line([0, 180], first + length - 0.5, color=COLORS["I"]),
    ]
    ticks = {1.0: "1", 5: "5", 10: "10", 15: "15", 22: "over 21"}
    return Plot(
        [Panel(marks, "day t (0 is 30 January 2020)", "day of the infection, k", yticks=ticks)],
        alt="A heat map of the number of infected persons by day and by day of their infection.",
        readout={"R₀ = β Q": f"{run['r0'][0]:.2f}", **_outcome(run)},
        height=352,
    )


def duration_explorer() -> Explorer:
    return Explorer(
        duration_plot,
        beta=slider("β", "infection rate", 0.05, 0.6, 0.3, step=0.01, unit="per day"),
        first=slider("", "first infectious day", 1, 8, 1),
        length=slider("", "infectious for", 1, 14, 10, unit="days"),
        mortality=slider("m", "mortality", 0, 0.9, 0.06, step=0.01),
        death_day=slider("k", "day on which it strikes", 1, 21, 1),
    )


def scenario_plot(beta: float, day: int, isolated: float, recorded: bool = False) -> Plot:
    free = _without_measures()
    run = daily_model(steps({0: 0.3, day: beta}), isolated={day: isolated * 1e6}, days=730)
    dated, reported = run.set_index("date"), _reported()
    xlim, panels = ("2020-02-15", "2020-11-30"), []
    for name, top in ("cases", 5e5), ("deaths", 3e4):
        marks = [dots(reported[name], color=COLORS["I"], size=3.5, label="reported")] * recorded
        marks += [
            vline(run["date"][day]),
            line(free[f"new_{name}"], color=GREY, style="--", label="no measures"),
            line(dated[f"new_{name}"][: xlim[1]], color=COLORS[name], label="model"),
        ]
        ylabel = f"new {name} per day"
        panels.append(Panel(marks, "date", ylabel, xlim=xlim, ylim=(1, top), log=True))
    return Plot(
        panels,
        alt="New cases and deaths in the daily model of the United Kingdom, with measures.",
        readout={
            "R₀": f"{run['r0'][0]:.2f}, then {run['r0'][day]:.2f}",
            **_outcome(run),
            "dead by 27 July": f"{dated['dead']['2020-07-27']:,.0f}"
            + f" (reported: {reported['deaths'].sum():,.0f})" * recorded,
        },
        height=352,
    )


def scenario_explorer(recorded: bool = False) -> Explorer:
    return Explorer(
        scenario_plot,
        beta=slider("β", "under measures", 0, 0.3, 0.15, step=0.005, unit="per day"),
        day=slider("", "first day (54 is 24 March)", 30, 70, 54),
        isolated=slider("X", "healthy isolated", 0, 4, 0.0, step=0.1, unit="million"),
        recorded=toggle("show what was reported", recorded),
    )


@cache
def _reported() -> pd.DataFrame:
    return data.load("United Kingdom").daily


@cache
def _without_measures() -> pd.DataFrame:
    return daily_model().set_index("date")


def _outcome(run: pd.DataFrame) -> dict[str, str]:
    peak, last = run.loc[run["new_cases"].idxmax()], run.iloc[-1]
    when = f"{peak['date'].day} {peak['date']:%B %Y}"
    over = last["new_cases"] <= min(1, run["new_cases"].iloc[-22])  # few, and not growing
    return {
        "most new cases": f"{peak['new_cases']:,.0f} on {when}",
        "dead in the end" if over else f"dead by day {last.name}": f"{last['dead']:,.0f}",
    }
