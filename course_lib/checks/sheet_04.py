"""Sheet 04: seasons."""

import math
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from course_lib import data
from course_lib.checks.comparing import numbers
from course_lib.checks.tasks import Function, Task, Value, Work, returned, shaped
from course_lib.models.closed_forms import herd_immunity
from course_lib.models.compartments import seir
from course_lib.models.ode import solve
from course_lib.models.schedules import Varying, seasonal

RETIRED = ("04.2",)
SEED = (0.998, 0.001, 0.001, 0.0)


def _beta(t: float, gamma: float, mean: float, amplitude: float, peak_day: float) -> float:
    return (gamma * seasonal(mean, amplitude, peak_day)).at(t)


def _days_above_one(mean: float = 1.2, amplitude: float = 0.5) -> float:
    return 365 * math.acos((1 / mean - 1) / amplitude) / math.pi


def _trough(*columns: str, peak_day: float = -90, seed: float = 1e-4) -> float:
    run = seir(0.2 * seasonal(1.2, 0.6, peak_day), 0.2, 0.2, seed, seed, days=365)
    return 100_000 * run[list(columns)].sum(axis=1).min()


def _summer_factors() -> pd.Series:
    names = "Australia", "Italy", "Israel"
    new = pd.DataFrame({name: data.load(name).daily["cases"] for name in names})
    return new["2020-07-20":"2020-07-26"].sum() / new["2020-05-25":"2020-05-31"].sum()


SWAPPED = "Mind the order: Australia, Italy, Israel."


class _Factors(Value):
    """The first and the last factor agree within the tolerance, so their order is looked at too."""

    def judge(self, answer: Any) -> str | None:
        hint, given = super().judge(answer), numbers(answer, _summer_factors())
        return SWAPPED if not hint and given is not None and given[0] > given[2] else hint


def _seirs(
    beta: Varying, gamma: float, alpha: float, omega: float, start: Any, days: int
) -> pd.DataFrame:
    def slopes(beta: float, S: float, E: float, I: float, R: float) -> list[float]:
        new, waning = beta * I * S, omega * R
        return [waning - new, new - alpha * E, alpha * E - gamma * I, gamma * I - waning]

    return solve(slopes, beta, dict(zip("SEIR", start, strict=True)), days)


LOST = "Your fractions do not add up to 1. Every flow leaves one compartment and enters another."
WANING = "Without infection, R should flow back to S at the rate omega, beginning from `start`."
NOT_SEIR = "With omega = 0 it should be the SEIR model. Are the flows right, and the steps short?"
FROZEN = "With waning and a beta that changes, it goes astray. Call beta(t) at every step."
RUNS: dict[str, tuple] = {
    WANING: (lambda t: 0.0, 0.2, 0.3, 0.02, (0.2, 0.0, 0.0, 0.8), 100),
    NOT_SEIR: (lambda t: 0.4, 0.2, 0.3, 0.0, SEED, 150),
    FROZEN: (seasonal(0.4, 0.5, period=100).at, 0.2, 0.3, 0.02, SEED, 200),
}


def _is_seirs(model: Any) -> str | None:
    for hint, given in RUNS.items():
        right = _seirs(*given)
        run = shaped(numbers(returned(model, *given), right), *right.shape)
        if not np.allclose(run.sum(axis=1), 1, atol=1e-4):
            return LOST
        if not np.allclose(run, right, rtol=0, atol=0.01):
            return hint
    return None


def _equilibrium(beta: float, gamma: float, alpha: float, omega: float, least: float = 0) -> Any:
    infected = max(1 - gamma / beta, least)
    stays = np.array([1 / alpha, 1 / gamma, 1 / omega])
    return pd.Series([1 - infected, *(infected * stays / stays.sum())], list("SEIR"))


@cache
def _swings(year: int = 20) -> list[float]:
    beta = 0.2 * seasonal(2, 0.05)
    runs = (_seirs(beta, 0.2, 0.2, 1 / immune, SEED, 365 * year) for immune in (90, 365, 730))
    return [run["I"].iloc[-365:].max() / run["I"].iloc[-365:].min() for run in runs]


TASKS: dict[str, Task] = {
    "04.1": Value(
        365 - _days_above_one(),
        "Set R₀(t) = 1 and solve for the cosine. The curve crosses 1 twice a year.",
        mistakes={
            "Those are the days on which R₀(t) is above 1.": _days_above_one(),
            "That is half of it: the low season reaches both ways from its middle.": (
                (365 - _days_above_one()) / 2
            ),
            "The amplitude is relative: it multiplies the mean.": 365
            - _days_above_one(1.2, 0.5 / 1.2),
        },
        atol=1,
    ),
    "04.2": Function(
        _beta,
        [(100.0, 0.2, 1.5, 0.4, 15.0), (15.0, 0.1, 2.0, 0.3, 15.0), (500.0, 0.25, 1.1, 0.6, -40.0)],
        "β is γ times R₀(t). One year must be 2π in the cosine.",
        mistakes={
            "That is R₀(t). The task asks for β.": lambda t, g, m, a, p: _beta(t, 1, m, a, p),
            "The cosine must be at its highest when t is the peak day.": lambda t, g, m, a, p: (
                _beta(t, g, m, a, -p)
            ),
            "The amplitude is relative: it multiplies the mean.": lambda t, g, m, a, p: _beta(
                t, g, m, a / m, p
            ),
        },
    ),
    "04.3": Value(
        herd_immunity(1.8 * 1.3),
        "The effective reproduction number must not exceed 1 on the worst day of the year.",
        mistakes={
            "That is enough on average, but not in midwinter.": herd_immunity(1.8),
            "That is the share that may stay susceptible.": 1 / (1.8 * 1.3),
            "The amplitude is relative: it multiplies the mean.": herd_immunity(1.8 + 0.3),
        },
        rtol=0.013,  # a threshold may be rounded up
    ),
    "04.4": Value(
        lambda: _trough("E", "I"),
        "Day 0 is 90 days after the peak. Take the minimum of E + I, and turn it into persons.",
        mistakes={
            "The exposed carry the disease too.": lambda: _trough("I"),
            "That is a fraction. The task asks for persons.": lambda: _trough("E", "I") / 100_000,
            "The peak lies before day 0, so its day is negative.": lambda: _trough(
                "E", "I", peak_day=90
            ),
            "That is the usual seed. Pass the island's as e0 and i0.": lambda: _trough(
                "E", "I", seed=1e-3
            ),
        },
        rtol=0.04,
    ),
    "04.5": _Factors(
        _summer_factors,
        "Add up the new cases of each week, and divide July's sum by May's.",
        mistakes={
            "Divide the later week by the earlier one.": lambda: 1 / _summer_factors(),
            SWAPPED: lambda: _summer_factors().tolist()[::-1],
        },
        rtol=0.02,
    ),
    "04.6": Work(
        _is_seirs, "Return a row for each of the days 0 to `days`, with the columns S, E, I and R."
    ),
    "04.7": Function(
        _equilibrium,
        [(0.5, 0.2, 0.3, 0.01), (0.9, 0.25, 0.1, 0.05), (0.1, 0.2, 0.5, 0.02)],
        "At rest all four flows are equal. That fixes S, and the ratios of E, I and R.",
        mistakes={
            "No fraction can be negative. What happens if R₀ is below 1?": partial(
                _equilibrium, least=-math.inf
            ),
            "That state is at rest, but a single case would end it.": lambda *_: [1, 0, 0, 0],
        },
        rtol=5e-3,
        atol=1e-5,
    ),
    "04.8": Value(
        _swings,
        "omega is 1 over the duration. Run 20 years, and divide the last year's extremes of I.",
        mistakes={
            "Give the shortest immunity first.": lambda: _swings()[::-1],
            "That is the first year, with its great wave. Take the last.": lambda: _swings(1),
        },
        rtol=0.05,
    ),
}
