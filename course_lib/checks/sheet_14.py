"""Sheet 14: trips and transmission."""

import math
from datetime import timedelta
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from course_lib import data
from course_lib.checks.tasks import Function, Task, Value, Work, Wrong, returned, shaped
from course_lib.estimate.interruption import broken_trend
from course_lib.estimate.mobility import season_terms, synthetic_trips

RETIRED = ("14.1",)
EFFECTS = np.linspace(0.2, 1.2, 40)


def _newey_west(
    m: np.ndarray, u: np.ndarray, bandwidth: int, twice: float = 2, taper: float = 1
) -> float:
    m = m - m.mean()
    v = m * u
    pairs = ((1 - taper * k / (bandwidth + 1)) * (v[k:] @ v[:-k]) for k in range(1, bandwidth + 1))
    return math.sqrt(v @ v + twice * sum(pairs)) / (m @ m)


def _waves() -> list[tuple]:
    t = np.arange(60)
    return [(np.sin(t / 9) - 0.3, np.cos(t / 4) / 5, bandwidth) for bandwidth in (5, 0, 14)]


def _change_slope(r_eff: pd.Series, trips: pd.Series, lag: int, days: int = 7) -> float:
    changes = pd.DataFrame({"y": np.log(r_eff).diff(days), "m": trips.shift(lag).diff(days)})
    covariance = changes.dropna().cov()
    return covariance["m"]["y"] / covariance["m"]["m"]


def _worlds() -> list[tuple]:
    worlds = {lag: synthetic_trips(season=0.2, delay=lag, seed=lag) for lag in (9, 4)}
    return [(world["r_eff"], world["trips"], lag) for lag, world in worlds.items()]


@cache
def _italian_break() -> int:
    cases = data.load("Italy").daily["cases"]["2020-02-24":"2020-04-26"]
    days = pd.date_range("2020-03-10", periods=22)
    return int(np.argmin([broken_trend(cases, day).ssr for day in days]))


class _Days(Value):
    """A number of days, which may be given as a span of time."""

    def judge(self, answer: Any) -> str | None:
        is_span = isinstance(answer, timedelta | np.timedelta64)
        return super().judge(pd.Timedelta(answer) / pd.Timedelta(days=1) if is_span else answer)


@cache
def _studies() -> list[pd.DataFrame]:
    world: dict = {"season": 0.2, "fear": 0.1, "lottery": 0.1, "caution": 0.8}
    return [synthetic_trips(effect, seed=1400 + k, **world) for k, effect in enumerate(EFFECTS)]


def _needed_width(year: pd.DataFrame) -> float:
    """Of the 95 % interval by instrument, from the series with the season taken out of them."""
    series = year[["trips", "lottery"]].shift(9).assign(y=np.log(year["r_eff"])).dropna()
    controls = season_terms(series.index).assign(const=1.0).to_numpy()
    m, z, y = (series - controls @ np.linalg.lstsq(controls, series)[0]).to_numpy().T
    return 2 * 1.96 * _newey_west(z, y - z @ y / (z @ m) * m, 28) * (z @ z) / abs(z @ m)


def _must_heed_the_trips(method: Any) -> None:
    """Twice the trips mean half the slope. A guess, or the lottery's own effect, stays as it is."""
    sizes = [
        [np.abs(returned(method, year.assign(trips=k * year["trips"]))).sum() for k in (1, 2)]
        for year in _studies()[-5:]
    ]
    once, twice = np.sum(sizes, axis=0)
    if twice > 0.75 * once:
        raise Wrong(
            "Doubling the column `trips` should halve the result, and does not. Use the year that "
            "is passed in, and divide by how much the lottery moves its trips."
        )


def _finds_the_effect(estimate: Any) -> str | None:
    slopes = shaped([returned(estimate, year) for year in _studies()], len(EFFECTS))
    _must_heed_the_trips(estimate)
    bias, miss = np.median(slopes - EFFECTS), np.median(np.abs(slopes - EFFECTS))
    if bias > 0.18:
        return f"It is too high by {bias:.2f} in the median. Use only what the lottery moves."
    if bias < -0.18:
        return f"It is too low by {-bias:.2f} in the median. Lag both trips and lottery by 9 days."
    if miss > 0.25:
        return f"It misses by {miss:.2f} in the median. Take the season out of all three series."
    return None


def _covers(interval: Any) -> str | None:
    ends = [returned(interval, year) for year in _studies()]
    low, high = shaped(ends, len(EFFECTS), 2, rising=True).T
    _must_heed_the_trips(interval)
    held = np.sum((low <= EFFECTS) & (high >= EFFECTS))
    needed = np.median([_needed_width(year) for year in _studies()])
    if held < 30:
        return (
            f"It holds the truth in {held} of {len(EFFECTS)} years. Centre it on your estimate, "
            "and allow for residuals that linger for weeks."
        )
    if np.median(high - low) > 1.4 * needed:
        return (
            "It is wider than it need be. Control for the season, and compute the residuals with "
            "the real trips, not with fitted ones."
        )
    return None


TASKS: dict[str, Task] = {
    "14.1": Value(
        -math.log(1.3) / 1.2,
        "Set ln R = ln 1.3 + b · m to zero and solve for m.",
        mistakes={
            "Fewer trips are a negative change.": math.log(1.3) / 1.2,
            "The model is linear in ln R, not in R.": -0.3 / 1.2,
            "Divide by b.": -math.log(1.3) * 1.2,
        },
        rtol=0.01,
    ),
    "14.2": Value(
        1 + 0.2 * (-0.3 * 0.08 * 0.7) / 0.08**2,
        "The bias is c · cov(m, W) / var(m), and a covariance is a correlation times both spreads.",
        mistakes={
            "That is the bias. Add the true slope.": -0.525,
            "Mind the sign: trips are low in winter.": 1.525,
            "A correlation is not a slope: scale it by the two standard deviations.": 0.94,
        },
        atol=0.005,
    ),
    "14.3": Function(
        _newey_west,
        _waves,
        "Subtract the mean from m first, and let k run from 1 to the bandwidth inclusive.",
        mistakes={
            "That is the variance. Take its root.": lambda m, u, L: _newey_west(m, u, L) ** 2,
            "Each pair of days counts twice.": partial(_newey_west, twice=1),
            "The weights must fall with k.": partial(_newey_west, taper=0),
        },
    ),
    "14.4": Function(
        _change_slope,
        _worlds,
        "Take ln R and the lagged trips, apply diff(7) to both, and drop days that lack either.",
        mistakes={
            "Use changes over 7 days, not over 1.": partial(_change_slope, days=1),
            "The trips must be lagged.": lambda r, m, lag: _change_slope(r, m, 0),
            "That pairs R with later trips.": lambda r, m, lag: _change_slope(r, m, -lag),
            "Take the logarithm of R first.": lambda r, m, lag: _change_slope(np.exp(r), m, lag),
        },
    ),
    "14.5": _Days(
        _italian_break,
        "Fit each break day to the same cases, and count the best one's days from 10 March.",
        mistakes={
            "That is the day of the month. Count from 10 March.": lambda: _italian_break() + 10
        },
    ),
    "14.6": Work(
        _finds_the_effect, "Return one number for a year. Drop the days that the lag leaves empty."
    ),
    "14.7": Work(
        _covers,
        "Return two numbers for a year: the lower end, then the upper.",
    ),
}
