"""Sheet 16: did it work? Estimates are held against the truth of simulated regions."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from course_lib.checks.tasks import Task, Value, Work, returned, shaped, triple
from course_lib.estimate.synthetic_control import synthetic_control
from course_lib.models.regions import TRIAL, hidden_trial

SEEDS = range(100, 120)
SAMPLING_ERROR = 0.03  # of a sound estimate in a hidden trial; a test measures it
TRIPLE = "Give three numbers: the estimate, and the lower and upper end of its interval."


@cache
def trial(seed: int = TRIAL) -> tuple[pd.DataFrame, float]:
    """What the student sees, and the true effect in the third week."""
    panel = hidden_trial(seed, reveal=True)
    third = panel[(panel["start"] < 10) & (panel["week"] == panel["start"] + 2)]
    return panel.drop(columns="without"), np.log(third["cases"] / third["without"]).mean()


def examine_estimator(answer: Any) -> str | None:
    estimates = shaped([returned(answer, trial(seed)[0]) for seed in SEEDS], len(SEEDS))
    errors = estimates - [trial(seed)[1] for seed in SEEDS]
    if abs(errors.mean()) > 0.06:
        return (
            f"Your estimator is biased: on average it is off by {errors.mean():+.2f}. Are all your "
            "controls still untreated? Is it the third week alone, against a week before the "
            "start? Do both groups count?"
        )
    if (typical := np.sqrt(np.mean(errors**2))) > 0.06:
        return (
            f"Your estimator is right on average, but typically misses by {typical:.2f}. Use both "
            "groups, and take out each region's own level before the start."
        )
    panel = trial(SEEDS[0])[0]
    tighter = panel["cases"].mask(panel["week"] > panel["start"] + 2, panel["cases"] // 2 + 1)
    if abs(returned(answer, panel.assign(cases=tighter)) - estimates[0]) > 0.06:
        return "Your estimate changes if the measure is tightened after its third week."
    for start in (4, 7):
        third = (panel["start"] == start) & (panel["week"] >= start + 2)
        halved = panel["cases"].mask(third, panel["cases"] // 2 + 1)
        if estimates[0] - returned(answer, panel.assign(cases=halved)) < np.log(2) / 4:
            return f"Give both groups their half: the one from week {start} hardly counts."
    return None


def examine_result(answer: Any) -> str | None:
    estimate, low, high = triple(answer)
    if abs(estimate - trial()[1]) > 4 * SAMPLING_ERROR:
        return "Your estimate is further from the truth than chance allows. Use your function of b."
    if min(estimate - low, high - estimate) < 1.3 * SAMPLING_ERROR:
        return "Your interval is too narrow for 95 %. The controls' mean is uncertain too."
    if max(estimate - low, high - estimate) > 4 * SAMPLING_ERROR:
        return (
            "Your interval is too wide. It is for the mean effect, not for one region's. And keep "
            "each region's weeks together, so that its level cancels."
        )
    return None


@cache
def skewed_units(seed: int) -> tuple[pd.DataFrame, int, pd.Timestamp]:
    """Errors with a long upper tail, so that it matters which way round the interval is."""
    rng, dates = np.random.default_rng(seed), pd.date_range("2021-01-01", periods=24)
    values = 5 + rng.normal(0, 0.1, (24, 101))
    values[16:] += np.linspace(0.5, 1.5, 8)[:, None] * rng.exponential(size=101)
    values[16:, 7] += 3
    return pd.DataFrame(values, dates), 7, dates[16]


def placebo_interval(outcomes: pd.DataFrame, treated: int, start: Any, tail: float) -> np.ndarray:
    gaps = synthetic_control(outcomes, treated, start).placebos().gaps.loc[start:].mean()
    ends = (gaps[treated] - gaps.drop(treated)).quantile([tail, 1 - tail])
    return np.array([gaps[treated], *ends])


def examine_placebo_interval(answer: Any) -> str | None:
    for given in map(skewed_units, (1, 2)):
        values = triple(returned(answer, *given))
        # Rules for a quantile differ by a rank or so.
        wide, narrow = (placebo_interval(*given, tail) for tail in (0.035, 0.065))
        if abs(values[0] - wide[0]) > 0.01:
            return (
                "Your estimate is off. Average the treated unit's gap from `start` on, inclusive."
            )
        if not (wide[1] <= values[1] <= narrow[1] and narrow[2] <= values[2] <= wide[2]):
            return (
                "Your interval is off. Leave out 5 % of the donors' errors at each end. They are "
                "not symmetric, and effect = estimate − error: a high error means a low effect."
            )
    return None


TASKS: dict[str, Task] = {
    "16.1": Value(
        400 * 2 * 1.2 / 1.5,
        "Growth is the log of a week's cases over those of the week before. A's would have changed "
        "by as much as B's did.",
        mistakes={
            "That makes the logs parallel. A was growing faster than B already.": 480,
            "That makes the cases parallel, not their growth.": 430,
            "That ignores B, whose growth slowed without any measure.": 800,
            "Growth is a difference of logs, not a percentage.": 680,
            "That is the size of the effect. Give the cases without the measure.": 160,
        },
    ),
    "16.2": Value(
        (3 * -0.2 + 0.9) / 2,
        "Take A minus B in each week. In which weeks do their measures differ?",
        mistakes={
            "That is the mean of the true effects. What does the regression find?": -1.3 / 3,
            "That uses weeks 1 and 2 alone. In week 3, A serves as B's control.": -0.2,
            "That uses weeks 2 and 3 alone. The regression has week 1 as well.": 0.5,
        },
        atol=0.004,
    ),
    "16.3": Work(
        examine_estimator, "Return one finite number: the effect on the natural log of the cases."
    ),
    "16.4": Work(
        examine_result, TRIPLE, lambda: trial()[1] + SAMPLING_ERROR * np.array([0, -2, 2])
    ),
    "16.5": Work(examine_placebo_interval, TRIPLE),
}
