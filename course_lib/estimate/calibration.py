"""Calibrate the extended SIRM model: R0(t) from the reported cases, then IFR(t) from the deaths."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from course_lib import arguments
from course_lib.data.outbreak import Outbreak
from course_lib.estimate import anchors, fatality
from course_lib.estimate.anchors import CannotFit
from course_lib.estimate.cleaning import clean, smooth_tests
from course_lib.estimate.detection import share_from_deaths
from course_lib.estimate.fast_fit import Solution, first_guess, solve_fast
from course_lib.estimate.plausibility import doubts
from course_lib.estimate.projection import BANDS, NO_LIMIT, Fit, immunised_by, tabulate
from course_lib.estimate.weekly_fit import WeeklyFit, after_quiet_weeks, pose
from course_lib.models import observation
from course_lib.models.extended_sirm import PRESETS, Assumptions

MIN_WEEKS = 3
FIRST_WEEK_CASES = 30  # before that, cases are mostly imported and say little about R0
SURVEY_TOLERANCE = 0.002  # relative
MAX_REFITS = 8
# Behind a wide delay, the error of ln R0 is CALM times the fit's own, which overstates it in calm
# weeks, and SUDDEN times a week's change beyond GRADUAL. Simulations set all three.
CALM, SUDDEN, GRADUAL = 0.8, 0.65, 0.1


def calibrate(
    outbreak: Outbreak,
    until: Any = None,
    preset: str = "slides",
    *,
    detection: float | None = None,
    use_tests: bool = True,
    first_contagious: int = 2,
    last_contagious: int = 8,
    test_delay: float | None = None,
    sensitivity: float = observation.SENSITIVITY,
    specificity: float | None = None,
    ifr: float | None = None,
    survey: Mapping[Any, float] | None = None,
    delay_spread: float | None = None,
    death_delay: float | None = None,
    death_spread: float | None = None,
    efficacy: float | None = None,
) -> Fit:
    """Fit the model to the reports up to `until`; nothing later is looked at.

    A preset fills in what you leave open (see `PRESETS`), and chooses the detected share. Under
    "slides" it follows the test counts, and is 20 % without them. Under "evidence" it follows
    from the deaths and a published IFR. Under either, `ifr` takes it from the deaths, `detection`
    makes it a constant, and `survey={"2020-10-29": 0.021}` bends it until that share of the people
    has been infected from the start of the data to that day.

    `test_delay` and `death_delay` are mean days from infection to report and to death, and their
    spreads are standard deviations. With `efficacy`, that fraction of the vaccinated is immune.

    If a default cannot produce the data, it is moved and `fit.notes` says so; they also say where
    the result is implausible. If a value of yours cannot, `CannotFit` explains why.
    """
    arguments.kind("outbreak", outbreak, Outbreak, "an Outbreak, like data.load('Germany')")
    preset = arguments.one_of("preset", preset, PRESETS)
    chosen: dict[str, Any] = {
        "first_contagious": first_contagious, "last_contagious": last_contagious,
        "test_delay": test_delay, "delay_spread": delay_spread,
        "death_delay": death_delay, "death_spread": death_spread,
        "sensitivity": sensitivity, "specificity": specificity,
    }  # fmt: skip
    given = PRESETS[preset].changed(**chosen)
    detection = None if detection is None else arguments.number("detection", detection, 1e-4, 1)
    ifr = None if ifr is None else arguments.positive("ifr", arguments.fraction("ifr", ifr))
    if ifr and detection:
        raise ValueError("detection and ifr each decide the detected share: give only one of them")
    if use_tests not in (True, False):
        raise ValueError(f"use_tests must be True or False, not {use_tests!r}")
    from_deaths = bool(ifr) or (preset == "evidence" and detection is None)

    reports = clean(outbreak, until)
    outbreak, daily, notes = reports.outbreak, reports.outbreak.daily, reports.outbreak.notes
    cases, population = daily["cases"].to_numpy(copy=True), outbreak.population or NO_LIMIT
    weeks = _weeks(outbreak, reports.silent_days)
    cases[weeks[-1, -1] + 1 :] = cases[weeks[-1]].mean()
    pins = None if survey is None else anchors.checked_survey(survey, outbreak)
    if outbreak.population is None:
        notes.append(
            "The population is not known, so nobody is taken to be immune: R0 equals the "
            "effective R, a projected wave never turns by itself, and test counts are not used."
        )

    # What the tests found, and which share of the infections that is.
    heeded = use_tests and detection is None and outbreak.population is not None
    if heeded and "tests" in daily and (daily["tests"] > 0).sum() >= 7:
        tests = smooth_tests(daily["tests"].to_numpy(), cases, notes)
        by_tests = observation.detected_share(tests, population)
        given = _possible_specificity(outbreak, weeks, given, chosen=specificity is not None)
    else:
        if heeded and not from_deaths:
            notes.append("There are no test counts: the detected share is taken to be constant.")
        tests = np.full(len(daily), np.nan)
        by_tests = np.full(len(daily), detection or observation.USUAL_DETECTION)
    false_alarm = np.where(np.isnan(tests), 0, 1 - given.specificity)
    false = false_alarm * np.nan_to_num(tests)
    found = np.maximum(cases - false, 0) / (given.sensitivity - false_alarm)
    share = share_from_deaths(outbreak, found, weeks, given, ifr) if from_deaths else by_tests

    # The model starts early enough to have caused the first fitted week's cases and deaths.
    start = weeks[0, 0] - given.lead
    index = np.maximum(np.arange(start, len(daily)), 0)  # day 0 of the data stands in before it
    dates = pd.date_range(end=daily.index[-1], periods=len(index), name="date")
    protected = _protected(outbreak, dates, efficacy)
    lag, immunised = round(given.test_delay), immunised_by(protected)
    at_risk = population * (1 - protected[np.maximum(np.arange(len(daily)) - start - lag, 0)])

    settled = fatality.OMICRON if from_deaths else None
    if pins is not None:
        settled = pins.index[-1] + pd.Timedelta(days=2 * lag)
    # What surveys or deaths have settled stays; the time after it gives way.
    free_from = daily.index.searchsorted(settled) if settled else 0
    is_fixed = bool(detection) and pins is None

    def fit_under(share: np.ndarray) -> tuple[np.ndarray, list[str], Solution, dict]:
        share, raised = anchors.within_population(found / at_risk, share, is_fixed, free_from)
        seen, days = ((given.sensitivity - false_alarm) * share)[index], weeks - start
        problem = pose(cases[index], false[index], seen, days, given, population, immunised)
        return share, raised, *_solved(problem, first_guess(problem, seen, days), cases[0])

    if pins is None:
        share, raised, solution, margins = fit_under(share)
    else:
        reported_on = np.minimum(index + lag, len(daily) - 1)  # each model day's infections
        new, days = (found / share)[reported_on], dates.searchsorted(pins.index)
        for _ in range(MAX_REFITS):
            bent = anchors.pinned(share, new, reported_on, days, pins.to_numpy() * population)
            share, raised, solution, margins = fit_under(bent)
            new, infected = solution.new, np.cumsum(solution.new)[days] / population
            if np.allclose(infected, pins, SURVEY_TOLERANCE, 0):
                break
        raised.append(anchors.survey_note(pins, infected))
    notes += raised
    if not solution.converged:
        notes.append("The search for the best fit did not settle; compare the fit with the data.")

    deaths = daily["deaths"].to_numpy()[index] if "deaths" in daily else np.full(len(index), np.nan)
    rates = fatality.fit_ifr(solution.new, deaths, weeks - start, given, notes)
    columns = tabulate(
        solution.new, solution.r0, population, share[index], tests[index], rates, protected, given
    )
    for suffix, margin in margins.items():
        for name in ("r0", "r_eff"):
            columns[f"{name}_low{suffix}"] = columns[name] / margin
            columns[f"{name}_high{suffix}"] = columns[name] * margin
    run = pd.DataFrame(columns, dates)
    notes += doubts(outbreak, run, ifr_is_free=not from_deaths)
    return Fit(outbreak, given, run, solution, share[-1] / by_tests[-1], efficacy)


def _solved(problem: WeeklyFit, guess: np.ndarray, first_cases: float) -> tuple[Solution, dict]:
    if problem.given.delay_spread is not None and first_cases < FIRST_WEEK_CASES / 2:
        problem = after_quiet_weeks(problem, FIRST_WEEK_CASES)
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            solution = solve_fast(problem, guess)
            return solution, _margins(solution, problem.given)
    except (np.linalg.LinAlgError, FloatingPointError):
        raise CannotFit(
            "The cases jump in a way that no epidemic with these delays can follow. Look at the "
            "data for errors, or choose another last day."
        ) from None


def _margins(solution: Solution, given: Assumptions) -> dict[str, np.ndarray]:
    """For each band, the factor by which R may be higher or lower."""
    error = np.linalg.norm(solution.log_r0_spread, axis=1)
    if given.delay_spread is not None:
        # Behind a wide delay, a ramp of a week or two looks like a jump on any day within it.
        logs = np.pad(np.log(solution.r0), 3, "edge")
        fast = np.maximum(np.abs(logs[6:] - logs[:-6]) - GRADUAL, 0)
        error = np.hypot(CALM * error, SUDDEN * fast)
    return {
        suffix: np.exp(round(ndtri(0.5 + level / 2), 3) * error) for suffix, level in BANDS.items()
    }


def _protected(outbreak: Outbreak, dates: pd.DatetimeIndex, efficacy: float | None) -> np.ndarray:
    if efficacy is None:
        return np.zeros(len(dates))
    if outbreak.population is None:
        raise ValueError("efficacy acts on a share of people, so the outbreak needs a population")
    vaccinated = fatality.vaccinated_share(outbreak, dates)
    protected = arguments.fraction("efficacy", efficacy) * vaccinated
    outbreak.notes.append(
        f"{efficacy:.0%} of the fully vaccinated count as immune for good, from two weeks after "
        f"their last dose: {protected[-1]:.0%} of the people by the last day."
        if protected.any()
        else "No vaccinations up to the last day are known, so `efficacy` changes nothing. "
        "The 'pandemic' data has them from 2021."
    )
    return protected


def _weeks(outbreak: Outbreak, silent_days: int) -> np.ndarray:
    """The days of each fitted week, counted back from the last report."""
    cases, last = outbreak.daily["cases"].to_numpy(), outbreak.daily.index[-1]
    if len(cases) > (most := arguments.MAX_FITTED_DAYS):
        raise ValueError(
            f"outbreak must cover at most {most:,} days, not {len(cases):,}. Set `until`, "
            "or read the file from a later day with data.read(..., since='2021-01-01')"
        )
    end = len(cases) - silent_days
    weeks = np.arange(end % 7, end).reshape(-1, 7)
    weeks = weeks[np.cumsum(cases[weeks].sum(axis=1) >= FIRST_WEEK_CASES) > 0]
    if len(weeks) < MIN_WEEKS:
        raise CannotFit(
            f"There is too little data up to {last:%Y-%m-%d}: a fit needs {MIN_WEEKS} weeks, from "
            f"the first one with {FIRST_WEEK_CASES} cases or more, and has {len(weeks)}. "
            "Choose a later last day."
        )
    return weeks


def _possible_specificity(
    outbreak: Outbreak, weeks: np.ndarray, given: Assumptions, chosen: bool
) -> Assumptions:
    """False positives are part of the positives, so the lowest positive rate limits them."""
    cases, tests = (
        np.convolve(outbreak.daily[name].to_numpy()[weeks].sum(axis=1), np.ones(3), "valid")
        for name in ("cases", "tests")
    )
    rates = np.divide(cases, tests, out=np.ones(len(cases)), where=tests > 0)
    lowest, false_alarm = rates.min(), 1 - given.specificity
    if false_alarm <= lowest:
        return given
    problem = (
        f"In the three weeks from {outbreak.daily.index[weeks[rates.argmin(), 0]]:%Y-%m-%d}, only "
        f"{100 * lowest:.2g} % of the tests were positive. A specificity of "
        f"{100 * given.specificity:g} % would give more false positives than positives"
    )
    if chosen:
        raise CannotFit(f"{problem}. Choose a specificity above {1 - lowest:.5f}.")
    outbreak.notes.append(f"{problem}, so the fit uses {100 * (1 - lowest * 2 / 3):.3f} %.")
    return replace(given, specificity=1 - lowest * 2 / 3)
