"""A calibrated model, and what it says about the days after the data under a scenario."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import diags_array
from scipy.special import expit, logit

from course_lib import arguments
from course_lib.data.outbreak import Outbreak, as_date
from course_lib.estimate.fast_fit import Solution
from course_lib.models import observation
from course_lib.models.extended_sirm import Assumptions, observe
from course_lib.models.renewal import CapWarning, delayed, growth_from_r0, renew
from course_lib.models.schedules import Schedule, Varying, as_schedule, by_day, steps

NO_LIMIT = 1e18  # stands in for an unknown population
DRAWS = 200
RECENT = 40  # days whose uncertainty a projection carries forward
BANDS = {"": 0.9, "50": 0.5}  # by the suffix of their columns, as in r0_low and r0_low50
GENERATION_DAYS = 5


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `calibrate` returns. `daily` is the fitted past and `project` gives the future."""

    outbreak: Outbreak  # as it was fitted: cut at the last day, and repaired
    assumptions: Assumptions
    whole_run: pd.DataFrame  # starts some weeks before the first fitted week
    solution: Solution
    boost: float  # on the detected share that the test counts suggest
    efficacy: float | None = None

    @cached_property
    def daily(self) -> pd.DataFrame:
        """By date, in persons a day; `infected` (so far) and `protected` are shares of the people.

        `_low` and `_high` bound 90 % intervals, `_low50` and `_high50` those of 50 %.
        """
        first = ["r0", "r0_low", "r0_high", "r_eff", "infections", "cases", "deaths", "ifr"]
        table = self.whole_run.loc[self.outbreak.daily.index[0] :]
        return table[first + [name for name in table if name not in first]].copy()

    @property
    def notes(self) -> list[str]:
        """Whatever was odd about the data or the assumptions, and what was done about it."""
        return self.outbreak.notes

    def project(
        self,
        days: int,
        r0: Varying | None = None,
        tests: Varying = 1.0,
        vaccinations: Varying = 0.0,
        efficacy: float | None = None,
    ) -> pd.DataFrame:
        """The `days` after the fit, with `r0` (default: as today) and `tests` times the tests.

        `vaccinations` is the share of the people whose vaccination takes effect on each day, with
        `efficacy` (default: the fit's). All three may be schedules; their day 0 is the first
        projected day. The bands carry today's uncertainty about infections and about the level of
        R0 forward. They know nothing of future changes in behaviour, or of wrong assumptions.
        """
        days = arguments.whole("days", days, 1, arguments.MAX_COSTLY_DAYS)
        past, given, population = self.whole_run, self.assumptions, self._population
        today = past.iloc[-1]
        future_r0 = by_day("r0", today["r0"] if r0 is None else r0, days - 1)
        more_tests = by_day("tests", tests, days - 1)
        future_tests = today["tests"] * more_tests
        if np.isnan(today["tests"]):  # the square-root law needs no counts for a relative change
            floor = min(today["detection"], observation.LOWEST_DETECTION)
            share = np.maximum(today["detection"] * np.sqrt(more_tests), floor)
        else:
            share = self.boost * observation.detected_share(future_tests, population)

        def continued(name: str, future: np.ndarray) -> np.ndarray:
            return np.concatenate([past[name].to_numpy(), future])

        all_r0, share = continued("r0", future_r0), continued("detection", np.minimum(share, 1))
        all_tests = continued("tests", future_tests)
        ifr = continued("ifr", np.full(days, today["ifr"]))
        protected = continued("protected", self._protected(days, vaccinations, efficacy))
        new = self._renewed(all_r0, self.solution.new, protected)
        whole = tabulate(new, all_r0, population, share, all_tests, ifr, protected, given)
        columns = {name: values[-days:] for name, values in whole.items()}
        columns |= self._bands(columns, ifr, protected)
        dates = pd.date_range(past.index[-1], periods=days + 1, name="date")[1:]
        return pd.DataFrame({name: columns[name] for name in self.daily} | columns, dates)

    def with_parameters_of(self, other: "Fit") -> "Fit":
        """These assumptions, run with the start, R0(t) and IFR(t) that were fitted under others."""
        run, given = self.whole_run, self.assumptions
        old = other.whole_run.reindex(run.index, method="nearest")
        r0, ifr = old["r0"].to_numpy(), old["ifr"].to_numpy()
        share, tests, protected = run[["detection", "tests", "protected"]].to_numpy().T
        first_days = old["infections"].to_numpy()[: given.last_contagious]
        # A run that starts earlier must reach the old start no higher than that.
        early = max((other.whole_run.index[0] - run.index[0]).days, 0)
        first_days = first_days * np.exp(-early * growth_from_r0(r0[0], given.weights))
        new = self._renewed(r0, first_days, protected)
        columns = tabulate(new, r0, self._population, share, tests, ifr, protected, given)
        for name in run.columns.difference(columns):  # intervals belong to a fit, and this is none
            columns[name] = columns[name.rpartition("_")[0]]
        nothing = np.zeros((len(new), 1))
        solution = Solution(r0, new, nothing, nothing, converged=False)
        return replace(self, whole_run=pd.DataFrame(columns, run.index), solution=solution)

    @property
    def _population(self) -> float:
        return self.outbreak.population or NO_LIMIT

    def _renewed(self, r0: np.ndarray, history: np.ndarray, protected: np.ndarray) -> np.ndarray:
        weights, immunised = self.assumptions.weights, immunised_by(protected)
        with warnings.catch_warnings(action="ignore", category=CapWarning):  # S = 0 says it
            return renew(r0, weights, history, self._population, 1, immunised)

    def _protected(self, days: int, vaccinations: Varying, efficacy: float | None) -> np.ndarray:
        today = self.whole_run["protected"].iloc[-1]
        daily = by_day("vaccinations", vaccinations, days - 1)
        arguments.fraction("vaccinations", daily.max())
        if efficacy is None and self.efficacy is None and daily.any():
            raise ValueError("vaccinations need an efficacy, here or in calibrate")
        works = arguments.fraction("efficacy", self.efficacy or 0 if efficacy is None else efficacy)
        unvaccinated = 1 - today / (self.efficacy or 1)
        return today + works * np.minimum(np.cumsum(daily), unvaccinated)

    def _bands(self, centre: dict, ifr: np.ndarray, protected: np.ndarray) -> dict[str, np.ndarray]:
        """Run many likely presents forward side by side, and keep the middle ones of each day."""
        given, days, fitted = self.assumptions, len(centre["r0"]), self.solution.new
        (recent, r0_factor), population = self._likely_presents, self._population
        known, weights = len(fitted), given.weights[:0:-1].copy()
        new = np.empty((known + days, DRAWS))
        new[:known], new[known - len(recent) : known] = fitted[:, None], recent
        unprotected = np.maximum(1 - np.concatenate([[0], protected]), 1e-12)  # before each day
        left = np.maximum(population - (1 / unprotected[:known]) @ new[:known], 0)
        left *= unprotected[known]
        r0, susceptible = np.outer(centre["r0"], r0_factor), np.empty((days, DRAWS))
        for t in range(known, known + days):
            pressure = r0[t - known] * (weights @ new[t - len(weights) : t]) / population
            new[t] = left * np.minimum(pressure, 1)
            left = susceptible[t - known] = (left - new[t]) * (unprotected[t + 1] / unprotected[t])

        def later(delay: np.ndarray, factors: np.ndarray) -> np.ndarray:
            lags = np.flatnonzero(delay[: known + 1])
            delays = diags_array(list(delay[lags]), offsets=known - lags, shape=(days, len(new)))
            return delays @ diags_array(factors) @ new

        found = centre["detection"][:, None] * later(given.until_report, np.ones(len(new)))
        uninfected = np.maximum(np.nan_to_num(centre["tests"])[:, None] - found, 0)
        draws = {
            "r0": r0,
            "r_eff": r0 * susceptible / population,
            "infections": new[known:],
            "cases": given.sensitivity * found + (1 - given.specificity) * uninfected,
            "deaths": later(given.until_death, ifr),
        }
        bands = {}
        for name, values in draws.items():
            ranked = np.sort(values, axis=1)
            for suffix, level in BANDS.items():
                # Near a peak most runs are past it or not yet there; keep the centre inside.
                outside = round(DRAWS * (1 - level) / 2)
                bands[f"{name}_low{suffix}"] = np.minimum(ranked[:, outside], centre[name])
                bands[f"{name}_high{suffix}"] = np.maximum(ranked[:, -1 - outside], centre[name])
        return bands

    @cached_property
    def _likely_presents(self) -> tuple[np.ndarray, np.ndarray]:
        """Recent infections and a factor on R0, drawn once so that scenarios are comparable."""
        fitted = self.solution
        half = np.random.default_rng(0).standard_normal((fitted.new_spread.shape[1], DRAWS // 2))
        errors, recent = np.hstack([half, -half]), fitted.new[-RECENT:, None]
        relative = fitted.new_spread[-RECENT:] @ errors / np.maximum(recent, 1e-30)
        r0_factor = np.exp(fitted.log_r0_spread[-1] @ errors)
        return recent * np.exp(np.clip(relative, -10, 10)), r0_factor

    def __repr__(self) -> str:
        today = self.daily.iloc[-1]
        return (
            f"Fit({self.outbreak.name} to {today.name:%Y-%m-%d}: R0 {today['r0']:.2f}, "
            f"90 % interval {today['r0_low']:.2f} to {today['r0_high']:.2f}; "
            f"{len(self.notes)} note(s))"
        )


def tabulate(
    new: np.ndarray,
    r0: np.ndarray,
    population: float,
    detection: np.ndarray,
    tests: np.ndarray,
    ifr: np.ndarray,
    protected: np.ndarray,
    given: Assumptions,
) -> dict[str, np.ndarray]:
    """The columns of a fit or of its projection, without the bands."""
    columns = observe(new, r0, population, detection, tests, given, immunised_by(protected))
    infected = np.cumsum(new) / (np.nan if population == NO_LIMIT else population)
    deaths = delayed(ifr * new, given.until_death)
    return columns | {"ifr": ifr, "deaths": deaths, "infected": infected, "protected": protected}


def immunised_by(protected: np.ndarray) -> np.ndarray | None:
    """The fraction of the susceptible immunised each day, if vaccines go to all alike."""
    if not protected.any():
        return None
    before = np.concatenate([[0], protected[:-1]])
    return np.clip((protected - before) / np.maximum(1 - before, 1e-12), 0, 1)


def weekly_error(model: pd.Series, reported: pd.Series, since: Any = None) -> float:
    """Σ|model − reported| / Σ|reported|, over the weeks counted back from the model's last day."""
    first = reported.index[0] if since is None else as_date("since", since)
    reported = reported.loc[first : model.index[-1]]
    both = np.array([model.reindex(reported.index, fill_value=0), reported])
    ours, theirs = both[:, len(reported) % 7 :].reshape(2, -1, 7).sum(axis=2)
    total = np.nansum(np.abs(theirs))
    return float(np.nansum(np.abs(ours - theirs)) / total) if total else np.nan


def lockdown(r0: float, start: int, length: int, strength: float) -> Schedule:
    """`r0`, cut by the fraction `strength` for `length` days from day `start`."""
    start, length = arguments.whole("start", start), arguments.whole("length", length)
    reduced = arguments.rate("r0", r0) * (1 - arguments.fraction("strength", strength))
    return steps({0: r0} | {start: reduced} | {start + length: r0})


def new_variant(r0: Varying, share: float, advantage: float) -> Schedule:
    """`r0`, while a variant with (1 + `advantage`) times that R0 takes over from today's `share`.

    Its odds grow by that factor in each generation of five days (lecture 17).
    """
    old, start = as_schedule("r0", r0), logit(arguments.fraction("share", share))
    rate = np.log1p(arguments.number("advantage", advantage, -1, 10, above=True)) / GENERATION_DAYS
    return Schedule(lambda t: old.at(t) * (1 + advantage * expit(start + rate * t)), old.jumps)


def ramp(factor: float, days: int) -> Schedule:
    """A factor on the tests that moves steadily from 1 to `factor` within `days`, and stays."""
    factor, days = arguments.rate("factor", factor), arguments.horizon(days)
    return Schedule(lambda t: 1 + (factor - 1) * min((t + 1) / days, 1))
