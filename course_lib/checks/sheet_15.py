"""Sheet 15: an epidemic travels. The tasks are tried on synthetic commuters, with no download."""

from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from course_lib import data
from course_lib.checks.tasks import Function, Task, Value, Work, returned, shaped, triple
from course_lib.models.metapopulation import metapopulation

STATES = ("Thüringen", "Rheinland-Pfalz", "Hessen", "Sachsen-Anhalt", "Brandenburg")
RUNS = 5000


def examine_first_trips(answer: Any) -> str | None:
    for r, f in [(0.3, 0.001), (0.1, 0.05)]:
        days = shaped(returned(answer, r, f, RUNS), RUNS)
        if days.std() < 0.1:
            return "All your runs are alike. Draw each one's day at random."
        # Kolmogorov's distance: 0.04 for chance (once in a million), the rest for 0.1 days.
        if stats.kstest(f / r * np.expm1(r * days), "expon").statistic > 0.055:
            return (
                f"With r = {r} and f = {f} your days have the wrong distribution. Trips happen at "
                "the rate f I(t), and I(t) grows. If you take steps, keep them to 0.1 days."
            )
    return None


@cache
def state(name: str) -> tuple[pd.DataFrame, pd.Series, pd.DataFrame]:
    places = data.districts().query("state == @name")
    flows = data.synthetic_commuters().loc[places.index, places.index]
    return flows, places["population"], data.distances(places)


def some_state(random: np.random.Generator) -> tuple[pd.DataFrame, pd.Series, pd.DataFrame]:
    return state(str(random.choice(STATES)))


def fit_gravity(
    flows: pd.DataFrame,
    population: pd.Series,
    km: pd.DataFrame,
    floor: float = 10,
    on_logs: bool = False,
    diagonal: bool = False,
) -> np.ndarray:
    import statsmodels.api as sm  # slow to load

    i, j = np.nonzero(diagonal | ~np.eye(len(flows), dtype=bool))
    size, persons = np.log(population.to_numpy()), flows.to_numpy()[i, j]
    distance = np.log(np.maximum(km.to_numpy()[i, j], floor))
    X = np.column_stack([np.ones(len(i)), size[i], size[j], distance])
    if on_logs:
        return sm.OLS(np.log(persons[persons > 0]), X[persons > 0]).fit().params
    return sm.GLM(persons, X, sm.families.Poisson()).fit().params


def predict_flows(
    b: Any, population: pd.Series, km: pd.DataFrame, most: float = 0.5, diagonal: bool = False
) -> pd.DataFrame:
    sizes = np.outer(population ** b[1], population ** b[2])
    flows = (np.exp(b[0]) * sizes * km.clip(lower=10) ** b[3]).where(diagonal | (km > 0), 0)
    return flows.mul((most * population / flows.sum(axis=1)).clip(upper=1), axis=0)


def arrival_days(
    flows: pd.DataFrame, population: pd.Series, origin: int, so_far: bool = True
) -> pd.Series:
    run = metapopulation(0.5, 0.2, population, flows, {origin: 10 / population[origin]}, 100)
    curves = 1 - run.S if so_far else run.I.cummax()
    return curves.apply(lambda curve: np.interp(0.01, curve, curve.index))


def interval(errors: Any) -> tuple[float, float, float]:
    errors = np.ravel(errors)
    half = stats.t.ppf(0.975, len(errors) - 1) * stats.sem(errors)
    return errors.mean(), errors.mean() - half, errors.mean() + half


@cache
def timing_case() -> tuple[tuple, np.ndarray]:
    """The arguments, and the days by which they are late: a row an origin, a column a district.

    The flows are off by a factor for each home, so that some days are early and some late.
    """
    flows, population, _ = state("Rheinland-Pfalz")
    both = flows.mul(np.geomspace(0.001, 1, len(flows)), axis=0), flows / 10
    origins = population.index[::3].tolist()
    true, ours = ([arrival_days(F, population, origin) for origin in origins] for F in both)
    return (*both, population, origins), np.subtract(ours, true)


def examine_timing_error(answer: Any) -> str | None:
    given, late = timing_case()
    result = triple(returned(answer, *given))
    mean, low, high = interval(abs(late).mean(axis=1))
    if abs(result[0] - mean) > 0.05:
        return "Your mean is off. Average the absolute differences, so that none can cancel."
    width = (result[2] - result[1]) / (high - low)
    if width < 0.72:  # a bootstrap or a normal quantile give about 0.85
        return "Your interval is too narrow for 95 %. One epidemic's districts err together."
    if width > 1.3:
        return "Your interval is too wide. It should hold the mean error, not each single one."
    return None


TASKS: dict[str, Task] = {
    "15.1": Value(
        2 ** (-21 / 4),
        "The delay is ln(1/q) / r. Find r from the doubling time, and solve for q.",
        mistakes={
            "That is the share of travel that must stop. Give the share that may remain.": (
                1 - 2 ** (-21 / 4)
            ),
            "The growth rate is ln 2 over the doubling time.": np.exp(-21 / 4),
        },
        rtol=0.02,
    ),
    "15.2": Value(
        2 - np.log(0.9 * 0.2),
        "A link is 1 − ln(its share of the flow out of its start) long. Compare the two paths.",
        mistakes={
            "That is the direct link. Is there a shorter path?": 1 - np.log(0.02),
            "Each link adds 1, besides the logarithm.": -np.log(0.9 * 0.2),
            "Both links of the path add 1.": 1 - np.log(0.9 * 0.2),
        },
    ),
    "15.3": Work(
        examine_first_trips,
        "Return one day for each run, and go on until every run has had its trip.",
    ),
    "15.4": Function(
        fit_gravity,
        lambda: [state(name) for name in STATES[:2]],
        "Regress the flows on a constant and the logs of home, workplace and distance, in that "
        "order, by Poisson regression.",
        mistakes={
            "That is least squares on logs. Use Poisson regression.": partial(
                fit_gravity, on_logs=True
            ),
            "Count every distance as at least 10 km.": partial(fit_gravity, floor=0),
            "Leave out the pairs of a district with itself.": partial(fit_gravity, diagonal=True),
            "Rows are homes, and columns workplaces.": lambda F, *rest: fit_gravity(F.T, *rest),
        },
        rtol=0,
        atol=0.001,
        draw=some_state,
    ),
    "15.5": Function(
        predict_flows,
        lambda: [(np.array([b0, 0.5, 0.9, -2.2]), *state(STATES[0])[1:]) for b0 in (-4, 0)],
        "Take exp of the regression's right-hand side, with distances of at least 10 km. Then "
        "scale down the whole row of a district that would lose more than half of its residents.",
        mistakes={
            "Nobody commutes to their own district.": partial(predict_flows, diagonal=True),
            "Some rows add up to more than half of the residents.": partial(
                predict_flows, most=np.inf
            ),
            "Rows are homes, and columns workplaces.": lambda *given: predict_flows(*given).T,
        },
        rtol=1e-3,
        draw=lambda random: (np.array([-1, 0.5, 0.9, -2.2]), *some_state(random)[1:]),
    ),
    "15.6": Function(
        arrival_days,
        lambda: [(*state(STATES[0])[:2], 16053), (*state(STATES[1])[:2], 7211)],
        "Start with ten persons, as a fraction of the origin's residents. Interpolate between the "
        "two days on which 1 − S passes 1 %.",
        mistakes={
            "Count all who have been infected so far, not only the infectious.": partial(
                arrival_days, so_far=False
            ),
            "Whole days are too coarse: interpolate.": lambda *given: np.ceil(arrival_days(*given)),
        },
        rtol=0,
        atol=0.1,
        draw=lambda random: (*(given := some_state(random))[:2], random.choice(given[1].index)),
    ),
    "15.7": Work(
        examine_timing_error,
        "Return three numbers: the mean error, and the lower and upper end of its interval.",
    ),
}
