"""The explorers of lecture 02."""

from functools import cache

import numpy as np
import pandas as pd

from course_lib import closed_forms, sir, steps
from course_lib.plotting.marks import bars, dots, hline, line, span, vline
from course_lib.plotting.plot import Panel, Plot
from course_lib.plotting.style import BLACK, COLORS, GREY
from course_lib.views.compartments import (
    SHARE,
    beta_slider,
    doubling,
    gamma_slider,
    i0_slider,
    peak,
    percent,
    time_panel,
)
from course_lib.widgets import Explorer, slider

BETA, GAMMA = 0.2, 0.1  # the slides' run


def sir_plot(beta: float, gamma: float, i0: float = 1e-3) -> Plot:
    run = sir(beta, gamma, i0, days=200)
    return Plot(
        [time_panel(run)],
        alt="S, I and R of the SIR model over 200 days.",
        readout={
            "R₀": f"{beta / gamma:.2f}",
            "doubling time": doubling(closed_forms.doubling_time(beta, gamma)),
            "peak of I": peak(run["I"]),
            "final size": percent(closed_forms.final_size(beta / gamma, i0)),
        },
    )


def sir_explorer() -> Explorer:
    return Explorer(sir_plot, beta=beta_slider(BETA), gamma=gamma_slider(GAMMA), i0=i0_slider())


def recovery_plot(beta: float, gamma: float, people: int) -> Plot:
    random = np.random.default_rng(2)
    infectious_days = random.exponential(1 / gamma, people)
    infected = random.poisson(beta * infectious_days)
    days, counts = np.arange(0, 61, 2), np.arange(16)
    density = np.histogram(infectious_days, days)[0] / people / 2
    durations = [
        bars(days[:-1] + 1, density, width=1.8, color=COLORS["I"], alpha=0.6, label="drawn"),
        line(days, gamma * np.exp(-gamma * days), color=BLACK, label="γ exp(−γ t)"),
    ]
    offspring = [
        bars(counts, np.bincount(infected, minlength=16)[:16] / people, color=COLORS["r0"]),
        vline(beta / gamma, color=BLACK, label="β/γ"),
    ]
    return Plot(
        [
            Panel(durations, "time until recovery (days)", "density (per day)"),
            Panel(offspring, "people infected by one person", "share of persons", percent=True),
        ],
        alt="Histograms of drawn recovery times and of the number of people each person infects.",
        readout={
            "mean time": f"{infectious_days.mean():.1f} days",
            "mean number infected": f"{infected.mean():.2f}",
            "β/γ": f"{beta / gamma:.2f}",
            "infect nobody": percent(np.mean(infected == 0)),
        },
    )


def recovery_explorer() -> Explorer:
    return Explorer(
        lambda beta, gamma, people: recovery_plot(beta, gamma, round(people)),
        beta=beta_slider(BETA, high=0.5),
        gamma=gamma_slider(GAMMA),
        people=slider("", "persons drawn", 10, 100_000, 10_000, log=True),
    )


def phase_plot(r0: float, immune: float) -> Plot:
    # Among the others, an epidemic runs as in a population of its own with a smaller β.
    others = 1 - immune
    run = others * sir(r0 * GAMMA * others, GAMMA, i0=1e-3 / others, days=1000)
    S, I = run["S"].to_numpy(), run["I"].to_numpy()
    marks = [
        line(S, I, color=COLORS["I"], label="the epidemic, from right to left"),
        dots(S[::10], I[::10], color=COLORS["I"], label="every 10 days"),
        vline(1 / r0, color=BLACK, label="S = 1/R₀"),
    ]
    axes, top = ("S: susceptible", "I: infectious"), 0.25 if r0 <= 2.5 else 0.5
    return Plot(
        [Panel(marks, *axes, xlim=(0, 1), ylim=(0, top), percent=True, xpercent=True)],
        alt="The path of an SIR epidemic in the plane of S and I. It peaks at S = 1/R₀.",
        readout={
            "herd immunity": percent(closed_forms.herd_immunity(r0)),
            "peak of I": percent(I.max()),
            "infected in all": percent(others - S[-1]),
            "still susceptible": percent(S[-1]),
        },
    )


def phase_explorer() -> Explorer:
    return Explorer(
        phase_plot,
        r0=slider("R₀", "basic reproduction number", 0.5, 5, BETA / GAMMA, step=0.05),
        immune=slider("", "fraction immune at the start", 0, 0.9, 0.0, step=0.01),
    )


@cache
def _without_lockdown() -> pd.DataFrame:
    return sir(BETA, GAMMA, days=1500)


def lockdown_plot(start: int, length: int, cut: float) -> Plot:
    beta = steps({0: BETA, start: BETA * (1 - cut), start + length: BETA})
    run, free = sir(beta, GAMMA, days=1500), _without_lockdown()
    shown: dict = {"xlim": (0, 400), "percent": True}
    infectious = [
        span(start, start + length, label="lockdown"),
        line(free["I"], color=GREY, style="--", label="without"),
        line(run["I"], color=COLORS["I"], label="I"),
    ]
    infected = [
        span(start, start + length),
        hline(closed_forms.herd_immunity(BETA / GAMMA), label="herd immunity", style=":"),
        line(1 - free["S"], color=GREY, style="--"),
        line(1 - run["S"], color=BLACK, label="1 − S"),
    ]
    return Plot(
        [
            Panel(infectious, "time (days)", SHARE, "Infectious", ylim=(0, 0.16), **shown),
            Panel(infected, "time (days)", SHARE, "Infected so far", ylim=(0, 1), **shown),
        ],
        alt="An SIR epidemic with and without a lockdown.",
        readout={
            "peak of I": f"{peak(run['I'])} (without: {percent(free['I'].max())})",
            "final size": f"{percent(1 - run['S'].iloc[-1])} "
            f"(without: {percent(1 - free['S'].iloc[-1])})",
        },
        height=370,
    )


def lockdown_explorer() -> Explorer:
    return Explorer(
        lockdown_plot,
        start=slider("", "first day", 0, 120, 20),
        length=slider("", "length", 0, 120, 30, unit="days"),
        cut=slider("", "fraction of contacts cut", 0, 1, 0.6, step=0.05),
    )
