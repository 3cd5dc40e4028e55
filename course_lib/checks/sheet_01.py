"""Sheet 01: the SI model."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from course_lib import data
from course_lib.checks.tasks import Function, Task, Value, Work, returned, shaped
from course_lib.estimate.growth import log_linear
from course_lib.models.closed_forms import logistic

WEEKDAYS = np.array([0.6, 0.9, 1.2, 1.4, 1.3, 1.0, 0.5])  # of the synthetic reports


def _march(country: str) -> pd.Series:
    return data.load(country).totals["cases"]["2020-03-01":"2020-03-20"]


def _doubling(country: str) -> float:
    return log_linear(_march(country)).doubling_time


def _ceiling(previous_day: int = 0) -> float:
    germany = data.load("Germany")
    total = germany.totals["cases"].shift(previous_day)["2020-03-15":"2020-04-15"]
    slope, intercept = np.polyfit(total, germany.daily["cases"][total.index] / total, 1)
    return -intercept / slope


def _fortnight(rate: float, first_weekday: int) -> np.ndarray:
    return 500 * np.exp(rate * np.arange(14)) * np.tile(np.roll(WEEKDAYS, -first_weekday), 2)


def _weekly_rate(new: np.ndarray) -> float:
    return np.log(new[7:] / new[:7]).mean() / 7


def _slope(counts: np.ndarray) -> float:
    return np.polyfit(np.arange(14), np.log(counts), 1)[0]


def _interval(new: np.ndarray, errors: float = stdtrit(6, 0.975)) -> np.ndarray:
    rates = np.log(new[7:] / new[:7]) / 7
    return rates.mean() + np.array([-1, 1]) * errors * rates.std(ddof=1) / math.sqrt(7)


def _keeps_its_promise(interval: Any) -> str | None:
    random = np.random.default_rng(1)
    rates = random.uniform(-0.1, 0.25, 600)
    trials = [  # with two sizes of noise, so that no fixed width will do
        _fortnight(rate, i % 7) * random.lognormal(0, 0.05 if i % 2 else 0.2, 14)
        for i, rate in enumerate(rates)
    ]
    ends = shaped([returned(interval, new) for new in trials], 600, 2, rising=True)
    hits = np.mean((ends[:, 0] <= rates) & (rates <= ends[:, 1]))
    if hits < 0.925:
        return (
            f"Your interval misses the true rate too often: it held in {hits:.0%} of my outbreaks. "
            "Is it centred on your estimate? With so few values, it needs the t distribution."
        )
    widths = np.diff(ends) / np.diff([_interval(new) for new in trials])
    if widths.mean() < 0.96:  # a coverage of 93 % can pass for 95 %, but its width cannot
        return (
            "Your interval is a little too narrow. Count your independent values, and mind ddof=1."
        )
    if widths.mean() > 1.25:
        return "Your interval is wider than it need be. Is the weekly pattern in it, or √n missing?"
    return None


def _day_of_the_turn(errors: float = stdtrit(6, 0.975)) -> int:
    new = data.load("Germany").daily["cases"]["2020-03-19":"2020-04-30"].to_numpy()
    return next(day for day in range(1, 31) if _interval(new[day - 1 : day + 13], errors)[1] < 0)


TASKS: dict[str, Task] = {
    "01.1": Value(
        math.log(2) / 4,
        "After one doubling time, exp(β t) equals 2.",
        mistakes={
            "A rate of 1/T multiplies by e in the time T, not by 2.": 1 / 4,
            "Use the natural logarithm: np.log, not np.log10.": math.log10(2) / 4,
            "That is the gain over a whole day, exp(β) − 1, not the rate β.": 2**0.25 - 1,
            "That is 1/β. A rate has the unit 'per day'.": 4 / math.log(2),
        },
        rtol=0.02,
    ),
    "01.2": Function(
        logistic,
        [(30.0, 0.1, 0.001), (0.0, 0.3, 0.2), (12.0, 0.5, 0.01), (80.0, 0.2, 1e-6)],
        "The odds I / (1 − I) grow like exp(β t). Solve that for I, and try t = 0.",
        mistakes={
            "That grows without limit.": lambda t, beta, i0: i0 * np.exp(beta * t),
            "That is S, which falls.": lambda t, beta, i0: 1 - logistic(t, beta, i0),
            "Close, but at t = 0 it does not give i0.": lambda t, beta, i0: (
                1 / (1 + np.exp(-beta * t) / i0)
            ),
        },
    ),
    "01.3": Value(
        math.log(1e6 - 1) / 0.25,
        "For which I is β I (1 − I) largest? When do the odds reach that value?",
        mistakes={
            "Use the natural logarithm.": 6 / 0.25,
            "That is the size of the largest flow. The task asks for its day.": 0.25 / 4,
        },
        atol=0.5,
    ),
    "01.4": Function(
        _doubling,
        [("Germany",), ("Spain",), ("Japan",)],
        "Fit a line to ln(total cases) against 0, 1, ..., 19, and turn its slope into a time.",
        mistakes={
            "That is the growth rate, not the time.": lambda c: log_linear(_march(c)).rate,
            "1/r is the time to grow by e, not by 2.": lambda c: _doubling(c) / math.log(2),
            "Use the same logarithm for the cases and for the 2.": lambda c: (
                _doubling(c) * math.log(10)
            ),
            "Fit the line to every one of the 20 days, 20 March included.": lambda c: (
                19 / math.log2(_march(c).iloc[-1] / _march(c).iloc[0])
            ),
            "That is Germany's time. Load the country that is passed in.": lambda c: _doubling(
                "Germany"
            ),
        },
        rtol=4e-3,
        draw=lambda random: (str(random.choice(["Austria", "France", "Italy", "Sweden"])),),
    ),
    "01.5": Value(
        _ceiling,
        "Regress new/total on total, and find the total at which the line reaches zero.",
        mistakes={
            "The ceiling is −intercept/slope: mind the sign.": lambda: -_ceiling(),
            "Divide the new cases by the total of the same day.": lambda: _ceiling(1),
        },
    ),
    "01.6": Function(
        _weekly_rate,
        [(_fortnight(0.2, 0),), (_fortnight(-0.05, 3),), (_fortnight(0.03, 5),)],
        "Which days of the fortnight can be compared without knowing the weekly pattern?",
        mistakes={
            "The weekly pattern tilts a line through all 14 days. Compare like with like.": _slope,
            "Totals rise even while the new cases fall.": lambda new: _slope(np.cumsum(new)),
            "That is the growth in a week. Give it per day.": lambda new: 7 * _weekly_rate(new),
            "That is the gain over a whole day, exp(r) − 1, not the rate r.": lambda new: np.expm1(
                _weekly_rate(new)
            ),
        },
        rtol=0,
        atol=1e-3,
        draw=lambda random: (_fortnight(random.uniform(-0.1, 0.25), int(random.integers(7))),),
    ),
    "01.7": Work(
        _keeps_its_promise,
        "Pass a function of 14 daily counts that returns the lower end, then the upper.",
    ),
    "01.8": Value(
        _day_of_the_turn,
        "For each day of April, pass the 14 days that end with it, and look at the upper end.",
        mistakes={
            "On that day the estimate is below 0, but its interval still includes growth.": (
                lambda: _day_of_the_turn(errors=0)
            )
        },
        rtol=0,
        atol=1,
    ),
}
