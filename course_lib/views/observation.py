"""The explorers of lecture 07. All their epidemics are synthetic and free of noise."""

import numpy as np

from course_lib.models import observation
from course_lib.models.extended_sirm import extended_sirm
from course_lib.models.schedules import steps
from course_lib.plotting.marks import bars, dots, hline, line, vline
from course_lib.plotting.plot import Panel, Plot
from course_lib.plotting.style import BLACK, COLORS, GREY, PURPLE
from course_lib.views.compartments import percent
from course_lib.widgets import Control, Explorer, slider

TIME, LOCKDOWN_DAY = "time (days)", 40
REPORTS = ("infections", "cases", "deaths")


def reports_plot(detection: float, test_delay: int, r0_after: float) -> Plot:
    r0 = steps({0: 2.5, LOCKDOWN_DAY: r0_after})
    run = extended_sirm(r0, days=120, detection=detection, test_delay=test_delay)
    marks = [line(run[name], color=COLORS[name], label=name) for name in REPORTS]
    marks.append(vline(LOCKDOWN_DAY, label="lockdown begins"))
    return Plot(
        [Panel(marks, TIME, "persons a day", log=True, ylim=(1, 1e5))],
        alt="Infections, cases and deaths of a synthetic wave. Each is lower and later.",
        readout={
            f"most {name}": f"{run[name].max():,.0f} on day {run[name].idxmax()}"
            for name in REPORTS
        },
    )


def reports_explorer() -> Explorer:
    return Explorer(
        reports_plot,
        detection=_detection_slider(),
        test_delay=slider("", "test delay", 2, 14, observation.TEST_DELAY, unit="days"),
        r0_after=slider("R₀", "in the lockdown", 0.3, 1.2, 0.7, step=0.05),
    )


def bayes_plot(prevalence: float, sensitivity: float, specificity: float) -> Plot:
    true, false = 1e5 * prevalence * sensitivity, 1e5 * (1 - prevalence) * (1 - specificity)
    right, cleared = observation.predictive_values(prevalence, sensitivity, specificity)
    grid = np.geomspace(1e-4, 0.5, 50)
    curve = [observation.predictive_values(p, sensitivity, specificity)[0] for p in grid]
    chance = [
        line(grid, curve, color=BLACK),
        dots([prevalence], [right], color=COLORS["cases"], size=11),
    ]
    counts = [bars([0], [true], color=COLORS["infections"]), bars([1], [false], color=PURPLE)]
    names = {0.0: "true\npositives", 1.0: "false\npositives"}
    axes = "prevalence among the tested", "P(infected | positive)"
    return Plot(
        [
            Panel(chance, *axes, ylim=(0, 1.03), xlog=True, percent=True, xpercent=True),
            Panel(counts, "", "per 100,000 tests", log=True, ylim=(1, 1e5), xticks=names),
        ],
        alt="The chance that a positive test is true, against the prevalence.",
        readout={
            "true positives": f"{true:,.0f}",
            "false positives": f"{false:,.0f}",
            "a positive is right": percent(right),
            "a negative is right": f"{100 * cleared:.3f} %",
        },
        ratios=(3, 2),
    )


def bayes_explorer() -> Explorer:
    return Explorer(
        bayes_plot,
        prevalence=slider("p", "prevalence", 1e-4, 10**-0.3, 0.01, log=True),
        sensitivity=slider("", "sensitivity", 0.5, 1, 0.99, step=0.01),
        specificity=slider("", "specificity", 0.95, 1, 0.99, step=0.001),
    )


def testing_plot(factor: float, specificity: float) -> Plot:
    day = np.arange(-30, 151)  # the epidemic has been steady for a month by day 0
    infections = np.full(len(day), 5000.0)
    tests = np.interp(day, [30, 70, 80, 120], 50_000 * np.array([1, factor, factor, 1]))
    share = observation.detected_share(tests, 80e6)
    true, false = observation.positives(infections, share, tests, specificity=specificity)
    cases, deaths = true + false, observation.deaths(infections, 0.008)
    counts = [
        line(day, cases, color=COLORS["cases"], label="cases"),
        line(day, false, color=PURPLE, style="--", label="false positives"),
        line(day, infections, color=COLORS["infections"], label="infections"),
        line(day, deaths, color=COLORS["deaths"], label="deaths"),
    ]
    before, after = 100 * (cases / tests)[[30, 105]]
    rate = [line(day, cases / tests, color=COLORS["tests"], label="cases / tests")]
    return Plot(
        [
            Panel(counts, TIME, "persons a day", xlim=(0, 150), ylim=(20, 1e4), log=True),
            Panel(rate, TIME, "positive rate", xlim=(0, 150), ylim=(0, 0.02), percent=True),
        ],
        alt="Cases rise and fall with the tests, while infections and deaths stay constant.",
        readout={
            "cases a day": f"{cases[30]:,.0f} → {cases[105]:,.0f}",
            "of them false": f"{false[30]:,.0f} → {false[105]:,.0f}",
            "positive rate": f"{before:.2f} % → {after:.2f} %",
        },
        height=360,
        ratios=(3, 2),
    )


def testing_explorer() -> Explorer:
    return Explorer(
        testing_plot,
        factor=slider("", "factor on the tests", 1, 10, 9.0, step=0.5),
        specificity=slider("", "specificity", 0.99, 1, 0.997, step=0.001),
    )


def fatality_plot(detection: float, r0_before: float, ifr: float) -> Plot:
    r0 = steps({0: r0_before, LOCKDOWN_DAY: 0.7})
    total = extended_sirm(r0, days=150, detection=detection, ifr=ifr).cumsum()
    lag = observation.DEATH_DELAY - observation.TEST_DELAY
    naive = (total["deaths"] / total["cases"])[21:]
    lagged = (total["deaths"] / total["cases"].shift(lag))[21:]
    marks = [
        line(naive, color=COLORS["cases"], label="CFR: deaths / cases"),
        line(lagged, color=GREY, style="--", label=f"deaths / cases {lag} days earlier"),
        hline(ifr, color=COLORS["infections"], style="-", label="IFR"),
        vline(LOCKDOWN_DAY, label="lockdown"),
    ]
    return Plot(
        [Panel(marks, TIME, "fatality rate", log=True, ylim=(1e-4, 1), percent=True)],
        alt="The case fatality rate rises after a lockdown, though the IFR is constant.",
        readout={
            f"CFR on day {LOCKDOWN_DAY}": f"{100 * naive[LOCKDOWN_DAY]:.2f} %",
            "CFR on day 150": f"{100 * naive[150]:.2f} %",
            "IFR throughout": f"{100 * ifr:.2f} %",
        },
    )


def fatality_explorer() -> Explorer:
    return Explorer(
        fatality_plot,
        detection=_detection_slider(),
        r0_before=slider("R₀", "before the lockdown", 1, 3, 2.5, step=0.1),
        ifr=slider("IFR", "deaths per infection", 0.002, 0.02, 0.008, step=0.001),
    )


def _detection_slider() -> Control:
    return slider("H", "detected share", 0.04, 1, observation.USUAL_DETECTION, step=0.01)
