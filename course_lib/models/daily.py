"""Wilkie's daily model: a class for each day of the infection, k = 1, ..., 21, and "over 21".

    new infections  x_{t+1} = β(t) · p(t) · Σ_k j(k) I(t, k),    p(t) = S(t) / (S(t) + Σ_k I(t, k))
    infected        I(t+1, 1) = x_{t+1},    I(t+1, k+1) = (1 − m(k)) · I(t, k)
    dead            D(t+1) = D(t) + Σ_k m(k) I(t, k)
    healthy         S(t+1) = S(t) − x_{t+1} − X(t+1)

j(k) is the infectiousness, m(k) the mortality, and X(t) healthy people who go into isolation.
Nobody leaves the class "over 21". R0(t) = β(t) · Q, where Q = Σ_k j(k) · P(alive on day k).
Everything is counted in persons. After A. D. Wilkie, "A daily model for infections such as
Covid-19", version 2.2 (March 2020), who writes r for β, d for k and H for S.
"""

import math
import warnings
from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from course_lib import arguments
from course_lib.models.renewal import CapWarning, shifted
from course_lib.models.schedules import Varying, by_day

DURATIONS = [*(f"day_{k}" for k in range(1, 22)), "over_21"]
BETA, MORTALITY = 0.3, (0.06,)
INFECTIOUSNESS = (1,) * 10


def daily_model(
    beta: Varying = BETA,
    mortality: ArrayLike = MORTALITY,
    infectiousness: ArrayLike = INFECTIOUSNESS,
    healthy: float = 5e6,
    start_day: int = 16,
    isolated: Mapping[int, float] | None = None,
    days: int = 365,
    *,
    initial: float = 1,
    day_zero: str | date = "2020-01-30",
    durations: bool = False,
    r: Varying | None = None,
) -> pd.DataFrame:
    """Run the model, with `initial` of the healthy falling ill on `start_day`.

    `beta` may be a schedule. `mortality` and `infectiousness` list m(k) and j(k) from k = 1;
    the rest are 0. `isolated` maps a day to X(t), where a negative number lets people out again.
    `durations=True` adds I(t, k) as the columns named in DURATIONS. `r` is the note's name for
    `beta`, as an argument and as a column.
    """
    days = arguments.horizon(days)
    if r is not None and beta is not BETA:
        raise ValueError("r is another name for beta: give only one of them")
    rate = by_day("beta", beta, days) if r is None else by_day("r", r, days)
    m, j = _profiles(mortality, infectiousness)
    S = population = arguments.number("healthy", healthy, 1)
    initial = arguments.number("initial", initial, 0, population)
    start_day = arguments.whole("start_day", start_day, 0, arguments.MAX_DAYS)
    X, dates = _isolations(isolated), _dates(day_zero, days)

    ageing = np.diag(1 - m[:-1], -1)  # takes I(t, k) to I(t+1, k+1)
    ageing[-1, -1] = 1
    I = np.zeros((days + 2, len(DURATIONS)))
    stocks, capped = [], []
    wanted = at_home = 0.0
    for t, beta_t in enumerate(rate.tolist()):
        wanted += initial if t == start_day else 0
        I[t, 0] = x = min(wanted, S)
        leaving = min(max(X.get(t, 0), -at_home), S - x)
        if wanted > S > 0 or leaving != X.get(t, 0):
            capped.append(t)
        S, at_home = S - x - leaving, at_home + leaving
        stocks.append((S, at_home))
        alive = S + I[t].sum()
        wanted = beta_t * S / alive * j.dot(I[t]) if S else 0.0
        I[t + 1] = ageing.dot(I[t])
    if capped:
        message = f"On day {capped[0]} more people would be infected, isolated or let out than "
        warnings.warn(message + "there are; the number was capped.", CapWarning, stacklevel=2)

    I, (healthy_by_day, isolated_by_day) = I[:-1], np.array(stocks).T
    infected, new_deaths = I.sum(axis=1), shifted(I @ m, 1)
    dead = np.cumsum(new_deaths)
    cases = infected + dead
    Q = infectious_days(mortality, infectiousness)
    columns = {
        "date": dates,
        "healthy": healthy_by_day,
        "infected": infected,
        "dead": dead,
        "isolated": isolated_by_day,
        "new_cases": I[:, 0],
        "new_deaths": new_deaths,
        "cases": cases,
        "beta": rate,
        "r": rate,
        "r0": rate * np.where(rate > 0, Q, 0),
        "weekly_ratio": _ratio(cases, shifted(cases, 7)),
        "deaths_per_case": _ratio(dead, cases),
        "check_total": healthy_by_day + infected + dead + isolated_by_day,
    }
    by_duration = dict(zip(DURATIONS, I.T, strict=True)) if durations else {}
    return pd.DataFrame(columns | by_duration).rename_axis("day")


def infectious_days(
    mortality: ArrayLike = MORTALITY, infectiousness: ArrayLike = INFECTIOUSNESS
) -> float:
    """Q, so that R0 = β · Q. Infinite if the class "over 21", which nobody leaves, infects."""
    q = _intensity(mortality, infectiousness)
    return math.inf if q[-1] else float(q.sum())


def generation_weights(
    mortality: ArrayLike = MORTALITY, infectiousness: ArrayLike = INFECTIOUSNESS
) -> np.ndarray:
    """w_k = j(k) · P(alive on day k) / Q, from k = 0."""
    Q = infectious_days(mortality, infectiousness)
    if not 0 < Q < math.inf:
        raise ValueError(
            "infectiousness must be above 0 on a day that somebody lives to see, and 0 over 21 "
            f"days, to give generation weights, not {infectiousness!r:.80}"
        )
    return np.trim_zeros(np.append(0, _intensity(mortality, infectiousness)), "b") / Q


def _intensity(mortality: ArrayLike, infectiousness: ArrayLike) -> np.ndarray:
    m, j = _profiles(mortality, infectiousness)
    return j * np.cumprod(np.append(1, 1 - m[:-1]))


def _profiles(mortality: ArrayLike, infectiousness: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    return _profile("mortality", mortality, 21), _profile("infectiousness", infectiousness, 22)


def _profile(name: str, values: ArrayLike, longest: int) -> np.ndarray:
    listed = np.asarray(values, dtype=object)
    if listed.ndim != 1 or len(listed) > longest:
        raise ValueError(
            f"{name} must be a list of at most {longest} fractions, one for each day of the "
            f"infection, not {values!r:.80}"
        )
    shares = [arguments.fraction(f"{name} on day {k}", v) for k, v in enumerate(listed, start=1)]
    return np.array(shares + [0.0] * (len(DURATIONS) - len(shares)))


def _isolations(isolated: Mapping[int, float] | None) -> dict[int, float]:
    arguments.kind("isolated", isolated, Mapping | None, "like {54: 2.5e6} (day: persons)")
    return {
        arguments.whole("a day in isolated", day): arguments.number(f"isolated on day {day}", count)
        for day, count in (isolated or {}).items()
    }


def _dates(day_zero: str | date, days: int) -> np.ndarray:
    try:
        first = date.fromisoformat(str(day_zero)[:10])
    except ValueError:
        raise ValueError(f"day_zero must be a date like '2020-01-30', not {day_zero!r}") from None
    return np.datetime64(first) + np.arange(days + 1)


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return above / np.where(below > 0, below, np.nan)
