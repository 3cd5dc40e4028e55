"""Sheet 13: estimating R, and forecasts."""

import math
from collections.abc import Callable
from functools import cache, partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from course_lib import data
from course_lib.checks.tasks import Function, Task, Value, Work, Wrong, returned
from course_lib.estimate.backtest import NAIVE_RULES, backtest
from course_lib.estimate.count_regression import count_growth

COUNTS = [3, 4, 7, 6, 11, 14, 13, 21, 25, 31, 30, 42, 47, 45, 52, 49, 44, 41, 35, 30, 24]
TWELVE = ["Austria", "Czechia", "Denmark", "Germany", "India", "Italy", "Poland", "Portugal"]
TWELVE += ["Sweden", "Switzerland", "United Kingdom", "United States"]
RETIRED = ("13.4",)


def _cori(x: np.ndarray, w: np.ndarray, a: float = 1, b: float = 0.2, early: int = 0) -> float:
    infectors = np.convolve(x, w[early:])[: len(x)]
    return (a + x[-7:].sum()) / (b + infectors[-7:].sum())


def _april(country: str) -> pd.Series:
    return data.load(country).daily["cases"]["2020-04-06":"2020-05-03"]


@cache
def _italy(weekdays: bool = True, from_poisson: bool = False) -> list[float]:
    fit, poisson = (
        count_growth(_april("Italy"), f, weekdays) for f in ("negative binomial", "poisson")
    )
    rate = poisson.rate if from_poisson else fit.rate
    return [-math.log(2) / rate, (fit.high - fit.low) / (poisson.high - poisson.low)]


def _known(country: str, until: str) -> pd.Series:
    return data.load(country).daily["cases"][:until]


def _damped(cases: pd.Series, week: int, phi: float = 0.7, first: int = 1) -> float:
    now, before = cases.iloc[-7:].sum(), cases.iloc[-14:-7].sum()
    return now * (now / before) ** sum(phi**h for h in range(first, first + week))


@cache
def _overfitting(refit: bool = False) -> list[float]:
    """The early and the late error of the common constants, then of each country's own."""
    daily = pd.DataFrame({name: _known(name, "2020-07-27") for name in TWELVE})
    logs = np.log(daily.rolling(7).sum().loc["2020-04":])
    misses = {
        (phi, factor): np.abs(
            logs + (phi + phi**2) * logs.diff(7) + np.log(factor) - logs.shift(-14)
        )
        for phi in np.arange(11) / 10
        for factor in (0.5, 0.7, 1, 1.4, 2)
    }
    early, late = (
        np.array([miss.loc[first:last:7].mean() for miss in misses.values()])
        for first, last in [("2020-04-30", "2020-05-14"), ("2020-05-28", "2020-07-09")]
    )
    errors = []
    for choose in (lambda e: e.mean(axis=1).argmin(), lambda e: e.argmin(axis=0)):
        for period in (early, late):
            errors.append(period[choose(period if refit else early), range(12)].mean())
    return errors


def _log_likelihood(y: np.ndarray, mean: np.ndarray, scatter: float) -> float:
    return stats.nbinom.logpmf(y, scatter**-2, 1 / (1 + scatter**2 * mean)).sum()


def _drawn_counts(random: np.random.Generator) -> tuple:
    mean = random.uniform(1, 60, 5)
    return random.poisson(mean), mean, random.uniform(0.1, 0.9)


@cache
def _likelihood_fit(drop: float = 1.92, refit: bool = True) -> list[float]:
    """r and σ for Austria, and the values of r at which the log-likelihood has fallen by `drop`."""
    y, t = _april("Austria").to_numpy(), np.arange(28)

    def misfit(rate: float, others: np.ndarray) -> float:
        return -_log_likelihood(y, np.exp(others[0] + rate * t), np.exp(others[1]))

    def best(function: Callable[..., float], start: Any) -> Any:
        return optimize.minimize(function, start, method="Nelder-Mead", tol=1e-5)

    top = best(lambda p: misfit(p[0], p[1:]), [-0.05, 5, -1])
    rate, others = top.x[0], top.x[1:]

    def fall(rate: float) -> float:
        least = best(partial(misfit, rate), others).fun if refit else misfit(rate, others)
        return least - top.fun - drop

    ends = [optimize.brentq(fall, rate, rate + step, xtol=1e-5) for step in (-0.04, 0.04)]
    return [rate, np.exp(others[1]), *ends]


@cache
def _trials() -> pd.DataFrame:
    outbreaks = [data.load(name) for name in data.countries()]
    return backtest(outbreaks, pd.date_range("2020-04-05", "2020-07-12", freq="14D"))


def _misses(rule: Any) -> pd.DataFrame:
    """|ln(forecast / observed)| in each trial, for the student's rule ("yours") and its rivals."""
    trials, said = _trials(), []
    daily = {name: _known(name, "2020-07-27") for name in data.countries()}
    for place, day in trials.index:
        cases = returned(rule, daily[place][:day], 2)
        if not (isinstance(cases, Real) and 0 < float(cases) < np.inf):
            raise Wrong(
                f"For {place} on {day:%Y-%m-%d} your rule says {cases!r:.40}. It must give one "
                "positive number, even after days with no cases or a negative count."
            )
        said.append(cases)
    guesses = trials[["forecast", *NAIVE_RULES]].assign(yours=said)
    return np.log(guesses.div(trials["observed"], axis=0)).abs()


def _beats_the_naive_rules(rule: Any) -> str | None:
    error = _misses(rule).mean()
    goal = 0.95 * error[list(NAIVE_RULES)].min()
    if error["yours"] <= goal:
        return None
    return (
        f"Your rule misses by {error['yours']:.3f}, and must get down to {goal:.3f}. Look at its "
        "worst trials: what do a revision, a backlog or a handful of cases do to it?"
    )


def _is_compared(answer: Any) -> str | None:
    if not isinstance(answer, list | tuple) or len(answer) != 3:
        return "Pass a list of three: your rule, the difference and its standard error."
    misses = _misses(answer[0])
    gaps = misses["yours"] - misses["forecast"]
    countries = gaps.groupby("place").mean()
    difference = Value(
        countries.mean(),
        "Subtract the error of `forecast` from yours in each trial, and average.",
        mistakes={"Take yours minus ours.": -countries.mean()},
        atol=0.001,
    )
    if hint := difference.judge(answer[1]):
        return hint
    # The two standard errors can lie close together, so the nearer one decides.
    if abs(answer[2] - gaps.sem()) < min(1e-4, abs(answer[2] - countries.sem()) - 5e-5):
        return "One country's trials are not independent: average them first."
    hint = "Take the standard deviation of the 22 countries' mean differences, over √22."
    return Value(countries.sem(), hint, rtol=0.03).judge(answer[2])


TASKS: dict[str, Task] = {
    "13.1": Value(
        1.5 ** (4 / 7),
        "Find the growth rate r per day from the weekly factor, then let it act for four days.",
        mistakes={
            "That is the factor per week. A generation is shorter.": 1.5,
            "The exponent is upside down: four days are less than a week.": 1.5 ** (7 / 4),
            "Growth compounds: take a power of 1.5, not a share of 50 %.": 1 + 0.5 * 4 / 7,
            "1 + r·T_g belongs to the SIR model. Here every generation takes exactly T_g.": (
                1 + math.log(1.5) * 4 / 7
            ),
        },
    ),
    "13.2": Value(
        (1.5 / math.sqrt(1.8)) ** (4 / 7),
        "Cases are H times infections. Divide the weekly factor by that of H, then turn it into R.",
        mistakes={
            "H grows with the square root of the tests.": (1.5 / 1.8) ** (4 / 7),
            "That is the infections' factor per week. Turn it into R.": 1.5 / math.sqrt(1.8),
            "More tests inflate the cases, so divide.": (1.5 * math.sqrt(1.8)) ** (4 / 7),
        },
    ),
    "13.3": Function(
        _cori,
        [
            (np.array(COUNTS), np.array([0, 0, 1, 1, 1, 1, 1, 1, 1]) / 7),
            (np.array(COUNTS[:11]), np.array([0, 0, 1, 1, 1, 1, 1, 1, 1]) / 7),
            (np.array(COUNTS[:13]), np.array([0, 0.5, 0.3, 0.2])),
            (np.array([2, 0, 1, 0, 0, 3, 0, 1, 0, 0, 2, 1]), np.array([0, 0.2, 0.8])),
        ],
        "For each of the last 7 days s, Λ is the sum of w[k] · y[s − k], for k up to s at most.",
        mistakes={
            "Add the prior: a above the line and b below.": partial(_cori, a=0, b=0),
            "The prior's rate b is 0.2. Its scale, 5, is the inverse.": partial(_cori, b=5),
            "Your weights act a day early: w[0] is for day 0.": partial(_cori, early=1),
        },
        draw=lambda random: (random.poisson(20, 12), np.r_[0, random.dirichlet(np.ones(7))]),
    ),
    "13.4": Value(
        _italy,
        "Fit both families to 6 April to 3 May. The halving time is ln 2 / |r|.",
        mistakes={
            "Keep the weekday effects in both fits.": lambda: _italy(weekdays=False),
            "Take the halving time from the negative binomial fit.": (
                lambda: _italy(from_poisson=True)
            ),
            "A halving time is positive.": lambda: [-_italy()[0], _italy()[1]],
            "Divide the wider interval by the narrower.": lambda: [_italy()[0], 1 / _italy()[1]],
        },
        rtol=0.02,
    ),
    "13.5": Function(
        _damped,
        lambda: [
            (_known("Italy", "2020-04-20"), 2),
            (_known("India", "2020-06-01"), 3),
            (_known("Italy", "2020-03-20"), 2, 0.4),
        ],
        "Take the sums of the last 7 days and of the 7 before; the exponent is φ + φ² + ...",
        mistakes={
            "The trend must fade: φ is 0.7.": lambda *given: _damped(given[0], given[1], 1),
            "The sum starts with φ, not with 1.": partial(_damped, first=0),
            "Use the argument phi, not the number 0.7: the next stage varies it.": (
                lambda *given: _damped(*given[:2])
            ),
        },
    ),
    "13.6": Value(
        _overfitting,
        "Choose the constants by the early errors alone, once for all and once for each country. "
        "And do your 55 rules give different forecasts?",
        mistakes={
            "Keep the early choice for the late cut-offs: do not choose again.": (
                lambda: _overfitting(refit=True)
            ),
            "The order is common early, common late, own early, own late.": (
                lambda: np.take(_overfitting(), [0, 2, 1, 3])
            ),
        },
        atol=0.005,
    ),
    "13.7": Function(
        _log_likelihood,
        [
            (np.array([3, 0, 7]), np.array([2.0, 1.5, 9.0]), 0.5),
            (np.array([2900, 4100, 3600, 1800]), np.array([3e3, 3.3e3, 3.5e3, 2.4e3]), 0.15),
        ],
        "Add up the days' log probabilities. Large counts need `gammaln` or `logpmf`.",
        mistakes={
            "That is minus the log-likelihood.": lambda y, m, s: -_log_likelihood(y, m, s),
            "That is Poisson's, which has no scatter of its own.": (
                lambda y, mean, _: stats.poisson.logpmf(y, mean).sum()
            ),
            "The variance has σ², so n is 1/σ².": lambda y, m, s: _log_likelihood(y, m, s**0.5),
            "Add the days up; do not average them.": (
                lambda y, m, s: _log_likelihood(y, m, s) / len(y)
            ),
        },
        draw=_drawn_counts,
    ),
    "13.8": Value(
        lambda: _likelihood_fit()[:2],
        "Minimise minus the log-likelihood over c, r and ln σ, and see that the search converged.",
        mistakes={
            "Give σ itself, not its logarithm.": (
                lambda: [_likelihood_fit()[0], np.log(_likelihood_fit()[1])]
            ),
            "Give σ, not σ².": lambda: [_likelihood_fit()[0], _likelihood_fit()[1] ** 2],
        },
    ),
    "13.9": Value(
        lambda: _likelihood_fit()[2:],
        "For each r, maximise over c and σ. Find where that maximum lies 1.92 below the best.",
        mistakes={
            "Fit c and σ again for each r: another level can make up for another slope.": (
                lambda: _likelihood_fit(refit=False)[2:]
            ),
            "3.84 is the limit for twice the fall.": lambda: _likelihood_fit(3.84)[2:],
        },
        rtol=0,
        atol=0.0003,
    ),
    "13.10": Work(
        _beats_the_naive_rules,
        "Pass a function rule(cases, week) that returns the cases of that week ahead.",
    ),
    "13.11": Work(_is_compared, "Pass [my_rule, difference, standard_error]."),
}
