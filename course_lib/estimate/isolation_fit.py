"""Fit the isolation model's start date, change dates, R0 values and lethality to reported counts.

The detected N_D are matched to the cases by least squares on logarithms, from the day of the 100th
case. The errors of running totals are far from independent, so the intervals come from a bootstrap:
draw new daily counts around the fit, as noisy as the reports, and fit each set again.
"""

import warnings
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from course_lib import arguments, data
from course_lib.estimate.cleaning import clean
from course_lib.estimate.isolation_search import Residuals, bounds, descend, detected, search
from course_lib.models.isolation import DAYS_TO_DEATH, last_isolation, silrd
from course_lib.models.schedules import steps

PREPRINT_COUNTRIES = (
    "China", "Italy", "Spain", "United States", "United Kingdom", "Japan", "France", "Germany",
)  # fmt: skip
PREPRINT_LAST_DAY = "2020-04-27"
FIRST_CASES, MAX_FIT_DAYS, DAYS_PER_STAGE, DRAWS = 100, 365, 7, 200


@dataclass(frozen=True, eq=False)
class IsolationFit:
    """R0 is `r0[0]` from `start`, `r0[1]` from `changes[0]`, and so on.

    `error` is the root mean square of ln(model/data). `lethality` is NaN without data on deaths.
    `outbreak` holds the reports as they were fitted; its notes list any repairs.
    """

    outbreak: data.Outbreak
    start: pd.Timestamp
    changes: tuple[pd.Timestamp, ...]
    r0: tuple[float, ...]
    t_d: int
    error: float
    match: str = "totals"

    @cached_property
    def lethality(self) -> float:
        """The slope of the reported deaths over N_T(t − t_L), through the origin."""
        totals = self.outbreak.totals
        infected = self._run((totals.index[-1] - self.start).days, 1)["dead"]
        pairs = pd.DataFrame({"x": infected, "y": totals.get("deaths", np.nan)}).dropna()
        if not pairs.x.any():
            return np.nan
        return float(np.clip(pairs.x @ pairs.y / (pairs.x @ pairs.x), 0, 1))

    def run(self, days: int = 3650) -> pd.DataFrame:
        """The fitted `silrd` by date, for `days` after the start, with the last R0 held."""
        return self._run(days, self.lethality)

    def outlook(self) -> dict[str, Any]:
        """The preprint's three forecasts; the last two are None if ten years do not settle them."""
        run = self.run()
        end = last_isolation(run)
        return {
            "active": run["active"][self.outbreak.daily.index[-1]],
            "last_isolation": end,
            "final_total": None if end is None else run["total"].iloc[-1],
        }

    def intervals(self, level: float = 0.95, seed: int = 0) -> pd.DataFrame:
        """Estimate, low and high of each R0, each date and the lethality, a row each.

        They allow for the noise of the reports. They take t_D and the number of changes as right.
        """
        tail = (1 - arguments.number("level", level, 0.5, 0.99)) / 2
        rng, daily = np.random.default_rng(arguments.whole("seed", seed)), self.outbreak.daily
        cases, k = daily["cases"].to_numpy(), len(self.r0)
        days = [(date - daily.index[0]).days for date in (self.start, *self.changes)]
        first, lag = _first_day(cases), max(DAYS_TO_DEATH - self.t_d, 0)

        def model(rows: np.ndarray) -> np.ndarray:
            return detected(rows, self.outbreak.population or 0, self.t_d, len(cases))

        def due(rows: np.ndarray) -> np.ndarray:  # N_T(t − t_L)
            return np.pad(model(rows), [(0, 0), (lag, 0)])[:, : len(cases)]

        # The fit keeps to whole days, and the truth need not.
        fitted = np.r_[days, np.log(self.r0)][None]
        truths = fitted + np.pad(rng.uniform(-0.5, 0.5, (DRAWS, k)), [(0, 0), (0, k)])
        drawn = _redrawn(cases, model(fitted), model(truths), first, rng)
        problem = _problem(self.outbreak, drawn, k - 1, self.match, self.t_d)
        rows = descend(problem[0], truths, problem[1], k, 5)
        rows[:, :k] = rows[:, :k].round()
        rows = descend(problem[0], rows, problem[1], 0, 2)
        shifts = np.quantile(rows - truths, [tail, 1 - tail], axis=0)
        if loose := [f"r0_{i}" for i in range(k) if np.ptp(shifts[:, k + i]) > np.log(10)]:
            names = ", ".join(loose)
            warnings.warn(
                f"Do not trust {names}: the reports leave a factor of 10 open.", stacklevel=2
            )
        low, high = fitted + shifts

        table = {f"r0_{i}": np.exp([fitted[0, k + i], low[k + i], high[k + i]]) for i in range(k)}
        for i, name in enumerate(["start", *(f"change_{i}" for i in range(1, k))]):
            ends = [days[i], np.floor(low[i] + 0.5), np.ceil(high[i] - 0.5)]
            table[name] = (daily.index[0] + pd.to_timedelta(ends, "D")).date
        if (L := self.lethality) > 0:
            deaths = daily["deaths"].to_numpy()
            dead, x = _redrawn(deaths, L * due(fitted), L * due(truths), first, rng), due(rows)
            slopes = (x * dead).sum(axis=1) / (x * x).sum(axis=1)
            table["lethality"] = np.r_[L, np.quantile(slopes, [tail, 1 - tail]).clip(0, 1)]
        return pd.DataFrame(table, ["estimate", "low", "high"]).T

    def _run(self, days: int, lethality: float) -> pd.DataFrame:
        since = [(date - self.start).days for date in (self.start, *self.changes)]
        r0 = steps(dict(zip(since, self.r0, strict=True)))
        population = arguments.number("population", self.outbreak.population)
        run = silrd(r0, population, self.t_d, days, lethality=np.nan_to_num(lethality))
        if np.isnan(lethality):
            run[["dead", "new_deaths", "recovered", "isolated"]] = np.nan
        return run.set_axis(pd.date_range(self.start, periods=len(run), name="date"))

    def __repr__(self) -> str:
        stages = zip(self.r0, (self.start, *self.changes), strict=True)
        listed = ", ".join(f"{r0:.2f} from {date.day} {date:%b %Y}" for r0, date in stages)
        return f"{self.outbreak.name}: R0 = {listed}; lethality {self.lethality:.3f}"


def fit_isolation(
    outbreak: data.Outbreak,
    until: Any = None,
    changes: int = 2,
    match: str = "totals",
    t_d: int = 6,
    repair: bool = True,
) -> IsolationFit:
    """Fit up to 3 `changes` of R0 to the running "totals" of cases, or to their "weekly" sums.

    Revisions, backlogs and gaps are mended first, unless `repair` is False.
    """
    arguments.kind("outbreak", outbreak, data.Outbreak, "an Outbreak, like data.load('Germany')")
    arguments.number("the outbreak's population", outbreak.population, FIRST_CASES)
    changes, t_d = arguments.whole("changes", changes, 0, 3), arguments.whole("t_d", t_d, 1, 21)
    match = arguments.one_of("match", match, ["totals", "weekly"])
    outbreak = _prepared(outbreak, until, repair)
    cases = outbreak.daily["cases"].to_numpy()
    length, needed = len(cases) - _first_day(cases), DAYS_PER_STAGE * (changes + 2)
    if not needed <= length <= MAX_FIT_DAYS:
        raise ValueError(
            f"With changes={changes}, outbreak needs {needed} to {MAX_FIT_DAYS} days from its "
            f"{FIRST_CASES}th case on, not {length}; `until` sets the last day"
        )
    best, error = search(*_problem(outbreak, cases.cumsum()[None], changes, match, t_d))
    dates, log_r0 = np.split(best, 2)
    start, *later = (outbreak.daily.index[0] + pd.Timedelta(days=int(day)) for day in dates)
    r0 = tuple(np.exp(log_r0).tolist())
    return IsolationFit(outbreak, start, tuple(later), r0, t_d, error, match)


def preprint_fit(country: str, match: str = "totals") -> IsolationFit:
    """Our fit on the preprint's terms: its last day, no repairs, two changes (three in China)."""
    return _preprint_fit(country, match)


@cache
def _preprint_fit(country: str, match: str) -> IsolationFit:
    outbreak = data.load(country)
    changes = 3 if outbreak.name == "China" else 2
    return fit_isolation(outbreak, PREPRINT_LAST_DAY, changes, match, repair=False)


def _prepared(outbreak: data.Outbreak, until: Any, repair: bool) -> data.Outbreak:
    """The repaired reports; or those as published, if no more than the odd one came late."""
    reports, published = clean(outbreak, until), outbreak.until(until or outbreak.daily.index[-1])
    repaired, cases = reports.outbreak, published.daily["cases"]
    if not repair and cases.notna().all():
        return published
    if (cases >= 0).all() and not reports.silent_days:
        moved = ~np.isclose(cases.cumsum(), repaired.totals["cases"])
        if moved.mean() < 0.05 and not cases[moved].any():
            return published
    repaired.daily = repaired.daily.iloc[: len(repaired.daily) - reports.silent_days]
    return repaired


def _first_day(cases: np.ndarray) -> int:
    return int(np.argmax(np.append(cases.cumsum(), np.inf) >= FIRST_CASES))


def _problem(
    outbreak: data.Outbreak, totals: np.ndarray, changes: int, match: str, t_d: int
) -> tuple[Residuals, np.ndarray]:
    """The residuals and the bounds of the search. Candidates take the rows of `totals` in turn."""
    first, n = _first_day(outbreak.daily["cases"].to_numpy()), totals.shape[1]

    def compared(totals: np.ndarray) -> np.ndarray:
        counts = totals.copy()
        if match == "weekly":
            counts[:, 7:] -= totals[:, :-7]
        return np.log1p(np.maximum(counts[:, first:], 0))

    def residuals(rows: np.ndarray) -> np.ndarray:
        modelled = compared(detected(rows, outbreak.population or 0, t_d, n))
        return (modelled.reshape(-1, *target.shape) - target).reshape(modelled.shape)

    target = compared(totals)
    # Days count from the first row of the data, which shows infections t_d days late.
    return residuals, bounds(changes, first - t_d, n - t_d - DAYS_PER_STAGE)


def _redrawn(
    counts: np.ndarray, fitted: np.ndarray, truths: np.ndarray, first: int, rng: np.random.Generator
) -> np.ndarray:
    """New running totals around `truths`, as noisy as the daily `counts` are around `fitted`."""
    mean, weekday = np.diff(fitted[0], prepend=0), np.arange(len(counts)) % 7
    used = (np.arange(len(counts)) > first) & (mean > 1) & np.isfinite(counts)
    seen, expected = (np.bincount(weekday[used], x[used], 7) + 1 for x in (counts, mean))
    pattern = (seen / expected / np.mean(seen / expected))[weekday]
    y, mu = counts[used], (mean * pattern)[used]
    # Negative binomial: variance = mean + excess · mean², which counts for more if errors persist.
    excess, gaps = 1e-6, (y - mu) / np.sqrt(mu)
    if len(y) > 14:
        for _ in range(5):
            weights = (mu / (1 + excess * mu)) ** 2
            squares = (y - mu) ** 2 * len(y) / (len(y) - 10)  # some ten numbers were fitted
            excess = max(np.average((squares - mu) / mu**2, weights=weights), 1e-6)
        gaps /= np.sqrt(1 + excess * mu)
        rho = np.clip(gaps[1:] @ gaps[:-1] / (gaps @ gaps + 1e-12) + 6 / len(y), 0, 0.8)
        excess *= (1 + rho) / (1 - rho)
    means = np.diff(truths, prepend=0).clip(0) * pattern
    shape = np.r_[7, np.ones(len(counts) - 1)] / excess  # the first row sums up the days before it
    return rng.poisson(rng.gamma(shape, means / shape)).cumsum(axis=1).astype(float)
