"""Sheet 02: the SIR model."""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from course_lib import data
from course_lib.checks.tasks import Function, Task, Value, Work
from course_lib.estimate.growth import log_linear
from course_lib.models.closed_forms import final_size, herd_immunity
from course_lib.models.compartments import sir
from course_lib.models.schedules import steps

# Influenza in a boarding school (BMJ, 4 March 1978): boys in bed on days 1 to 14.
IN_BED = np.array([3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4])
BOYS = 763


def _slopes(S: float, I: float, beta: float, gamma: float) -> list[float]:
    return [-beta * I * S, beta * I * S - gamma * I, gamma * I]


def _infected_with_lockdown(start: float, days: int = 1000, locked: float = 0.08) -> float:
    beta = steps({0: 0.2, start: locked, start + 30: 0.2})
    return 1 - sir(beta, 0.1, days=days)["S"].iloc[-1]


def _italian_rate() -> float:
    return log_linear(data.load("Italy").totals["cases"]["2020-03-01":"2020-03-15"]).rate


@cache
def _school(boys: int = BOYS, first_day: int = 1, logs: bool = False) -> Any:
    def errors(rates: np.ndarray) -> np.ndarray:
        model = boys * sir(rates[0], rates[1], 1 / boys, 14)["I"].to_numpy()[first_day:][:14]
        return np.log(model / IN_BED) if logs else model - IN_BED

    return least_squares(errors, [1.5, 0.5], bounds=(0, 10))


def _school_r0(boys: int = BOYS) -> float:
    return np.divide(*_school(boys).x)


def _school_interval() -> np.ndarray:
    """R0 ± two standard errors, from the curvature of the sum of squares."""
    fit = _school()
    covariance = np.linalg.inv(fit.jac.T @ fit.jac) * (fit.fun @ fit.fun) / (len(IN_BED) - 2)
    gradient = np.array([1, -_school_r0()]) / fit.x[1]
    return _school_r0() + np.array([-2, 2]) * math.sqrt(gradient @ covariance @ gradient)


NARROW = "That is too narrow. Take the middle 95 % of the refits; in a profile, fit γ anew."
WIDE = "That is too wide. Work out R₀ for each refit, not from the extremes of β and of γ."
ASIDE = "The interval should lie around the R₀ of your fit, with the lower end first."


def _is_a_fair_interval(answer: Any) -> str | None:
    """The limits leave room for a profile, and for bootstraps of residuals or of days."""
    low, high = np.asarray(answer, dtype=float)
    if not low < _school_r0() < high:
        return ASIDE
    width = (high - low) / np.ptp(_school_interval())
    if not 0.65 < width < 1.48:
        return NARROW if width < 1 else WIDE
    return ASIDE if abs((low + high) / 2 - _school_r0()) > 0.4 * (high - low) else None


TASKS: dict[str, Task] = {
    "02.1": Value(
        12 * 0.05 * 4,
        "First find β, the infections per day, then multiply by the days of infectiousness.",
        mistakes={
            "That is γ/β. Which of the two rates should make R₀ larger?": 0.25 / 0.6,
            "Four days is a duration, and the rate γ is its inverse.": 0.6 / 4,
            "That is β, per day. R₀ counts the whole infectious period.": 0.6,
            "A probability of 5 % is 0.05.": 12 * 5 * 4,
        },
    ),
    "02.2": Function(
        _slopes,
        [(0.9, 0.05, 0.3, 0.1), (0.4, 0.2, 0.5, 0.25), (0.7, 0.0, 0.2, 0.1)],
        "Each arrow of the flow diagram leaves one compartment and enters the next.",
        mistakes={
            "The three slopes must add up to 0. Who leaves I?": lambda S, I, b, g: [
                -b * I * S,
                b * I * S,
                g * I,
            ],
            "Only contacts with susceptible people infect: a factor is missing.": (
                lambda S, I, b, g: [-b * I, b * I - g * I, g * I]
            ),
        },
    ),
    "02.3": Function(
        final_size,
        [(2.0,), (1.3,), (3.5,), (0.8,)],
        "Repeat z ← 1 − exp(−R₀ z) a few hundred times.",
        mistakes={
            "That is the herd-immunity threshold, which an epidemic overshoots.": herd_immunity,
            "That is the share that escapes, 1 − z.": lambda r0: 1 - final_size(r0),
            "z = 0 always solves the equation. Start the iteration elsewhere.": lambda r0: 0,
        },
        rtol=1e-3,
        atol=1e-4,
    ),
    "02.4": Value(
        lambda: min(range(0, 101, 5), key=_infected_with_lockdown),
        "For each start, build β with steps(), run 1,000 days, and compare 1 − S on the last day.",
        mistakes={
            "That start only postpones the wave. Let it end, and take the smallest size.": 0,
            "That start gives the lowest peak. The task asks about the final size.": 45,
            "That is the final size. The task asks for the day.": lambda: min(
                map(_infected_with_lockdown, range(0, 101, 5))
            ),
        },
    ),
    "02.5": Value(
        lambda: 1 + _italian_rate() / 0.1,
        "Fit r to the total cases of 1 to 15 March, then use r = β − γ.",
        mistakes={
            "That is r/γ. The growth rate is β − γ, not β.": lambda: _italian_rate() / 0.1,
            "That is the growth rate. Now turn it into R₀.": _italian_rate,
            "Use the natural logarithm for the growth rate.": lambda: (
                1 + _italian_rate() / math.log(10) / 0.1
            ),
        },
        rtol=0,
        atol=0.05,
    ),
    "02.6": Value(
        lambda: _school().x,
        "Minimise the sum of (763 · I − boys in bed)² over days 1 to 14, with I(0) = 1/763.",
        mistakes={
            "Give β first, then γ.": lambda: _school().x[::-1],
            "The model starts on day 0, and the counts on day 1.": lambda: _school(first_day=0).x,
            "That fits the logarithms. Fit the counts themselves.": lambda: _school(logs=True).x,
        },
        rtol=0.01,
    ),
    "02.7": Work(
        _is_a_fair_interval,
        "Give two numbers: the lower and the upper end for R₀.",
        _school_interval,
    ),
    "02.8": Value(
        lambda: BOYS * final_size(_school_r0(), 1 / BOYS),
        "Everybody who has left S has been infected. Turn that share into boys.",
        mistakes={
            "That is a fraction. The task asks for boys.": lambda: final_size(_school_r0()),
            "That is the herd-immunity threshold, which an epidemic overshoots.": lambda: (
                BOYS * herd_immunity(_school_r0())
            ),
            "That adds up days in bed, and most boys spent several there.": IN_BED.sum(),
        },
    ),
    "02.9": Value(
        lambda: _school_r0(520),
        "Put 520 in the place of 763, in the seed and in the number in bed, and fit again.",
        mistakes={"That is the first fit's R₀. Fit both rates again.": _school_r0},
        rtol=0.01,
    ),
}
