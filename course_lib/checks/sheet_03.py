"""Sheet 03: the SEIR model."""

import math
from typing import Any

import numpy as np

from course_lib import data
from course_lib.checks.tasks import Function, Task, Value, Work, returned
from course_lib.estimate.growth import Growth, log_linear
from course_lib.models.closed_forms import doubling_time, doubling_time_rule, growth_rate
from course_lib.models.compartments import seir
from course_lib.models.schedules import steps

RETIRED = ("03.4",)


def _r0(r: float, gamma: float, alpha: float) -> float:
    return (1 + r / alpha) * (1 + r / gamma)


def _peak_day(column: str = "I") -> float:
    return float(seir(steps({0: 0.5, 30: 0.05}), 0.125, 0.2)[column].idxmax())


def _rate_of_totals() -> float:
    return log_linear(data.load("Spain").totals["cases"]["2020-03-10":"2020-03-25"]).rate


def _spain(scale: float = 1, period: float = 3.5) -> list[float]:
    r = scale * _rate_of_totals()
    return [1 + 7 * r, _r0(r, 1 / period, 1 / period), math.exp(7 * r)]


def _growth_of_new_cases() -> Growth:
    new = data.load("Spain").daily["cases"]["2020-03-10":"2020-03-25"].astype(float)
    new["2020-03-12":"2020-03-13"] = new["2020-03-13"] / 2
    return log_linear(new)


def _are_generation_times(simulate: Any) -> str | None:
    """Each tolerance is five standard errors or more."""
    people = 30_000
    for beta, gamma, alpha in [(0.5, 0.25, 0.2), (0.6, 0.2, 1.0)]:
        times = np.asarray(returned(simulate, beta, gamma, alpha, people), dtype=float)
        if times.ndim != 1 or not math.isclose(len(times) / people, beta / gamma, rel_tol=0.04):
            return "Return one time for each infection that is caused: about R₀ for each person."
        if not math.isclose(times.mean(), 1 / alpha + 1 / gamma, rel_tol=0.05):
            return "The mean is off. Do those who are infectious for longer infect more people?"
        if not math.isclose(times.std(), math.hypot(1 / alpha, 1 / gamma), rel_tol=0.1):
            return "The mean is right, but the spread is not. Both periods are exponential."
    return None


def _r0_from_times(r: Any, times: np.ndarray) -> Any:
    return 1 / np.exp(-r * times).mean(axis=-1)


def _spanish_interval() -> np.ndarray:
    traced, fit = np.random.default_rng(3).gamma(2, 3.5, size=40), _growth_of_new_cases()
    random = np.random.default_rng(1)
    rates = random.normal(fit.rate, (fit.high - fit.low) / 4, (4000, 1))
    return np.percentile(_r0_from_times(rates, random.choice(traced, (4000, 40))), [2.5, 97.5])


NARROW = "That is too narrow. Both the rate and the 40 times are uncertain: draw both anew."
WIDE = "That is too wide. Draw both at random; their worst cases seldom come together."
ASIDE = "The interval is in the wrong place. Use the rate that the task names, and your (c)."


def _holds_both_errors(answer: Any) -> str | None:
    (low, high), right = np.log(np.asarray(answer, dtype=float)), np.log(_spanish_interval())
    if not (low < high and abs((low + high) / 2 - right.mean()) < 0.06):
        return ASIDE
    width = (high - low) / np.ptp(right)
    return NARROW if width < 0.85 else WIDE if width > 1.25 else None


TASKS: dict[str, Task] = {
    "03.1": Value(
        doubling_time_rule(0.75, 1 / 4, 1 / 3),
        "Find R₀ and the generation time first. How many doublings does one generation bring?",
        mistakes={
            "The rule counts doublings, so its logarithm has base 2, not e.": 7 / math.log(3),
            "The rule counts doublings, so its logarithm has base 2, not 10.": 7 / math.log10(3),
            "The generation time includes the latent period.": 4 / math.log2(3),
            "R₀ counts only the infectious days, not the latent ones.": 7 / math.log2(0.75 * 7),
            "That is the exact time. This task asks for the rule.": doubling_time(
                0.75, 1 / 4, 1 / 3
            ),
        },
        rtol=0.01,
    ),
    "03.2": Function(
        growth_rate,
        [(0.75, 0.25, 1 / 3), (0.4, 0.2, 0.2), (0.1, 0.3, 0.5)],
        "Multiply (r + α)(r + γ) = α β out, and solve the quadratic equation for r.",
        mistakes={
            "That is the SIR model's rate, which knows no latent period.": lambda b, g, a: b - g,
            "That root belongs to a part that dies away. Take the larger one.": lambda b, g, a: (
                -a - g - growth_rate(b, g, a)
            ),
            "That is the rate of the rule, not the exact one.": lambda b, g, a: (
                math.log(b / g) / (1 / a + 1 / g)
            ),
        },
    ),
    "03.3": Value(
        lambda: _peak_day() - 30,
        "Build β with steps(), find the day of the largest I with idxmax(), and subtract 30.",
        mistakes={
            "That is the day of the peak. Count from the start of the lockdown.": _peak_day,
            "E turns at once. I is still being fed by it.": lambda: _peak_day("E") - 30,
        },
        atol=0.5,
    ),
    "03.4": Value(
        _spain,
        "Fit r first. Then use 1 + r T, (1 + r T/2)² and exp(r T), in this order.",
        mistakes={
            "Right numbers, wrong order: SIR, SEIR, fixed.": lambda: _spain()[::-1],
            "Use the natural logarithm for the growth rate.": lambda: _spain(1 / math.log(10)),
            "In SEIR, the two periods share the generation time.": lambda: _spain(period=7),
        },
        rtol=0,
        atol=0.05,
    ),
    "03.5": Value(
        lambda: _growth_of_new_cases().rate,
        "Mend 12 and 13 March, then fit a line to the logarithm of the daily cases.",
        mistakes={
            "That is the slope of the totals, which lags when growth slows.": _rate_of_totals,
            "That is the doubling time. Give the rate.": lambda: (
                _growth_of_new_cases().doubling_time
            ),
        },
        rtol=0,
        atol=0.016,  # as far as leaving out both days moves it
    ),
    "03.6": Work(_are_generation_times, "Pass a function that returns one flat array of times."),
    "03.7": Function(
        _r0_from_times,
        [(0.2, np.array([2.0, 3, 5, 12])), (-0.05, np.array([1.5, 4, 9]))],
        "In the Euler–Lotka equation, the integral over w is a mean over the generation times.",
        mistakes={
            "That gives every generation the mean time.": lambda r, k: np.exp(r * k.mean()),
            "Average exp(−r k) first, and take the inverse last.": lambda r, k: np.exp(
                r * k
            ).mean(),
            "That is 1/R₀.": lambda r, k: 1 / _r0_from_times(r, k),
        },
    ),
    "03.8": Work(
        _holds_both_errors,
        "Give two numbers: the lower and the upper end for R₀.",
        _spanish_interval,
    ),
}
