"""The explorers of lecture 17."""

import numpy as np
import pandas as pd

from course_lib import steps, two_strains
from course_lib.plotting.marks import hline, line, vline
from course_lib.plotting.plot import Panel, Plot
from course_lib.plotting.style import BLACK, BLUE, GREEN, PURPLE, RED
from course_lib.views.compartments import percent
from course_lib.widgets import Explorer, slider

GAMMA, TIME, SHARE = 0.2, "time (days)", "share of the new variant"
CHANGE_DAY = 50


def _share(run: pd.DataFrame) -> pd.Series:
    return run["I_new"] / (run["I_old"] + run["I_new"])


def takeover_plot(r0: float, advantage: float, share: float) -> Plot:
    run = two_strains(r0 * GAMMA, GAMMA, advantage / 100, i0=1e-3, share=share / 100, days=150)
    old, new = 1e5 * run["I_old"], 1e5 * run["I_new"]
    both, p = old + new, _share(run)
    lowest = both[: int(new.to_numpy().argmax()) + 1].idxmin()
    turns = 0 < lowest < new.idxmax()
    curves = [
        line(old, color=BLUE, label="old"),
        line(new, color=RED, label="new"),
        line(both, color=BLACK, style="--", label="both"),
    ]
    return Plot(
        [
            Panel(curves, TIME, "infectious per 100,000", ylim=(0, 200)),
            Panel([line(p, color=RED)], TIME, SHARE, ylim=(0, 1), percent=True),
        ],
        alt="The old variant declines while the new one grows, and its share follows an S-curve.",
        readout={
            "R₀ of the new variant": f"{r0 * (1 + advantage / 100):.2f}",
            "the fall ends": f"on day {lowest}, at a share of {percent(p[lowest])}"
            if turns
            else "not in this picture",
        },
    )


def takeover_explorer() -> Explorer:
    return Explorer(
        takeover_plot,
        r0=slider("R₀", "of the old variant", 0.5, 1.1, 0.85, step=0.01),
        advantage=slider("a", "advantage", 0, 100, 50, unit="%"),
        share=slider("", "share on day 0", 0.01, 10, 1.0, unit="%", log=True),
    )


def kinds_plot(cut: float, immune: float) -> Plot:
    beta = 1.3 * GAMMA / (1 - immune / 100)  # the old variant starts with R_eff = 1.3
    contacts = steps({0: beta, CHANGE_DAY: beta * (1 - cut / 100)})
    kinds: dict[str, tuple[dict, str, str]] = {
        "a = 0.23": ({"advantage": 3 / 13}, RED, "-"),
        "g = 0.5": ({"generation": 0.5}, PURPLE, "--"),
        "η = 0.23": ({"escape": 3 / 13}, GREEN, ":"),
    }
    change = vline(CHANGE_DAY)
    shares, totals, readout = [change], [change], {}
    for name, (kind, color, style) in kinds.items():
        run = two_strains(contacts, GAMMA, **kind, i0=1e-9, recovered=immune / 100, days=100)
        shares.append(line(_share(run), color=color, style=style, label=name))
        totals.append(line((run["I_old"] + run["I_new"]) / 1e-9, color=color, style=style))
        readout[f"last share, {name}"] = percent(_share(run).iloc[-1])
    return Plot(
        [
            Panel(shares, TIME, SHARE, ylim=(0, 1), percent=True),
            Panel(totals, TIME, "infectious, relative to day 0", log=True),
        ],
        alt="The share and the number of infectious people under three kinds of advantage.",
        readout=readout,
    )


def kinds_explorer() -> Explorer:
    return Explorer(
        kinds_plot,
        cut=slider("", f"contacts cut from day {CHANGE_DAY}", 0, 60, 0, unit="%"),
        immune=slider("", "immune to the old variant", 0, 80, 50, unit="%"),
    )


def vaccine_plot(r0: float, efficacy: float, coverage: float) -> Plot:
    def among_cases(v: np.ndarray | float) -> np.ndarray | float:
        return v * (1 - VE) / (1 - v * VE)

    VE, chosen, v = efficacy / 100, coverage / 100, np.linspace(0, 1, 201)
    here, needed = vline(chosen), (1 - 1 / r0) / VE
    spread = [line(v, r0 * (1 - VE * v), color=BLACK), hline(1), here]
    cases = [line(v, among_cases(v), color=RED), here]
    return Plot(
        [
            Panel(spread, "vaccinated", "R_{eff}", ylim=(0, 8), xpercent=True),
            Panel(cases, "vaccinated", "vaccinated among the cases", percent=True, xpercent=True),
        ],
        alt="As more people are vaccinated, R falls, and more of the cases are vaccinated people.",
        readout={
            "R_{eff}": f"{r0 * (1 - VE * chosen):.2f}",
            "threshold": percent(needed) if needed <= 1 else "out of reach",
            "vaccinated among the cases": percent(float(among_cases(chosen))),
        },
    )


def vaccine_explorer() -> Explorer:
    return Explorer(
        vaccine_plot,
        r0=slider("R₀", "basic reproduction number", 1, 8, 3.0, step=0.1),
        efficacy=slider("VE", "efficacy", 10, 99, 80, unit="%"),
        coverage=slider("v", "vaccinated", 0, 100, 90, unit="%"),
    )
