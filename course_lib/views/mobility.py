"""The figures and explorers of lecture 14."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from course_lib import data
from course_lib.data.outbreak import as_date
from course_lib.estimate.interruption import broken_trend
from course_lib.estimate.mobility import regress, season_terms, synthetic_trips
from course_lib.estimate.series import by_day, dated
from course_lib.plotting.marks import Mark, dots, hline, line, vline
from course_lib.plotting.plot import Panel, Plot
from course_lib.plotting.style import BLACK, COLORS, GREEN, GREY, RED
from course_lib.widgets import Explorer, slider, toggle

CONTACT_BAN = pd.Timestamp("2020-03-22")
DAY = pd.Timedelta(days=1)


def series_plot(r_eff: pd.Series, trips: pd.Series, title: str) -> Plot:
    dates = (r_eff.index[0], r_eff.index[-1])
    above = [hline(0), line(trips.loc[dates[0] : dates[1]], color=GREEN)]
    below = [hline(1), line(r_eff, color=COLORS["r_eff"])]
    return Plot(
        [
            Panel(above, "", "change in trips", title, xlim=dates, percent=True),
            Panel(below, "date", "effective R", xlim=dates),
        ],
        alt=f"{title}: the change in trips above, the estimated effective R below.",
        stacked=True,
        height=440,
    )


def _scatter(fit: Any, *more: Mark, **limits: Any) -> Panel:
    """ln R against trips. What the controls explain is taken out of ln R."""
    trips = fit.model.data.orig_exog["trips"].to_numpy()
    straight = fit.params["const"] + fit.params["trips"] * trips
    ends = [trips.argmin(), trips.argmax()]
    marks = [
        dots(trips, straight + fit.resid, color=GREY, size=3, label="days"),
        line(trips[ends], straight[ends], color=RED, label="fit"),
        *more,
    ]
    return Panel(marks, "change in trips, lagged", "ln of effective R", xpercent=True, **limits)


def _interval(fit: Any, name: str = "trips", digits: int = 2) -> str:
    low, high = fit.conf_int().loc[name]
    return f"{fit.params[name]:.{digits}f} (95 %: {low:.{digits}f} to {high:.{digits}f})"


def lag_explorer(table: pd.DataFrame | None = None, lag: int = 0) -> Explorer:
    """For a table of `r_eff` and `trips`. Every lag is fitted to the same days."""
    table = synthetic_trips(seed=1) if table is None else table
    r_eff, trips = (by_day(table[name], name).dropna() for name in ("r_eff", "trips"))
    lags = range(-14, 22)
    shifted = pd.concat([trips.shift(k, freq="D") for k in lags], axis=1, sort=True).dropna()
    fits = {k: regress(r_eff[r_eff.index.isin(shifted.index)], trips, k) for k in lags}
    explained = pd.Series({k: fit.rsquared for k, fit in fits.items()})

    def lag_plot(lag: int) -> Plot:
        profile = [line(explained, color=BLACK), dots([lag], [explained[lag]], color=RED, size=10)]
        return Plot(
            [_scatter(fits[lag]), Panel(profile, "lag (days)", "variance explained", percent=True)],
            alt="ln R against lagged trips, and the share of variance explained at each lag.",
            readout={"slope b": _interval(fits[lag]), "best fit at": f"{explained.idxmax()} days"},
        )

    return Explorer(lag_plot, lag=slider("ℓ", "lag", lags[0], lags[-1], lag, unit="days"))


def pitfall_plot(season: float, fear: float, lottery: float, control: bool, seed: int) -> Plot:
    world = synthetic_trips(season=season, fear=fear, lottery=lottery, seed=seed)
    fit = regress(world["r_eff"], world["trips"], 9, season_terms(world.index) if control else None)
    truth = line([-0.4, 0.4], [-0.4, 0.4], color=BLACK, style="--", label="true effect")
    course = [line(world["trips"], color=GREEN, label="change in trips")]
    course += [line(np.log(world["r_eff"]), color=COLORS["r_eff"], label="ln of effective R")]
    return Plot(
        [
            Panel(course, "date", "synthetic values", ylim=(-0.6, 0.6)),
            _scatter(fit, truth, xlim=(-0.4, 0.4), ylim=(-0.6, 0.6)),
        ],
        alt="A synthetic year of trips and ln R, and the fitted line beside the true effect.",
        readout={"slope b": _interval(fit), "truth": "1"},
    )


def pitfall_explorer() -> Explorer:
    return Explorer(
        pitfall_plot,
        season=slider("", "season", 0.0, 0.3, 0.2, step=0.02),
        fear=slider("", "fear", 0.0, 0.2, 0.0, step=0.02),
        lottery=slider("", "reach of the lottery", 0.02, 0.2, 0.15, step=0.01),
        seed=slider("", "random seed", 0, 30, 0),
        control=toggle("control for the season"),
    )


def break_explorer(cases: pd.Series | data.Outbreak | None = None, event: Any = None) -> Explorer:
    """For the eight weeks around an `event`: by default ten days before the busiest week's middle.

    Without `cases`, it shows Germany and its contact ban.
    """
    if cases is None:
        cases, event = data.load("Germany"), event or CONTACT_BAN
    counts = dated(by_day(cases.daily["cases"] if isinstance(cases, data.Outbreak) else cases))
    if event is None:
        event = counts.rolling(7, center=True, min_periods=1).median().idxmax() - 10 * DAY
    event = as_date("event", event)
    counts, fits = counts[event - 20 * DAY : event + 35 * DAY], {}
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as repairs:
        for days in range(-12, 22):
            with suppress(ValueError):  # too near an end of the data
                fits[days] = broken_trend(counts, event + days * DAY)
    if len(fits) < 2:
        raise ValueError(f"event needs over a week of cases on either side, not {event:%Y-%m-%d}")
    note = " ".join(dict.fromkeys(str(repair.message) for repair in repairs or []))
    misfit = pd.Series({event + days * DAY: fit.ssr for days, fit in fits.items()})
    limits = (max(counts[counts > 0].min() / 2, 0.5), 2 * counts.max())

    def break_plot(days: int) -> Plot:
        day, fit = event + days * DAY, fits[days]
        t, (*weekdays, rate, change) = (counts.index - day).days, fit.params
        trend = np.exp(np.mean(weekdays) + rate * t + change * np.maximum(t, 0))
        the_event = vline(event, label="event", color=BLACK)
        course = [dots(counts[counts > 0], color=COLORS["cases"], label="cases"), the_event]
        course += [line(counts.index, trend, color=RED, label="broken trend")]
        profile = [line(misfit, color=BLACK), dots(misfit[[day]], color=RED, size=10), the_event]
        return Plot(
            [
                Panel(course, "date", "cases per day", log=True, ylim=limits),
                Panel(profile, "date of the break", "sum of squared residuals"),
            ],
            alt="Daily cases with a trend that breaks once, and its misfit for each date of break.",
            readout={
                "break": f"{day.day} {day:%B}",
                "Δr per day": _interval(fit, "change", 3),
                "best fit": f"{misfit.idxmin().day} {misfit.idxmin():%B}",
            },
            note=note,
        )

    first, last = min(fits), max(fits)
    start = min(max(10, first), last)
    return Explorer(
        break_plot, days=slider("", "break", first, last, start, unit="days after the event")
    )
