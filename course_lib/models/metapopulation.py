"""SIR models of many regions, coupled by commuters. S, I and R are fractions of the residents.

    P_ij = θ F_ij / N_i,  P_ii = 1 − the rest    share of their contacts that i's people make in j
    J_j  = Σ_i P_ij N_i I_i / Σ_i P_ij N_i       share infectious among those present in j
    λ_i  = Σ_j P_ij β_j J_j                      force of infection on the residents of i

    dS_i/dt = −λ_i S_i    dI_i/dt = λ_i S_i − γ I_i    dR_i/dt = γ I_i

F_ij of the N_i residents of i work in j, and make a share θ of their contacts there.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from course_lib import arguments
from course_lib.models.flows import no_repeats, numbers, positions, read_flows
from course_lib.models.ode import integrate
from course_lib.models.schedules import Schedule, Varying, as_schedule

MAX_RATE = 50  # per day; the solver is not made for stiff equations
MAX_REGION_DAYS = 20_000_000
DENSE_FROM = 0.1  # the share of pairs with a flow from which a full matrix is faster


@dataclass(frozen=True, eq=False)
class RegionalRun:
    """Fractions of each region's residents: a row a day, a column a region."""

    S: pd.DataFrame
    I: pd.DataFrame
    R: pd.DataFrame


def metapopulation(
    beta: Varying | pd.Series | Mapping,
    gamma: float,
    population: pd.Series,
    flows: pd.DataFrame | pd.Series,
    i0: pd.Series | Mapping | float,
    days: int = 200,
    at_work: float = 1 / 3,
) -> RegionalRun:
    """`flows` counts commuters: a square table (row: home), or a Series by (home, workplace).

    Its diagonal is ignored. `i0` is the infectious fraction on day 0, and 0 where it names no
    value. `at_work` is θ. `beta` is a number or schedule, or one for each place of contact.
    """

    def slopes(beta: Any, S: np.ndarray, I: np.ndarray) -> list[np.ndarray]:
        infections = force(beta, I) * S
        return [-infections, infections - gamma * I, gamma * I]

    gamma = arguments.number("gamma", gamma, 0, MAX_RATE)
    days = arguments.horizon(days)
    population = _by_region("population", population)
    regions, N = population.index, population.to_numpy()
    arguments.whole("regions × days", len(regions) * days, 1, MAX_REGION_DAYS)
    for region, people in population[~(np.isfinite(N) & (N > 0))].items():
        arguments.positive(f"the population of {region}", people)
    force = force_of_infection(
        contact_shares(flows, population, arguments.fraction("at_work", at_work)), N
    )
    I = _seeds(i0, regions)
    tables = _solve(slopes, _schedule(beta, regions), np.concatenate([1 - I, I, 0 * I]), days)
    index = pd.RangeIndex(days + 1, name="day")
    return RegionalRun(*(pd.DataFrame(table, index, regions) for table in np.hsplit(tables, 3)))


def contact_shares(flows: object, population: pd.Series, at_work: float) -> sparse.csr_array:
    """The matrix P."""
    F, regions = read_flows(flows, population.index)
    leaving, N = F.sum(axis=1), population.to_numpy()
    for i in np.flatnonzero(leaving > N * (1 + 1e-12))[:1]:
        raise ValueError(
            f"flows has more commuters from {regions[i]} ({leaving[i]:,.6g}) than it has residents "
            f"({N[i]:,.6g}). Rows are homes, and both flows and population count persons."
        )
    at_home = np.maximum(1 - at_work * leaving / N, 0)
    return sparse.diags_array(at_work / N) @ F + sparse.diags_array(at_home)


def force_of_infection(
    P: sparse.csr_array, N: np.ndarray
) -> Callable[[Any, np.ndarray], np.ndarray]:
    """λ as a function of β and I."""
    present = P.T @ N
    present[present == 0] = 1  # an empty place counts for nobody
    visitors = sparse.diags_array(1 / present) @ P.T @ sparse.diags_array(N)  # J = visitors @ I
    if P.nnz < DENSE_FROM * len(N) ** 2:
        P, visitors = P.tocsr(), visitors.tocsr()
        return lambda beta, I: P @ (beta * (visitors @ I))
    P, visitors = P.toarray(), visitors.toarray()
    both = P @ visitors
    return lambda beta, I: P @ (beta * (visitors @ I)) if np.ndim(beta) else beta * (both @ I)


def _schedule(beta: Any, regions: pd.Index) -> Schedule:
    """With a β for each region, its value on a day is an array."""
    if not isinstance(beta, pd.Series | Mapping):
        return as_schedule("beta", beta)
    beta = pd.Series(beta, dtype=object)
    order = np.argsort(positions("beta", beta.index, regions, whole=True))
    parts = [as_schedule(f"beta of {name}", value) for name, value in beta.iloc[order].items()]

    def at(t: float) -> Any:
        return np.array([part.at(t) for part in parts])

    jumps = sorted({day for part in parts for day in part.jumps})
    return Schedule(at, tuple(jumps), min(part.max_step for part in parts))


def _by_region(name: str, values: object) -> pd.Series:
    series = pd.Series(arguments.kind(name, values, pd.Series | Mapping, "a Series by region"))
    no_repeats(name, series.index)
    return pd.Series(numbers(name, series), series.index)


def _seeds(i0: object, regions: pd.Index) -> np.ndarray:
    if np.isscalar(i0):
        return np.full(len(regions), arguments.fraction("i0", i0))
    seeds, I = _by_region("i0", i0), np.zeros(len(regions))
    for region, value in seeds[~seeds.between(0, 1)].items():
        arguments.fraction(f"i0 of {region}", value)
    I[positions("i0", seeds.index, regions)] = seeds
    return I


def _solve(slopes: Callable, schedule: Schedule, state: np.ndarray, days: int) -> np.ndarray:
    def derivative(state: np.ndarray, t: float, last_moment: float) -> np.ndarray:
        rate = schedule.at(min(t, last_moment))
        if (highest := rate.max() if isinstance(rate, np.ndarray) else rate) > MAX_RATE:
            arguments.number("beta", highest, 0, MAX_RATE)
        return np.concatenate(slopes(rate, *state.reshape(3, -1)[:2]))

    # The true Jacobian would have the square of the state's size, and only stiff equations need it.
    zeros = np.zeros((1, len(state)))
    return integrate(derivative, schedule, state, days, Dfun=lambda *_: zeros, ml=0, mu=0)
