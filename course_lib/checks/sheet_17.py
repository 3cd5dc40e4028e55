"""Sheet 17: variants and vaccines. The tasks are tried on synthetic counts, with no download."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from course_lib.checks.tasks import Function, Task, Value, Work, returned, shaped, triple

SIGNS = np.array([0, -1.96, 1.96])  # an estimate and its 95 % interval, in standard errors


def hospitals() -> list[pd.DataFrame]:
    """The old are vaccinated more and at a higher risk. The young have few patients, or none."""
    people = [3e6, 1e6, 8e5, 2e6, 1e5, 1.5e6]
    rows = {"age": np.repeat(["young", "middle", "old"], 2), "vaccinated": [0, 1] * 3}
    return [
        pd.DataFrame(rows | {"people": np.array(people, dtype=int), "patients": patients})
        for patients in ([9, 2, 80, 52, 150, 560], [4, 0, 45, 47, 61, 370])
    ]


def adjusted(table: pd.DataFrame) -> np.ndarray:
    """Mantel and Haenszel's ratio of rates, with Greenland and Robins's variance."""
    cells = table.groupby(["vaccinated", "age"]).sum()
    (x0, n0), (x1, n1) = (cells.loc[v, ["patients", "people"]].to_numpy(float).T for v in (0, 1))
    above, below = np.sum(x1 * n0 / (n0 + n1)), np.sum(x0 * n1 / (n0 + n1))
    error = np.sqrt(np.sum((x0 + x1) * n0 * n1 / (n0 + n1) ** 2) / (above * below))
    return 1 - above / below * np.exp(-SIGNS * error)


def examine_adjusted(answer: Any) -> str | None:
    for table in hospitals():
        result, right = triple(returned(answer, table)), adjusted(table)
        if abs(result[0] - adjusted(table.assign(age="all"))[0]) < 0.01:
            return "That is the pooled effectiveness. Compare within each age group."
        if abs(result[0] - right[0]) > 0.015:
            return (
                "Your estimate is off. It is 1 minus a ratio of risks that is common to all ages, "
                "and groups with few patients should count little."
            )
        if not 0.87 < np.ptp(result) / np.ptp(right) < 1.25:
            return "Your interval has the wrong width for 95 %. The patients are Poisson counts."
    return None


def sequence(p: np.ndarray, n: int, size: int, seed: Any = None) -> np.ndarray:
    return size * np.random.default_rng(seed).binomial(n // size, p)


def examine_sequence(answer: Any) -> str | None:
    p = np.linspace(0.05, 0.7, 4000)
    for n, size in [(600, 6), (200, 2)]:
        new = shaped(returned(answer, p, n, size), len(p))
        z = (new - n * p) / np.sqrt(size * n * p * (1 - p))
        if abs(z.mean()) > 0.1:  # six standard errors, as in the next test
            return "On average, a day's count should be n times its share."
        if abs(z.var() - 1) > 0.14 or (new % size).any():
            return "Your counts scatter wrongly. Draw the variant once for each whole cluster."
        if np.array_equal(new, returned(answer, p, n, size)):
            return "Two calls give the same counts. Make the generator outside the function."
    return None


def counts(seed: Any, days: int = 40, size: int = 8) -> tuple[np.ndarray, np.ndarray]:
    new = sequence(expit(-5 + 0.1 * np.arange(days)), 2000, size, seed)
    return new, 2000 - new


def logit(new: np.ndarray, old: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """b and s, their binomial covariance, and the variance ratio."""
    import statsmodels.api as sm  # slow to load

    X = sm.add_constant(np.arange(len(new)))
    fit = sm.GLM(np.c_[new, old], X, sm.families.Binomial()).fit()
    return fit.params, fit.cov_params(), fit.pearson_chi2 / fit.df_resid


def fit_logit(new: np.ndarray, old: np.ndarray) -> np.ndarray:
    params, _, factor = logit(new, old)
    return np.r_[params, factor]


def half_day(new: np.ndarray, old: np.ndarray) -> np.ndarray:
    (b, s), covariance, factor = logit(new, old)
    gradient = np.array([-1 / s, b / s**2])
    return -b / s + SIGNS * np.sqrt(gradient @ covariance @ gradient * factor)


def examine_half_day(answer: Any) -> str | None:
    widths = []
    # With these seeds a bootstrap of the days is no narrower than the formula, so 90 % stands out.
    for given in (counts(5), counts(4, 45, 4), counts(6, 42, 16)):
        result, right = triple(returned(answer, *given)), half_day(*given)
        if abs(result[0] - right[0]) > 0.15:
            return (
                "Your day is off. Where are the log-odds b + s t zero? Count from day 0, and do "
                "not round to whole days."
            )
        widths.append(np.ptp(result) / np.ptp(right))
    if np.mean(widths) < 0.87:
        return "Your interval is too narrow. Is it for 95 %, and is the covariance multiplied by D?"
    if np.mean(widths) > 1.45:
        return (
            "Your interval is too wide. The errors of b and s partly cancel, and D multiplies "
            "variances, not standard errors."
        )
    return None


TASKS: dict[str, Task] = {
    "17.1": Value(
        (1 - 1 / 3.5) / 0.9,
        "Of the 70 % who are susceptible, the vaccine protects the share v · VE.",
        mistakes={
            "The recovered are immune already.": 0.8 / 0.9,
            "Some doses go to the recovered, so the two protections do not add up.": 0.5 / 0.9,
            "The vaccine is not perfect.": 1 - 1 / 3.5,
        },
        rtol=0.002,
    ),
    "17.2": Value(
        1 - (55 / 85) / (45 / 15),
        "Work out each group's patients per person, and compare the two.",
        mistakes={
            "That is the ratio of the risks. By which share is the risk cut?": 55 / 85 / 3,
            "Compare the vaccinated with the unvaccinated, not with everybody.": 1 - 55 / 85,
        },
        rtol=0.002,
    ),
    "17.3": Work(
        examine_adjusted,
        "Return three finite numbers: the effectiveness, and the lower and the upper end of its "
        "interval. A higher risk ratio is a lower effectiveness.",
    ),
    "17.4": Work(
        examine_sequence, "Write a function of (p, n, size) that returns a count for each day."
    ),
    "17.5": Function(
        fit_logit,
        lambda: [counts(1), counts(2, 20, 4)],
        "Fit a binomial GLM of (new, old) on a constant and the day, counted from 0. D is "
        "Pearson's sum of squares over the number of days less two.",
        mistakes={
            "Those are the odds of the old variant.": lambda *given: fit_logit(*given[::-1]),
            "Give the slope per day.": lambda *given: fit_logit(*given) * [1, 7, 1],
            "Return D itself, not its root.": lambda *given: fit_logit(*given) ** [1, 1, 0.5],
        },
        rtol=1e-3,
        draw=counts,
    ),
    "17.6": Work(
        examine_half_day,
        "Return three numbers: the day, and the lower and upper end of its interval.",
    ),
}
