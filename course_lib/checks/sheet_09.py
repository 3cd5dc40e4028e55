"""Sheet 09: the isolation model."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy.stats import linregress

from course_lib import data
from course_lib.checks.tasks import Function, Task, Value, Work, returned, shaped
from course_lib.estimate.isolation_fit import fit_isolation, preprint_fit
from course_lib.models.isolation import generation_weights, silrd
from course_lib.models.renewal import growth_from_r0, r0_from_growth
from course_lib.models.schedules import steps


def _last_r0(total: np.ndarray, t_d: int, population: float, back: int = 1) -> float:
    active = total[-1 - back] - total[-1 - back - t_d]
    return t_d * (total[-1] - total[-2]) / (active * (1 - total[-2] / population))


def _totals() -> list[tuple]:
    r0 = steps({0: 2.5, 12: 1.7, 20: 0.8})
    settings = [(6, 1000, 18), (4, 5000, 24), (3, 1e6, 9)]
    return [(np.array(silrd(r0, n, t_d, days)["total"]), t_d, n) for t_d, n, days in settings]


def _to_come(recent: np.ndarray, r0: float) -> float:
    return r0 * np.mean(recent * np.arange(1, len(recent) + 1)) / (1 - r0)


def _german_deaths(column: str = "total", lags: range = range(6, 26)) -> tuple[int, float]:
    fit = preprint_fit("Germany")
    y = fit.outbreak.totals["deaths"]
    counts = fit.run(200)[column].reindex(y.index, fill_value=0)
    shifted = {lag: counts.shift(lag, fill_value=0) for lag in lags}
    slope = {lag: x @ y / (x @ x) for lag, x in shifted.items()}
    best = min(lags, key=lambda lag: ((y - slope[lag] * shifted[lag]) ** 2).sum())
    return best, slope[best]


@cache
def _swiss_r0() -> np.ndarray:
    last_days = "2020-04-06", "2020-04-27", "2020-05-18"
    return np.array([fit_isolation(data.load("Switzerland"), day).r0 for day in last_days])


@cache
def _mean_cases(r0: float) -> np.ndarray:
    return silrd(r0, initial=100, days=40)["new_cases"].to_numpy()


def _reports(r0: float, rng: np.random.Generator, kappa: float = 25) -> np.ndarray:
    return rng.negative_binomial(kappa, kappa / (kappa + _mean_cases(r0)))


def _examine_reports(reports: Callable) -> str | None:
    rng, mean = np.random.default_rng(9), _mean_cases(1.4)
    counts = shaped([returned(reports, 1.4, child) for child in rng.spawn(100)], 100, 41)
    if not np.allclose(counts.mean(axis=0), mean, rtol=0.12, atol=1):
        return "On average the counts must be the model's new cases, for the R₀ that is passed."
    z = ((counts - mean) / np.sqrt(mean + mean**2 / 25).clip(1))[:, 20:]
    if not 0.85 < z.var() < 1.15 or z.mean(axis=0).var() > 0.1:
        return "The means are right, but the variance should be mean + mean²/κ. Draw with rng."
    return None


def _interval(cases: np.ndarray) -> list[float]:
    line = linregress(np.arange(21), np.log(cases[-21:] + 0.5))
    rates = line.slope + 2.09 * line.stderr * np.array([-1, 1])
    return [r0_from_growth(rate, generation_weights()) for rate in rates]


def _trial(method: Callable, r0: float, kappa: float, runs: int) -> tuple[float, float]:
    """How often the method's interval holds the truth, and its median width."""
    rng = np.random.default_rng(9)
    ends = [returned(method, _reports(r0, rng, kappa)) for _ in range(runs)]
    low, high = np.array(ends, dtype=float).T
    return float(np.mean((low <= r0) & (r0 <= high))), float(np.median(high - low))


@cache
def _coverage_of_totals() -> float:
    rng, rate = np.random.default_rng(9), growth_from_r0(1.8, generation_weights())
    totals = np.cumsum([_reports(1.8, rng) for _ in range(10_000)], axis=1)[:, -21:]
    (slopes, _), covariances = np.polyfit(np.arange(21), np.log(totals.T), 1, cov=True)
    return float(np.mean(abs(slopes - rate) <= 2.09 * np.sqrt(covariances[0, 0])))


def _examine_interval(method: Callable) -> str | None:
    for r0, kappa in (1.8, 25), (1.3, 8), (1.5, 200):
        covered, width = _trial(method, r0, kappa, 100)
        if covered < 0.85:
            return f"With R₀ = {r0} and κ = {kappa}, only {covered:.0%} of your intervals hold it."
        if width > 1.5 * _trial(_interval, r0, kappa, 100)[1]:
            return (
                f"With κ = {kappa} your intervals are wider than they need be. Measure the noise."
            )
    return None


TASKS: dict[str, Task] = {
    "09.1": Value(
        1 - 6 / (2.55 * 4),
        "Find β from the first R₀, then the R₀ of four days, then the cut that takes it to 1.",
        mistakes={
            "That is the cut without faster testing. R₀ shrinks with t_D.": 1 - 1 / 2.55,
            "That is the fraction of contacts that may remain.": 6 / (2.55 * 4),
            "The two levers multiply; their effects do not add up.": 1 - 1 / 2.55 - 2 / 6,
        },
        rtol=0.01,
    ),
    "09.2": Function(
        _last_r0,
        _totals,
        "Today's new infections are R₀/t_D times yesterday's active persons times yesterday's S.",
        mistakes={
            "That is β. R₀ counts all t_D days.": lambda x, t_d, n: _last_r0(x, t_d, n) / t_d,
            "That is the effective R. Allow for S.": lambda x, t_d, n: _last_r0(x, t_d, np.inf),
            "Today's infections come from yesterday's active persons, not today's.": partial(
                _last_r0, back=0
            ),
        },
    ),
    "09.3": Function(
        _to_come,
        [(np.array([90.0, 80, 75, 60, 55, 40]), 0.8), (np.array([5.0, 20, 50]), 0.4)],
        "Each active person infects R₀/t_D people on each day left; then sum a geometric series.",
        mistakes={
            "Most of the active have used up some of their infectious days.": (
                lambda x, r0: x.sum() * r0 / (1 - r0)
            ),
            "That is the next generation only.": lambda x, r0: _to_come(x, r0) * (1 - r0),
            "Today's infections come last, and have the most days left.": (
                lambda x, r0: _to_come(x[::-1], r0)
            ),
        },
        rtol=1e-3,
    ),
    "09.4": Value(
        _german_deaths,
        "Shift `infected` by each lag, fit the slope, and keep the lag with the least squares.",
        mistakes={
            "That is the delay from detection. Count from infection.": lambda: _german_deaths(
                "detected"
            ),
            "That is the preprint's delay. Does another fit better?": lambda: _german_deaths(
                lags=range(8, 9)
            ),
            "The delay is right. Give L as a fraction, not per cent.": lambda: np.multiply(
                _german_deaths(), [1, 100]
            ),
        },
        rtol=0.01,
    ),
    "09.5": Value(
        lambda: _swiss_r0()[:, -1],
        "Call fit_isolation with each date as `until`, and take the last entry of `r0`.",
        mistakes={"These are the first values of R₀, not the last.": lambda: _swiss_r0()[:, 0]},
        rtol=0,
        atol=0.005,
    ),
    "09.6": Work(
        _examine_reports, "Pass a function of r0 and rng that returns 41 counts, for days 0 to 40."
    ),
    "09.7": Value(
        _coverage_of_totals,
        "Draw new reports for each run, and count how often low ≤ R₀ ≤ high.",
        mistakes={"That is the promise. Count how often it is kept.": 0.95},
        atol=0.06,  # nearly four standard errors of 1,000 runs
    ),
    "09.8": Work(
        _examine_interval, "Pass a function of the daily cases that returns low and high."
    ),
}
