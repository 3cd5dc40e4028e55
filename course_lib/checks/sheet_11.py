"""Sheet 11: the cohort kernel."""

from collections.abc import Callable
from functools import partial

import numpy as np

from course_lib import data
from course_lib.checks.tasks import Function, Task, Value, Work, returned, shaped
from course_lib.estimate.growth import log_linear
from course_lib.models.cohort import PAPER_STAGES, cohort_kernel, kernel_terms
from course_lib.models.cohort_stages import longer_than, padded
from course_lib.models.renewal import r0_from_growth


def _today(beta: np.ndarray, w: np.ndarray, past: np.ndarray, first_k: int = 1) -> float:
    return float(
        sum(b * a * x for b, a, x in zip(beta[first_k:], w[first_k:], past[::-1], strict=False))
    )


def _histories() -> list[tuple]:
    random = np.random.default_rng(11)
    return [
        (random.random(span), np.append(0, random.random(span - 1)), 100 * random.random(days))
        for span, days in [(4, 3), (5, 12), (8, 2)]
    ]


def _share_to_test(result_days: float = 1, remaining: float = 1 / 1.3) -> float:
    none, everybody = (cohort_kernel(tested=x, result_days=result_days).sum() for x in (0, 1))
    return (none - remaining * cohort_kernel().sum()) / (none - everybody)


def _early_share_and_gain(decay: float = 1.5) -> list[float]:
    terms = kernel_terms()
    beta = np.exp(-terms.index.to_numpy() / decay)
    r0 = beta @ terms.sum(axis=1)
    return [beta @ terms["presymptomatic"] / r0, 1 - beta @ cohort_kernel(tested=0.6) / r0]


def _italian_rates() -> list[float]:
    cases = data.load("Italy").daily["cases"]
    periods = cases["2020-02-24":"2020-03-09"], cases["2020-04-06":"2020-05-17"]
    return [log_linear(period).rate for period in periods]


def _italian_numbers() -> np.ndarray:
    return np.array([r0_from_growth(rate, cohort_kernel()) for rate in _italian_rates()])


def _screened(every: int, sensitivity: float) -> np.ndarray:
    """Exactly: contagious since some day, not yet out of the stage, and missed by every test."""
    stages = PAPER_STAGES
    stay = 0.99 * padded(longer_than(np.convolve(stages.presymptomatic, stages.until_healed)), 20)
    stay += 0.01 * padded(longer_than(stages.presymptomatic), 20)
    tests, rest = np.divmod(np.arange(1, 21), every)
    missed = (1 - sensitivity) ** tests * (1 - sensitivity * rest / every)
    return np.append(0, np.convolve(stages.latent, stay * missed))[:21]


def _compare_kernels(answer: np.ndarray, w: np.ndarray, hint: str) -> str | None:
    answer = shaped(answer, 21)
    if np.allclose(answer, w, atol=0.012):  # five standard errors
        return None
    if np.allclose(answer[:-1], w[1:], atol=0.012):
        return "One day early: w(k) counts who is at large at the end of day k − 1."
    return hint


def _examine_simulation(simulated: Callable) -> str | None:
    first, second = (returned(simulated, 0.9, np.random.default_rng(seed)) for seed in (1, 2))
    untested = returned(simulated, 0.0, np.random.default_rng(3))
    return (
        _compare_kernels(untested, _with_tests(0), "Even without tests it differs from the kernel.")
        or _compare_kernels(first, _with_tests(0.9), "Only the mildly ill are tested; 3 days pass.")
        or ("Draw the persons with rng." if np.array_equal(first, second) else None)
    )


def _with_tests(tested: float) -> np.ndarray:
    return padded(cohort_kernel(tested=tested).to_numpy(), 21)


def _examine_screening(screened: Callable) -> str | None:
    for every, sensitivity, hint in [
        (3, 0.0, "Tests that find nobody must leave the kernel for λ = 0."),
        (1, 1.0, "A perfect daily test leaves nobody at large: it finds them on day a, so b = a."),
        (5, 1.0, "The first test of a contagious person comes 0 to every − 1 days in, at random."),
        (2, 0.4, "Each test has its own chance of finding a contagious person."),
    ]:
        answer = returned(screened, every, sensitivity, np.random.default_rng(every))
        if fault := _compare_kernels(answer, _screened(every, sensitivity), hint):
            return f"{fault} (Tried with every={every}, sensitivity={sensitivity}.)"
    return None


def _longest_gap(sensitivity: float = 0.7) -> int:
    allowed = _with_tests(0).sum() / 2.3
    return max(every for every in range(1, 15) if _screened(every, sensitivity).sum() < allowed)


TASKS: dict[str, Task] = {
    "11.1": Value(
        1.5 + 0.3 * 2 + 0.68 * 7,
        "Add up, over the three stages, the share who pass through it times its mean length.",
        mistakes={
            "Everybody is also contagious before the onset.": 0.3 * 2 + 0.68 * 7,
            "Only the mildly ill are tested: the share found is λ θ_m.": 1.5 + 0.5 * 2 + 0.48 * 7,
            "Those with a severe onset go to hospital at once.": 1.5 + 0.3 * 2 + 0.7 * 7,
            "The tested stay at large until their result comes.": 1.5 + 0.68 * 7,
        },
    ),
    "11.2": Function(
        _today,
        _histories,
        "Sum β(k) w(k) x_{t−k} over each k ≥ 1 for which there is both a weight and a past day.",
        mistakes={
            "The past runs oldest first: k = 1 is its last entry.": (
                lambda beta, w, past: _today(beta, w, past[::-1])
            ),
            "Yesterday's cohort has k = 1, not k = 0.": partial(_today, first_k=0),
            "Do not scale the kernel to 1: β(k) is a rate per day at large.": (
                lambda beta, w, past: _today(beta, w / w.sum(), past)
            ),
        },
    ),
    "11.3": Value(
        _share_to_test,
        "The effective R is proportional to the days at large. Write those in λ, and solve.",
        mistakes={
            "That holds for results after 3 days. They now take 1.": lambda: _share_to_test(3),
            "That is λ θ_m, a share of all the infected.": lambda: 0.7 * _share_to_test(),
            "That is the rise in λ. Give its new value.": lambda: _share_to_test() - 0.2,
            "From 1.3 to 1 is not a cut of 30 %.": lambda: _share_to_test(remaining=0.7),
        },
        atol=0.005,
    ),
    "11.4": Value(
        _early_share_and_gain,
        "Weight each term of the kernel with β(k) before you add it up over k.",
        mistakes={
            "Those hold for a constant β.": lambda: _early_share_and_gain(np.inf),
            "The second number is what remains of R₀. Give the share by which it falls.": (
                lambda: [0, 1] + np.array([1, -1]) * _early_share_and_gain()
            ),
        },
        atol=5e-4,
    ),
    "11.5": Value(
        _italian_numbers,
        "Fit r to the daily cases of each period, then R₀ = 1 / Σ w_k exp(−r k).",
        mistakes={
            "Euler–Lotka needs weights that add up to 1. You have found β.": (
                lambda: _italian_numbers() / cohort_kernel().sum()
            ),
            "Those are the growth rates. Now turn each into R₀.": _italian_rates,
        },
        atol=0.005,
    ),
    "11.6": Work(
        _examine_simulation, "Pass a function of tested and rng that returns w(k) for k = 0 to 20."
    ),
    "11.7": Work(
        _examine_screening,
        "Pass a function of every, sensitivity and rng that returns w(k) for k = 0 to 20.",
    ),
    "11.8": Value(
        _longest_gap,
        "The effective R is proportional to the sum of the kernel. Try one gap after another.",
        mistakes={
            "That gap is too long for a test that misses some.": lambda: _longest_gap(1),
            "That is the first gap that is too long.": lambda: _longest_gap() + 1,
            "A longer gap will do. The 2.3 belongs to the kernel with λ = 0, not the baseline.": (
                lambda: _longest_gap() - 1
            ),
        },
        rtol=0,
    ),
}
