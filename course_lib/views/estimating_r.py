"""The figures and explorers of lecture 13."""

from functools import lru_cache

import numpy as np
import pandas as pd

from course_lib import data, steps
from course_lib.estimate.calibration import calibrate
from course_lib.estimate.forecasting import forecast
from course_lib.estimate.reproduction import cori_r, ratio_r
from course_lib.estimate.synthetic import synthetic_outbreak
from course_lib.models import renewal
from course_lib.plotting.marks import Mark, band, dots, hline, line, span, vline
from course_lib.plotting.plot import AUTO, Panel, Plot
from course_lib.plotting.style import BLACK, BLUE, COLORS, GREEN, ORANGE, RED
from course_lib.widgets import Explorer, choice, slider

R0 = steps({0: 2.0, 40: 0.8, 90: 1.25})
FIRST_DAY = pd.Timestamp("2020-03-01")


@lru_cache(maxsize=32)
def _synthetic(noise: float) -> tuple[pd.Series, pd.Series, pd.DataFrame]:
    outbreak, truth = synthetic_outbreak(R0, days=140, noise=noise)
    return outbreak.daily["cases"], truth["r_eff"], calibrate(outbreak).daily


def _estimates(cases: pd.Series, fit: pd.DataFrame, window: int = 7) -> list[Mark]:
    cori = cori_r(cases, window=window)
    return [
        hline(1),
        line(ratio_r(cases, window=window), label="ratio", color=ORANGE),
        band(cori.index, cori["low"], cori["high"], color=BLUE, alpha=0.4),
        line(cori["r_eff"], label="Cori (95 %)", color=BLUE, width=1.4),
        band(fit.index, fit["r_eff_low"], fit["r_eff_high"], color=GREEN, alpha=0.35),
        line(fit["r_eff"], label="calibration (90 %)", color=GREEN),
    ]


def known_truth_plot(window: int = 7, noise: float = 0.15) -> Plot:
    cases, truth, fit = _synthetic(noise)
    marks = [*_estimates(cases, fit, window), line(truth, label="truth", color=BLACK, style="--")]
    cori = cori_r(cases, window=window)
    calm = cori.iloc[66:90]  # even the longest window lies wholly after the drop
    covered = truth[calm.index].between(calm["low"], calm["high"])
    late = np.argmax(cori["r_eff"].to_numpy()[40:] < 1)
    return Plot(
        [Panel(marks, "date", "effective R", xlim=tuple(truth.index[[14, -1]]), ylim=(0, 3))],
        alt="Three estimates of the effective R of a synthetic outbreak, beside the true steps.",
        readout={
            "Cori first below 1": f"{late} days after the drop",
            "its scatter, 6 to 29 May": f"{calm['r_eff'].std():.3f}",
            "its band holds the truth": f"{covered.sum()} of these {len(covered)} days",
        },
    )


def known_truth_explorer() -> Explorer:
    return Explorer(
        known_truth_plot,
        window=slider("", "window", 1, 14, 7, unit="days"),
        noise=slider("", "scatter beyond Poisson", 0.0, 0.4, 0.15, step=0.05),
    )


def distortion_plot(generation: int = 5, factor: float = 1.0) -> Plot:
    """Noise-free cases, whose detected share is multiplied by `factor` over days 60 to 74."""
    infections = renewal.renew(
        np.asarray(R0(np.arange(141))), renewal.window(2, 8), [1e4] * 8, 1e15
    )
    share = 0.2 * factor ** np.clip((np.arange(141) - 60) / 14, 0, 1)
    weights = renewal.window(generation - 3, generation + 3)
    estimate = cori_r(share * renewal.shifted(infections, 5), weights)["r_eff"]
    marks = [
        span(60, 74, label="detected share changes"),
        hline(1),
        line(estimate.iloc[22:], label="Cori", color=BLUE),
        line(R0(np.arange(141)), label="truth", color=BLACK, style="--"),
    ]
    days = {"day 39 (truth 2)": 39, "day 74 (truth 0.8)": 74, "day 140 (truth 1.25)": 140}
    return Plot(
        [Panel(marks, "time (days)", "effective R", xlim=(22, 140), ylim=(0, 4))],
        alt="Cori's estimate under an assumed generation time and a changing detected share.",
        readout={label: f"{estimate[day]:.2f}" for label, day in days.items()},
    )


def distortion_explorer() -> Explorer:
    return Explorer(
        distortion_plot,
        generation=slider("T_{g}", "assumed generation time", 4, 9, 5, unit="days"),
        factor=slider("", "factor on the detected share", 0.3, 4.0, 1.0, step=0.1),
    )


def country_plot(outbreak: data.Outbreak) -> Plot:
    fit = calibrate(outbreak).daily
    cases = outbreak.daily["cases"]
    dates = (cases.index[cases.cumsum() >= 500][0], cases.index[-1])
    return Plot(
        [
            Panel([dots(cases, color=COLORS["cases"])], "", "cases per day", xlim=dates),
            Panel(_estimates(cases, fit), "date", "effective R", xlim=dates, ylim=(0, 4)),
        ],
        alt=f"Daily cases in {outbreak.name}, and three estimates of the effective R.",
        stacked=True,
        ratios=(2, 3),
        height=490,
    )


def forecast_plot(country: str = "Germany", day: int = 60) -> Plot:
    outbreak, until = data.load(country), FIRST_DAY + pd.Timedelta(days=day)
    weekly = outbreak.daily["cases"].rolling(7).sum().loc[FIRST_DAY:]
    ahead = forecast(outbreak, until, weeks=4).set_index("last_day")[["cases", "low", "high"]]
    fan = ahead.reindex([until, *ahead.index], fill_value=max(weekly[until], 0))
    marks = [
        dots(weekly.loc[:until], label="known", color=COLORS["cases"]),
        dots(weekly[weekly.index > until], label="still to come", color=BLACK, hollow=True),
        band(fan.index, fan["low"], fan["high"], label="90 % interval", color=ORANGE, alpha=0.35),
        *(line(fan[edge], color=RED, width=1.4, style="--") for edge in ("low", "high")),
        line(fan["cases"], label="forecast", color=RED),
        vline(until),
    ]
    cases, low, high = ahead.iloc[1]
    limits = (0, 1.6 * weekly.max())
    return Plot(
        [Panel(marks, "date", "cases in the last 7 days", ylim=limits, log_ylim=AUTO)],
        alt=f"Weekly cases in {country} with a four-week forecast from a chosen cut-off.",
        readout={
            "last known day": f"{until.day} {until:%B %Y}",
            "week 2": f"{cases:,.0f} ({low:,.0f} to {high:,.0f})",
            "observed": f"{weekly[ahead.index[1]]:,.0f}",
        },
    )


def forecast_explorer() -> Explorer:
    return Explorer(
        forecast_plot,
        country=choice("country", data.countries(), "Germany"),
        day=slider("", "cut-off", 7, 120, 45, unit="days after 1 March 2020"),
    )
