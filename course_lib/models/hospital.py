"""Nine states, seven ages, too few beds. After arguablywrong.home.blog, 27 March 2020.

A state that lasts d days on average loses 1/d of its people each day. All ages mix evenly:

    x_t = R0(t) / Q · S / N · (presymptomatic + asymptomatic + c(t) · symptomatic)   on day t − 1

Q is the mean time spent infectious, and c the contacts of the symptomatic relative to all others.
Patients infect nobody. Whether they die depends on their age and on the bed they have on leaving.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import solve_banded
from scipy.optimize import brentq

from course_lib import arguments
from course_lib.models.hospital_inputs import NEEDS, Disease, age_columns
from course_lib.models.hospital_triage import HOSPITAL_BEDS, ICU_BEDS, beds, care, queue
from course_lib.models.renewal import CapWarning
from course_lib.models.schedules import Varying, by_day, steps

INFECTED = ["incubating", "presymptomatic", "asymptomatic", "symptomatic", "nonsevere", "severe"]
STATES = ["susceptible", *INFECTED, "dead", "recovered"]
OVER = 0.25  # the epidemic ends when fewer people than this are infected
ByAge = dict[str, np.ndarray]


def exits(d: Disease, age: ByAge) -> dict[str, dict[str, Any]]:
    """Where those go who leave a state, and in what shares. `care` says how many patients die."""
    unnoticed = d.asymptomatic_share
    return {
        "incubating": {"presymptomatic": 1},
        "presymptomatic": {"asymptomatic": unnoticed, "symptomatic": 1 - unnoticed},
        "asymptomatic": {"recovered": 1},
        "symptomatic": {"recovered": age["no_bed"]} | {need: age[need] for need in NEEDS},
        "nonsevere": {"recovered": 1},
        "severe": {"recovered": 1},
    }


def one_day(old: ByAge, r0: float, c: float, d: Disease, age: ByAge, **hospitals: Any) -> ByAge:
    """The model, from one day's persons to the next's. `hospital_model` does the same faster."""
    S, N = old["susceptible"], np.sum(list(old.values()))
    infectious = (old["presymptomatic"] + old["asymptomatic"] + c * old["symptomatic"]).sum()
    x = np.minimum(r0 / d.infectious_days * S / N * infectious, S)
    new = old | {"susceptible": S - x, "incubating": old["incubating"] + x}
    for state, targets in exits(d, age).items():
        leaving = old[state] / d.days(state)
        new[state] = new[state] - leaving
        for target, share in targets.items():
            new[target] = new[target] + share * leaving
    dying = care(old["nonsevere"], old["severe"], d, age, **hospitals)["dying"]
    return new | {"dead": old["dead"] + dying, "recovered": new["recovered"] - dying}


@dataclass(frozen=True, eq=False, repr=False)
class HospitalRun:
    """`daily` adds up all ages, `by_age` gives the last day, `states[name]` is day by age group."""

    daily: pd.DataFrame
    by_age: pd.DataFrame
    states: dict[str, pd.DataFrame]
    load: float  # the highest demand over capacity, in whichever kind of bed that is larger

    def __repr__(self) -> str:
        return f"HospitalRun({self.daily.index[-1]:,} days, {self.by_age.dead.sum():,.0f} dead)"


def hospital_model(
    icu_beds: float = ICU_BEDS,
    hospital_beds: float = HOSPITAL_BEDS,
    *,
    r0: Varying = 2.2,
    symptomatic_contacts: Varying = 1,
    triage: str | list[str] = "youngest first",
    disease: Disease | None = None,
    ages: pd.DataFrame | None = None,
    days: int | None = None,
) -> HospitalRun:
    """Run for `days`, or else until the epidemic is over. Beds may be `math.inf`.

    A control is a schedule: `r0=steps({0: 2.2, 120: 1.1})`. `triage` is "youngest first", "oldest
    first", "lottery" or a list of the age groups. `ages` is a table like `age_groups()`.
    """
    icu_beds, hospital_beds = beds("icu_beds", icu_beds), beds("hospital_beds", hospital_beds)
    arguments.kind("disease", disease, Disease | None, "like Disease(severe_days=10)")
    disease = disease or Disease()
    groups, age = age_columns(ages)
    order = queue(triage, groups)

    horizons = (1000, 4000, arguments.MAX_DAYS) if days is None else (arguments.horizon(days),)
    for horizon in horizons:
        new, state = _all_days(r0, symptomatic_contacts, disease, age, horizon)
        over = np.flatnonzero(sum(state[name].sum(axis=1) for name in INFECTED) < OVER)
        if days is None and len(over):
            new, state = new[: over[0] + 1], {name: x[: over[0] + 1] for name, x in state.items()}
            break
    if days is None and not len(over):
        warnings.warn(f"The epidemic is not over after {horizon:,} days.", stacklevel=2)

    more = care(state["nonsevere"], state["severe"], disease, age, icu_beds, hospital_beds, order)
    more = {"deaths": _day_later(more.pop("dying"))} | more
    state["dead"] = more["deaths"].cumsum(axis=0)
    state["recovered"] = np.maximum(state["recovered"] - more["deaths"], 0).cumsum(axis=0)

    day = pd.RangeIndex(len(new), name="day")
    totals = {name: x.sum(axis=1) for name, x in (state | more).items()} | {"new": new}
    population, dead = age["susceptible"] + age["incubating"], state["dead"][-1]
    by_age = {"population": population} | {name: state[name][-1] for name in STATES}
    by_age["share_dead"] = np.divide(dead, population, out=np.zeros(len(dead)), where=dead > 0)
    demand = (totals["severe"].max(), icu_beds), (totals["nonsevere"].max(), hospital_beds)
    return HospitalRun(
        pd.DataFrame(totals, day),
        pd.DataFrame(by_age, groups),
        {name: pd.DataFrame(state[name], day, groups) for name in STATES},
        max(float(peak) / room if room else np.inf if peak else 0.0 for peak, room in demand),
    )


def mildest_control(day: int, r0: float = 2.2, days: int = 3650, **model: Any) -> float:
    """The highest R0, held from `day` on, at which every patient gets the right kind of bed.

    It looks `days` ahead, and is NaN if even R0 = 0 comes too late. `model` takes the other
    arguments of `hospital_model`.
    """
    day, r0 = arguments.whole("day", day, 1, arguments.MAX_DAYS), arguments.rate("r0", r0)

    def excess(control: float) -> float:
        load = hospital_model(r0=steps({0: r0, day: control}), days=days, **model).load
        return float(np.log(np.clip(load, 1e-9, 1e9)))

    if excess(r0) <= 0:
        return r0
    if excess(0) > 0:
        return np.nan
    return max(brentq(excess, 0, r0, xtol=1e-6) - 2e-6, 0.0)  # on the safe side of the root


def _all_days(r0: Varying, contacts: Varying, d: Disease, age: ByAge, days: int) -> tuple:
    """For speed: the new infections, then one state after another for all days at once."""
    beta = (by_day("r0", r0, days) / d.infectious_days).tolist()
    c = by_day("symptomatic_contacts", contacts, days).tolist()
    # Neither age nor beds affect the spread, so the daily loop needs five plain numbers only.
    S, E, P, A, Y = float(age["susceptible"].sum()), float(age["incubating"].sum()), 0.0, 0.0, 0.0
    N, course = S + E, [(S, 0.0)]
    for t in range(1, days + 1):
        x = beta[t] * S / N * (P + A + c[t] * Y)
        if x > S:
            warnings.warn(f"On day {t} infections were capped at the susceptible.", CapWarning, 3)
            x = S
        infectious, onset = E / d.incubating_days, P / d.presymptomatic_days
        S, E, P = S - x, E + x - infectious, P + infectious - onset
        A += d.asymptomatic_share * onset - A / d.asymptomatic_days
        Y += (1 - d.asymptomatic_share) * onset - Y / d.symptomatic_days
        course.append((S, x))

    (left, new), mix = np.array(course).T, age["susceptible"] / age["susceptible"].sum()
    state = {"susceptible": np.outer(left, mix)}
    inflow = {"incubating": np.vstack([age["incubating"], np.outer(new[1:], mix)])}
    for name, targets in exits(d, age).items():  # stock_t = (1 − 1/d) · stock_{t−1} + inflow_t
        bands = np.repeat([[1], [1 / d.days(name) - 1]], days + 1, axis=1)
        state[name] = solve_banded((1, 0), bands, inflow.pop(name), check_finite=False)
        leaving = _day_later(state[name] / d.days(name))
        inflow |= {to: inflow.get(to, 0) + share * leaving for to, share in targets.items()}
    return new, state | inflow  # which is left with each day's recoveries, before any deaths


def _day_later(values: np.ndarray) -> np.ndarray:
    return np.vstack([np.zeros(values.shape[1]), values[:-1]])
