"""The regression of ln R on earlier trips, and a synthetic epidemic to try it on.

    ln R_eff(t) = a + b · m(t − lag) + controls + u(t)

m is the change in trips against normal times, as a fraction: −0.4 means 40 % fewer.
"""

from typing import Any

import numpy as np
import pandas as pd

from course_lib import arguments
from course_lib.estimate.newey_west import least_squares
from course_lib.estimate.reproduction import cori_r
from course_lib.estimate.series import by_day, dated
from course_lib.models import renewal

MAX_LAG = 60
USUAL_CASES = 5000.0
RUN_IN = 100  # days simulated before the table begins, so that the start leaves no trace


def regress(
    r_eff: pd.Series,
    trips: pd.Series,
    lag: int,
    controls: pd.DataFrame | pd.Series | None = None,
    bandwidth: int = 28,
    small_sample: bool = False,
) -> Any:
    """statsmodels' least-squares result, with Newey–West errors over `bandwidth` days.

    The coefficients are `const`, `trips` and the controls, which are not lagged. All series are
    indexed by date. Days that lack a value are left out; `r_eff` sets the period.
    `small_sample` widens the interval of `trips` by what a short series hides.
    """
    lag = arguments.whole("lag", lag, -MAX_LAG, MAX_LAG)
    r_eff, trips = dated(by_day(r_eff, "r_eff"), "r_eff"), dated(by_day(trips, "trips"), "trips")
    if (r_eff <= 0).any():
        raise ValueError(f"r_eff must be above 0 to have a logarithm, not {r_eff.min():g}")
    design = pd.DataFrame({"const": 1.0, "trips": trips.shift(lag, freq="D")}, index=r_eff.index)
    if controls is not None:
        for name, column in pd.DataFrame(controls).items():
            design = design.join(dated(by_day(column, "controls"), "controls").rename(name))
    design = design[np.isfinite(design).all(axis=1) & np.isfinite(r_eff)]
    arguments.whole("the number of days that all series share", len(design), design.shape[1] + 2)
    if np.linalg.matrix_rank(design) < design.shape[1]:
        raise ValueError("trips and controls must vary, and none may follow from the others")
    y = np.log(r_eff.loc[design.index])
    return least_squares(y, design, bandwidth, ["trips"] if small_sample else [])


def season_terms(dates: pd.DatetimeIndex) -> pd.DataFrame:
    """A yearly cosine and sine: together they fit a wave of any height and peak day."""
    angle = 2 * np.pi * (dates.day_of_year.to_numpy() - 1) / 365.25
    return pd.DataFrame({"cos": np.cos(angle), "sin": np.sin(angle)}, index=dates)


def synthetic_trips(
    effect: float = 1.0,
    season: float = 0.0,
    fear: float = 0.0,
    lottery: float = 0.15,
    delay: int = 9,
    days: int = 364,
    seed: int = 0,
    caution: float = 0.0,
) -> pd.DataFrame:
    """An epidemic in which trips have a known `effect` b. Susceptible people never run short.

        m(t)        = lottery(t) − season/2 · winter(t) − fear · ln(last week's cases / usual)
                      + caution · u(t)
        ln R_eff(t) = effect · m(t) + season · winter(t) + u(t)

    Every 14 days a lottery draws new rules, which move trips by up to ±`lottery`; winter is a
    cosine, and u is slow noise, such as how careful people are. Cases follow infections by `delay`
    days. Columns: `cases`, Cori's `r_eff` from them, and `trips` and `lottery` as means of the last
    7 days.
    """
    effect = arguments.number("effect", effect, 0, 1.5)
    season = arguments.number("season", season, 0, 0.3)
    fear = arguments.number("fear", fear, 0, 0.2)
    lottery = arguments.number("lottery", lottery, 0, 0.2)
    caution = arguments.number("caution", caution, 0, 1)
    delay = arguments.whole("delay", delay, 1, 14)
    total = RUN_IN + arguments.whole("days", days, 28, 730)
    rng = np.random.default_rng(arguments.whole("seed", seed))
    dates = pd.date_range(pd.Timestamp("2021-01-01") - pd.Timedelta(days=RUN_IN), periods=total)

    drawn = rng.uniform(-lottery, lottery, total // 14 + 1).repeat(14)[:total]
    u = renewal.delayed(rng.normal(0, 0.025, 2 * total), 0.95 ** np.arange(total))[total:]
    winter = season_terms(dates)["cos"].to_numpy()
    drawn, u = drawn - drawn.mean(), u - u.mean()  # so that the epidemic lasts all year
    trips = (drawn - season / 2 * winter + caution * u).tolist()
    other = (season * winter + u).tolist()
    x = [USUAL_CASES] * (delay + 8)  # x[-k] are the infections of k days ago
    for t in range(total):
        trips[t] -= fear * np.log(sum(x[-delay - 7 : -delay]) / 7 / USUAL_CASES)
        x.append(np.exp(effect * trips[t] + other[t]) * sum(x[-8:-1]) / 7)
    cases = pd.Series(rng.poisson(x[8 : 8 + total]), dates)
    table = pd.DataFrame({"trips": trips, "lottery": drawn}, dates).rolling(7).mean()
    return table.assign(cases=cases, r_eff=cori_r(cases)["r_eff"]).iloc[RUN_IN:]
