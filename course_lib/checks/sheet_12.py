"""Sheet 12: hospitals."""

from bisect import bisect
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from course_lib import data
from course_lib.checks.tasks import Function, Task, Value, Work, returned
from course_lib.estimate.growth import log_linear
from course_lib.models.hospital import HOSPITAL_BEDS, ICU_BEDS, hospital_model, one_day
from course_lib.models.hospital_inputs import Disease, age_columns, age_groups
from course_lib.models.hospital_triage import allocate
from course_lib.models.renewal import r0_from_growth
from course_lib.models.schedules import steps


def _bearable_infections() -> float:
    ages = age_groups()
    return HOSPITAL_BEDS / 11 / (0.5 * np.average(ages["nonsevere"], weights=ages["susceptible"]))


def _served(demand: list[float], beds: float) -> np.ndarray:
    return allocate(beds, np.arange(len(demand)), np.array([demand], dtype=float)).ravel()


@cache
def _last_day(control: float = 0.9) -> int:
    def load(day: int) -> float:
        return hospital_model(r0=steps({0: 2.2, day: control}), days=400).load

    days = range(150, 250)
    return days[bisect(days, 1.0, key=load) - 1]


@cache
def _dead_with_priority_for(column: str) -> float:
    ages = age_groups().eval("benefit = severe_dead_home - severe_dead_icu")
    order = ages[column].sort_values(ascending=False).index
    return hospital_model(triage=list(order)).by_age["dead"].sum()


def _american_rate() -> float:
    return log_linear(data.load("United States").daily["deaths"]["2020-03-10":"2020-03-31"]).rate


def _american_r0() -> float:
    cohort = hospital_model(r0=0, days=300).daily
    infectious = cohort[["presymptomatic", "asymptomatic", "symptomatic"]].sum(axis=1)
    return r0_from_growth(_american_rate(), np.append(0, infectious))


def _looking_ahead(occupancy: list[float], weeks: float = 3, level: float = 0.9) -> float:
    growth = occupancy[-1] / occupancy[-8] if len(occupancy) > 7 and occupancy[-8] else 1
    return max(1 - 0.7 * occupancy[-1] * growth**weeks / level, 0.3)


def _steered(rule: Callable, r0: float, every: int = 7) -> np.ndarray:
    disease, (_, age) = Disease(), age_columns(None)
    now = {name: x.to_numpy()[0] for name, x in hospital_model(days=1).states.items()}
    occupancy = [0.0]
    for day in range(500):
        if day % every == 0 and not 0.3 - 1e-9 <= (share := returned(rule, occupancy)) <= 1:
            raise ValueError(f"a rule must return a share from 0.3 to 1, not {share}")
        now = one_day(now, share * r0, 1, disease, age)
        occupancy.append(float(now["severe"].sum() / ICU_BEDS))
    return np.array(occupancy)


def _examine_rule(rule: Callable) -> str | None:
    for r0 in 3.0, 1.8, 2.4:
        occupancy = _steered(rule, r0)
        if (peak := occupancy.max()) > 1:
            return f"With R₀ = {r0} demand reaches {peak:.1%} of the ICU beds. Brake earlier."
        if (mean := occupancy[-200:].mean()) < 0.45:
            return f"With R₀ = {r0} only {mean:.1%} of the beds are used. Brake less in calm times."
    return None


TASKS: dict[str, Task] = {
    "12.1": Value(
        [0.5 * 0.188 * 0.26, 0.5 * (0.247 * 0.25 + 0.188 * 0.95)],
        "Multiply the shares along each path from infection to death, and add up the paths.",
        mistakes={
            "Half of the infected never have symptoms.": [
                0.188 * 0.26,
                0.247 * 0.25 + 0.188 * 0.95,
            ],
            "Without a bed, some of the non-severe die too.": [0.094 * 0.26, 0.094 * 0.95],
        },
        atol=5e-4,
    ),
    "12.2": Value(
        _bearable_infections,
        "Beds = admissions a day × days of stay. Which share of all infections is admitted?",
        mistakes={
            "Those are the admissions a day. How many infections lead to them?": HOSPITAL_BEDS / 11,
            "The column gives shares of the symptomatic only.": lambda: _bearable_infections() / 2,
            "The age groups differ in size: weight the mean.": (
                lambda: HOSPITAL_BEDS / 11 / (0.5 * age_groups()["nonsevere"].mean())
            ),
        },
        rtol=0.01,
    ),
    "12.3": Function(
        _served,
        [([30, 50, 40, 10], 100), ([5, 0, 7], 50), ([8.5, 2], 3), ([4, 6], 0), ([1, 2], np.inf)],
        "Each group gets what it needs or what is left, whichever is less.",
        mistakes={
            "A bed that is taken is no longer free for the next group.": np.minimum,
            "Those are the patients without a bed.": lambda x, beds: x - _served(x, beds),
            "The first group in the list is served first.": lambda x, b: _served(x[::-1], b)[::-1],
        },
    ),
    "12.4": Value(
        _last_day,
        "Try one start day after another, and keep the last whose run has a load of 1 at most.",
        mistakes={
            "That is the first day that is too late.": lambda: _last_day() + 1,
            "That is the last day with free ICU beds. Demand goes on rising after a control.": (
                lambda: (hospital_model().daily["severe"] > 31_482).idxmax() - 1
            ),
        },
        rtol=0,
    ),
    "12.5": Value(
        lambda: _dead_with_priority_for("benefit"),
        "Sort the groups by severe_dead_home − severe_dead_icu, largest first. Several "
        "orders come within a few thousand of each other, so give the nearest person.",
        mistakes={
            "That serves the highest risk first, not the highest benefit.": (
                lambda: _dead_with_priority_for("severe_dead_icu")
            )
        },
        rtol=0,
        atol=1,
    ),
    "12.6": Value(
        _american_r0,
        "The infectious of day k − 1 give the weight of day k. Scale to 1, then use Euler–Lotka.",
        mistakes={
            "Yesterday's infectious cause today's infections: shift the weights by a day.": (
                lambda: _american_r0() * np.exp(-_american_rate())
            ),
            "That is the SIR formula, which knows no incubation.": (
                lambda: 1 + _american_rate() * Disease().infectious_days
            ),
        },
    ),
    "12.7": Function(
        _steered,
        [(_looking_ahead, 2.6)],
        "Day 0 has no patients. Ask the rule, take a step with R₀ times its share, note the load.",
        mistakes={"The rule is asked only once a week.": partial(_steered, every=1)},
        atol=1e-6,
    ),
    "12.8": Work(
        _examine_rule,
        "Pass a function of the list of occupancies that returns a share from 0.3 to 1.",
    ),
}
