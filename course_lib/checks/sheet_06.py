"""Sheet 06: the microscopic model."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import brentq

from course_lib.checks.tasks import Function, Task, Value, Work, returned
from course_lib.models import micro
from course_lib.models.closed_forms import final_size

# Cases with 0, 1, ..., 11 secondary cases, counted from the pairs of Adam et al. (2020).
HONG_KONG = np.repeat(np.arange(12), [199, 57, 18, 6, 5, 1, 2, 0, 0, 0, 1, 1])
PASSENGERS = 36
_PER_MEETING = 1999 * math.pi * 1.5**2 / 200**2


def _first_infection(distances: Sequence[float], steps: int, radius: float = 1.5) -> int:
    positions = np.zeros((len(distances), 2, 2))
    positions[:, 1, 0] = distances
    status = micro.replay(positions, [micro.S, micro.I], 1, radius, steps, 1e6, 2e6)[:, 0]
    return int(status.argmax()) if status.any() else -1


def _adding_up(distances: Sequence[float], steps: int) -> int:
    close = np.flatnonzero(np.array(distances) <= 1.5)
    return int(close[steps]) if len(close) > steps else -1


def _extinction(p: Sequence[float]) -> float:
    equation = np.polynomial.Polynomial(p) - np.polynomial.Polynomial([0, 1])
    return min(q.real for q in np.array(equation.roots()) if abs(q.imag) < 1e-9 and q.real > -1e-9)


def _seat_neighbours(extra: int = 0) -> list[float]:
    window = micro.SEATS[abs(micro.SEATS[:, 1] - 1.45) > 1]
    return [micro.neighbours(seats).mean() + extra for seats in (micro.SEATS, window)]


def _spreaders() -> int:
    caused = np.cumsum(np.sort(HONG_KONG)[::-1])
    return int(np.searchsorted(caused, 0.8 * caused[-1])) + 1


def _dispersion_and_extinction(r0: float = 2, kappa: float = 0) -> list[float]:
    kappa = kappa or HONG_KONG.mean() ** 2 / (HONG_KONG.var() - HONG_KONG.mean())
    q = brentq(lambda q: (1 + r0 * (1 - q) / kappa) ** -kappa - q, 0, 0.999) if r0 > 1 else 1
    return [kappa, q]


def _mean_infected(rides: int) -> float:
    """Each of the others is a neighbour with the same chance on every long enough ride."""
    chance = micro.neighbours(micro.SEATS).mean() / (len(micro.SEATS) - 1)
    return (PASSENGERS - 1) * (1 - (1 - chance) ** rides)


def _examine_journey(journey: Callable) -> str | None:
    if returned(journey, [10], 0) != 0:
        return "Ten minutes infect nobody. Count those in E, without the infectious passenger."
    if any(returned(journey, [10, 10], seed) for seed in range(30)):
        return "Two legs of ten minutes infect nobody: changing trains breaks every contact."
    # Two legs hide double counting in the noise. Ten do not: the margin is six standard errors.
    if np.mean([returned(journey, [20] * 10, seed) for seed in range(15)]) > _mean_infected(10) + 4:
        return "Ten legs infect too many. Seat 36 passengers, and count nobody twice."
    for legs in [40], [20, 20]:
        counts = np.array([returned(journey, legs, seed) for seed in range(150)], dtype=float)
        if [returned(journey, legs, seed) for seed in range(8)] != list(counts[:8]):
            return "The same seed must give the same result: draw from default_rng(seed)."
        if not counts.std():
            return "Every seed gives the same count. Draw the seats at random."
        if len(legs) == 1 and counts.max() > micro.neighbours(micro.SEATS).max():
            return "No seat has that many neighbours. Do two passengers share a seat?"
        if abs(counts.mean() - _mean_infected(len(legs))) > 4 * counts.std() / np.sqrt(150):
            return f"For legs={legs} your mean is off by more than chance. " + (
                "Seat 36 passengers, on any of the 48 seats."
                if len(legs) == 1
                else "Draw new seats for each leg, and let the infected stay infected."
            )
    return None


def _difference(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    error = np.sqrt(a.var(ddof=1) / len(a) + b.var(ddof=1) / len(b))
    return b.mean() - a.mean() + 1.96 * error * np.array([0, -1, 1])


def _examine_difference(difference: Callable) -> str | None:
    rng = np.random.default_rng(6)
    for a, b in [
        (rng.poisson(3, 200), rng.poisson(7, 200)),
        (rng.poisson(9, 60), rng.poisson(1, 60)),
    ]:
        (estimate, low, high), right = returned(difference, a, b), _difference(a, b)
        if not np.isclose(estimate, right[0], rtol=0.01):
            return "The estimate is the mean of b less the mean of a."
        if high - low > 3 * np.ptp(right):
            return "That is how single runs scatter. You want the uncertainty of their mean."
        if not np.allclose([low, high], right[1:], rtol=0, atol=0.07 * np.ptp(right)):
            return "Both means are uncertain: add their variances, and go out to 95 %."
    return None


def _examine_result(answer: Any) -> str | None:
    estimate, low, high = map(float, answer)
    if not low < estimate < high or high - low > 0.4:
        return (
            "Give estimate, low and high, at most 0.4 apart. Four times the runs halve the width."
        )
    if abs(estimate - (_mean_infected(2) - _mean_infected(1))) > high - low:  # 4 standard errors
        return "The true difference lies far outside your interval. Is a [40], and b [20, 20]?"
    return None


TASKS: dict[str, Task] = {
    "06.1": Value(
        6 * _PER_MEETING,
        "What share of the square lies within 1.5 m of one person? How many others stand there?",
        mistakes={
            "That is one meeting. An infectious person attends several.": _PER_MEETING,
            "1.5 m is the radius of the circle, not its diameter.": 6 * _PER_MEETING / 4,
            "The area of a circle needs π.": 6 * _PER_MEETING / math.pi,
            "Each close pair has two ends, and either may be the infectious one.": 3 * _PER_MEETING,
        },
        rtol=0.012,  # with or without the correction for the edge
    ),
    "06.2": Function(
        _first_infection,
        [
            ([3.0, 1.0, 1.0, 1.0, 1.0, 1.0], 3),
            ([1.0, 1.0, 2.0, 1.0, 1.0, 1.0, 3.0], 2),
            ([1.0, 1.5, 1.0, 1.0, 1.0, 1.0], 2),
            ([1.0, 1.0, 1.0, 2.0], 3),
            ([2.0, 2.0, 1.0], 0),
        ],
        "Count the close frames in a row, and return −1 if the count never suffices.",
        mistakes={
            "One frame early: from k − steps to k there are steps + 1 frames.": lambda d, steps: (
                _first_infection(d, steps - 1)
            ),
            "A break sets the clock back to zero. Short contacts do not add up.": _adding_up,
            "Exactly 1.5 m counts as close.": partial(_first_infection, radius=1.49),
        },
    ),
    "06.3": Function(
        _extinction,
        [([0.2, 0.2, 0.6],), ([0.6, 0.0, 0.0, 0.0, 0.0, 0.4],), ([0.5, 0.3, 0.2],), ([0, 0, 1.0],)],
        "Start from q = 0 and repeat q ← p[0] + p[1] q + p[2] q² + … a few hundred times.",
        mistakes={
            "That is the first person alone. A chain can also end later.": lambda p: p[0],
            "q = 1 always solves the equation. You want the smallest solution.": lambda p: 1,
            "That is the chance of taking off.": lambda p: 1 - _extinction(p),
        },
        rtol=1e-3,
        atol=1e-4,
        draw=lambda random: (random.dirichlet([1, 1, 2, 4]).tolist(),),
    ),
    "06.4": Value(
        _seat_neighbours,
        "Give two means of micro.neighbours: for all 48 seats, and for the 24 by the windows.",
        mistakes={
            "The other way round: all 48 seats come first.": lambda: _seat_neighbours()[::-1],
            "Nobody is their own neighbour.": lambda: _seat_neighbours(1),
            "Empty seats infect nobody: choose the window seats first, then count.": lambda: [
                micro.neighbours(micro.SEATS).mean(),
                micro.neighbours(micro.SEATS)[abs(micro.SEATS[:, 1] - 1.45) > 1].mean(),
            ],
        },
    ),
    "06.5": Value(
        lambda: _spreaders() / len(HONG_KONG),
        "Sort the cases from most to fewest secondary cases, and add up until you reach 80 %.",
        mistakes={
            "Those people cause a little under 80 %.": lambda: (_spreaders() - 1) / len(HONG_KONG),
            "Count whole persons; do not interpolate.": 57.2 / len(HONG_KONG),
            "That is a number of people. Divide by all cases.": _spreaders,
            "Those who infected nobody are cases too.": lambda: (
                _spreaders() / (HONG_KONG > 0).sum()
            ),
        },
        rtol=0.001,
    ),
    "06.6": Value(
        _dispersion_and_extinction,
        "Solve variance = mean + mean²/κ for κ, then iterate the equation for q from 0.",
        mistakes={
            "That κ is the maximum-likelihood estimate. Use the mean and the variance.": (
                lambda: _dispersion_and_extinction(kappa=0.4258)
            ),
            "κ is right. For q take R₀ = 2, not Hong Kong's mean, and start from 0.": lambda: (
                _dispersion_and_extinction(HONG_KONG.mean())
            ),
            "κ is right, but that q belongs to a Poisson distribution.": lambda: [
                _dispersion_and_extinction()[0],
                1 - final_size(2),
            ],
            "κ is right, but that is the chance of taking off, not of dying out.": lambda: [
                _dispersion_and_extinction()[0],
                1 - _dispersion_and_extinction()[1],
            ],
        },
        rtol=0.015,  # either divisor of the variance, and two decimals
    ),
    "06.7": Work(_examine_journey, "Pass a function of legs and seed that returns one number."),
    "06.8": Work(
        _examine_difference, "Pass a function of two arrays that returns estimate, low and high."
    ),
    "06.9": Work(_examine_result, "Give three numbers: estimate, low and high."),
}
