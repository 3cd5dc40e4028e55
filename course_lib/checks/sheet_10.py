"""Sheet 10: Wilkie's daily model."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from course_lib import data
from course_lib.checks.tasks import Function, Task, Value, Work, returned
from course_lib.data.outbreak import as_date
from course_lib.models.daily import daily_model, infectious_days
from course_lib.models.renewal import delayed
from course_lib.models.schedules import steps

BETA, J, M = 0.7, [0, 0.5, 1, 1, 0.5], [0, 0.2, 0, 0.25]
LATE = np.r_[np.zeros(7), np.full(14, 0.01 / 14)]


def _next_day(infected: np.ndarray, mortality: np.ndarray, new: float) -> np.ndarray:
    alive = (1 - mortality) * infected
    return np.r_[new, alive[:-2], alive[-2:].sum()]


def _dead(isolated: dict[int, float], days: int = 730) -> np.ndarray:
    return daily_model(isolated=isolated, days=days)["dead"][[200, days]].to_numpy()


def _matching_beta(days: int = 179, change: int = 54) -> float:
    reported = data.load("United Kingdom").daily["deaths"].sum()

    def excess(beta: float) -> float:
        return daily_model(steps({0: 0.3, change: beta}), days=days)["dead"][days] - reported

    return brentq(excess, 0, 0.3, xtol=1e-6)


def _dying(mortality: np.ndarray) -> np.ndarray:
    """The share of the infected who are counted dead k days after their infection, from k = 0."""
    return np.r_[0, mortality * np.cumprod(np.r_[1, 1 - mortality[:-1]])]


def _back_calculated(deaths: np.ndarray, mortality: np.ndarray, rounds: int = 10) -> np.ndarray:
    """Richardson–Lucy: share each day's dead out among the days of infection, and repeat."""
    matrix = np.array([delayed(day, _dying(mortality)) for day in np.eye(len(deaths))]).T
    x = np.ones(len(deaths))
    for _ in range(rounds):
        x *= matrix.T @ (deaths / (matrix @ x).clip(1e-9)) / matrix.sum(axis=0).clip(1e-12)
    return x


def _examine_back_calculation(method: Callable) -> str | None:
    t, rng = np.arange(120), np.random.default_rng(10)
    one_wave = 2e5 / (np.exp(-0.3 * (t - 35)) + np.exp(0.12 * (t - 35)))
    two_waves = 1e5 * np.exp(-((t - 30) ** 2) / 50) + 6e4 * np.exp(-((t - 70) ** 2) / 70)
    for truth, m in (one_wave, LATE), (two_waves, np.r_[0, 0, np.full(19, 0.02 / 19)]):
        deaths = rng.poisson(delayed(truth, _dying(m))).astype(float)
        x = np.asarray(returned(method, deaths, m), dtype=float)
        if x.shape != t.shape:
            return "Return one number of infections for each day of deaths."
        x, truth = x[:-21], truth[:-21]
        if not x.min() >= -1e-6:
            return "Some of your infections are negative or NaN."
        if not np.isclose(x.sum(), truth.sum(), rtol=0.1):
            return "The total is off: the dead are only a share of the infected."
        if (error := abs(x - truth).sum() / truth.sum()) > 0.2:
            is_rough = abs(np.diff(x)).sum() > 1.3 * abs(np.diff(truth)).sum()
            fault = "follows the noise: smooth more" if is_rough else "is too flat, or mistimed"
            return f"On a synthetic outbreak your error is {error:.1%}. The curve {fault}."
    return None


def _british_peak() -> pd.Timestamp:
    deaths = data.load("United Kingdom").daily["deaths"]["2020-02-15":]
    smooth = deaths.rolling(7, center=True, min_periods=1).mean().to_numpy()
    return deaths.index[_back_calculated(smooth, LATE)[:-21].argmax()]


def _examine_peak(answer: Any) -> str | None:
    if callable(answer):
        return "This task asks for a date, but you passed a function."
    late = (as_date("your answer", answer) - _british_peak()).days
    if abs(late) <= 4:  # what different ways of smoothing make of it
        return None
    return (
        f"That is too {'late' if late > 0 else 'early'}. Pass the 7-day mean, and plot the result."
    )


TASKS: dict[str, Task] = {
    "10.1": Value(
        lambda: BETA * infectious_days(M, J),
        "Weight each j(k) by the probability of being alive on day k, add up, and multiply by β.",
        mistakes={
            "That is Q, the mean number of infectious days. R₀ also needs β.": lambda: (
                infectious_days(M, J)
            ),
            "The dead infect nobody: weight each day by the share still alive.": BETA * sum(J),
            "People die at the end of a day, so they still infect on that day.": lambda: (
                BETA * np.dot(J, np.cumprod(1 - np.array([*M, 0])))
            ),
            "The second mortality applies only to those still alive.": lambda: (
                BETA * np.dot(J, 1 - np.cumsum([0, *M]))
            ),
        },
    ),
    "10.2": Function(
        _next_day,
        [
            (np.array([100.0, 80, 50, 400]), np.array([0.1, 0.25, 0.5, 0]), 120.5),
            (np.arange(22.0, 0, -1), np.linspace(0.21, 0, 22), 30.0),
        ],
        "Remove the dead, move everybody up one class, and put the new infections first.",
        mistakes={
            "People vanish: the last class also keeps those who are already in it.": (
                lambda I, m, new: np.r_[new, ((1 - m) * I)[:-1]]
            ),
            "Remove the dead before you shift, not after.": (
                lambda I, m, new: (1 - m) * _next_day(I, 0 * m, new)
            ),
            "Only the survivors move on.": lambda I, m, new: _next_day(I, 0 * m, new),
        },
    ),
    "10.3": Value(
        177 / 3983 * 4.63 ** (10 / 7),
        "How many cases were there ten days earlier? Today's dead come from those.",
        mistakes={
            "Most of today's cases have not yet had time to die.": 177 / 3983,
            "The growth factor is for seven days, and the delay is ten.": 177 / 3983 * 4.63,
            "Growth compounds: raise the factor to a power.": 177 / 3983 * 4.63 * 10 / 7,
        },
        rtol=0.01,
    ),
    "10.4": Value(
        lambda: _dead({54: 4e6, 200: -4e6}),
        "Give `isolated` two days, run 730 days, and read the column `dead`.",
        mistakes={
            "In your run they never come out. Each entry is a change, not a level.": lambda: _dead(
                {54: 4e6}
            ),
            "Your run ends on day 365, before the second wave has done its work.": lambda: _dead(
                {54: 4e6, 200: -4e6}, days=365
            ),
        },
    ),
    "10.5": Value(
        _matching_beta,
        "Build β with steps(), and search for the value at which `dead` on day 179 is as reported.",
        mistakes={
            "That is R₀. The task asks for β.": lambda: _matching_beta() * infectious_days(),
            "Compare the dead on day 179, not at the end of the run.": lambda: _matching_beta(365),
            "That changes β from the start. Keep 0.3 until day 54.": lambda: _matching_beta(
                change=1
            ),
        },
    ),
    "10.6": Function(
        lambda infections, mortality: delayed(infections, _dying(mortality)),
        [
            (np.array([100.0, 0, 0, 0, 0]), np.array([0.1, 0.5, 0.2])),
            (np.linspace(10.0, 300, 30), 20 * LATE),
        ],
        "Of one day's infections, m(k) times those alive on day k are counted dead k days later.",
        mistakes={
            "Only those who are still alive can die.": lambda x, m: delayed(x, np.r_[0, m]),
            "One day early: the first deaths are counted a day after the infection.": (
                lambda x, m: delayed(x, _dying(m)[1:])
            ),
        },
    ),
    "10.7": Work(
        _examine_back_calculation,
        "Pass a function of deaths and mortality that returns the daily infections.",
    ),
    "10.8": Work(_examine_peak, "Give a date, like '2020-05-31'."),
}
