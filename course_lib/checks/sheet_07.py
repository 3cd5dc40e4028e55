"""Sheet 07: what we observe."""

import math
from functools import cache
from typing import Any

import numpy as np

from course_lib import data
from course_lib.checks.tasks import Function, Task, Value, Work, returned, shaped
from course_lib.models.observation import corrected_prevalence, predictive_values

SANTA_CLARA = (50, 100, 2), (3330, 120, 401)
STUDIES = {
    "Too narrow: the survey itself is a sample.": ((240, 40_000, 2500), (800, 50_000, 50_000)),
    "Too narrow: the sensitivity is an estimate too.": ((15_000, 400, 500), (50_000, 500, 50_000)),
    "Too narrow: the specificity is an estimate too.": (
        (15_000, 45_000, 80),
        (50_000, 50_000, 800),
    ),
}
WRONG_MEANS = (
    "The survey's count is off on average. It holds both true and false positives.",
    "The count among the known positive is off on average.",
    "The third count is off on average. Count the known negative who test positive.",
)
NOT_95 = "The width is not that of a 95 % interval, which leaves out 2.5 % at each end."
TWO_ENDS = "Give (low, high) as fractions, from your function and the study's two triples."


def _after_positive(prevalence: float) -> float:
    return predictive_values(prevalence, 0.8, 0.98)[0]


def _prevalence(positives: int, tests: int, sensitivity: float, specificity: float) -> float:
    return corrected_prevalence(max(positives / tests, 1 - specificity), sensitivity, specificity)


def _austria(day_of_cases: str, ifr: float = 0.008) -> float:
    totals = data.load("Austria").totals
    return ifr * totals["cases"][day_of_cases] / totals["deaths"]["2020-04-15"]


def _play(p: float, a: float, b: float, tested: Any, rng: np.random.Generator) -> np.ndarray:
    return rng.binomial(tested, [a * p + (1 - b) * (1 - p), a, 1 - b])


def _examine_play(play: Any) -> str | None:
    for p, a, b, tested in (0.2, 0.7, 0.9, (900, 200, 300)), (0.03, 0.9, 0.96, (500, 150, 400)):
        seeds = map(np.random.default_rng, range(300))
        counts = shaped([returned(play, p, a, b, tested, rng) for rng in seeds], 300, 3)
        rates = np.array([a * p + (1 - b) * (1 - p), a, 1 - b])
        spread = np.sqrt(rates * (1 - rates) * tested)
        off = abs(counts.mean(axis=0) - rates * tested) / (spread / math.sqrt(300))
        for hint, sigmas in zip(WRONG_MEANS, off, strict=True):
            if not sigmas < 5:
                return hint
        if not np.allclose(counts.std(axis=0), spread, rtol=0.22):
            return "The means are right, but each count must scatter as a binomial one does."
    return None


def _interval(positive: Any, tested: Any) -> np.ndarray:
    """By propagation of errors from the three samples."""
    q, a, false = rates = np.divide(positive, tested)
    p = (q - false) / (a - false)
    variances = rates * (1 - rates) / tested * np.square([1, p, 1 - p])
    margin = 1.96 * np.sqrt(variances.sum()) / (a - false)
    return np.maximum([p - margin, p + margin], 0)


def _examine_interval(interval: Any) -> str | None:
    """Each study owes its error to one sample. Their counts are large, so sound methods agree."""
    for hint, study in STUDIES.items():
        (low, high), right = map(float, returned(interval, *study)), _interval(*study)
        ratio = (high - low) / (right[1] - right[0])
        if not abs((low + high) / 2 - right.mean()) < 0.15 * (right[1] - right[0]):
            return "The interval does not lie around the corrected prevalence of part a)."
        if not 0.9 < ratio < 1.12:
            return hint if ratio < 0.7 else NOT_95
    return None


def _examine_santa_clara(answer: Any) -> str | None:
    """Sound methods differ here, as there are only two false positives."""
    low, high = map(float, answer)
    if 0.005 < low < 0.012:
        return "That takes the specificity as known. It rests on only two false positives."
    if not (0 <= low <= 0.005 and 0.018 < high < 0.024):
        return TWO_ENDS
    return None if high - low > 0.0172 else NOT_95


@cache
def _coverage() -> float:
    tested, rng = np.array(SANTA_CLARA[1]), np.random.default_rng(7)
    q, a, false = (_play(0.012, 0.83, 0.995, np.tile(tested, (10**5, 1)), rng) / tested).T
    margin = 1.96 * np.sqrt(q * (1 - q) / tested[0])
    return float(np.mean(abs(q - false - 0.012 * (a - false)) <= margin))


TASKS: dict[str, Task] = {
    "07.1": Value(
        _after_positive(_after_positive(0.005)),
        "Apply Bayes' rule twice. What is the prevalence among pupils with one positive test?",
        mistakes={
            "That is the probability after one test. Use it for the second.": _after_positive(
                0.005
            ),
            "That is P(two positives | infected). The question is the reverse.": 0.8**2,
            "You have left out how rare the infection is.": 1 - 0.02**2,
        },
    ),
    "07.2": Function(
        _prevalence,
        [(90, 1000, 0.8, 0.98), (400, 2000, 0.95, 0.9), (4, 1000, 0.9, 0.99), (7, 50, 1, 1)],
        "Write the positive rate as true plus false positives, and solve for the prevalence.",
        mistakes={
            "That is the positive rate, with both errors of the test in it.": (
                lambda k, n, a, b: k / n
            ),
            "You have removed the false positives, but the test also misses some infected.": (
                lambda k, n, a, b: max(k / n - (1 - b), 0)
            ),
            "A prevalence cannot be negative.": lambda k, n, a, b: (k / n - 1 + b) / (a - 1 + b),
        },
    ),
    "07.3": Value(
        (930 - 480) / (420 - 120) / math.sqrt(4),
        "Take off the false positives, then allow for the change in H. Give after / before.",
        mistakes={
            "That is the change in cases. The tests changed too.": 930 / 420,
            "Some of the cases are false positives, and more so in the second month.": 930 / 840,
            "That is the change in the positive rate, but H grows like a square root.": 930 / 1680,
            "H grows with the square root of the tests.": 1.5 / 4,
            "That is the change in true positives. H has changed too.": 450 / 300,
        },
    ),
    "07.4": Value(
        0.04 * 2 ** (-14 / 5),
        "Today's cases were infected 5 days ago, today's dead 19. How much growth lies between?",
        mistakes={
            "That is the CFR after the wave. During growth, many deaths are yet to come.": 0.04,
            "The cases are delayed too.": 0.04 * 2 ** (-19 / 5),
            "Only a quarter of the infections are in the denominator.": 0.01 * 2 ** (-14 / 5),
            "Five days is the doubling time, so the base is 2, not e.": 0.04 * math.exp(-14 / 5),
        },
        rtol=0.01,
    ),
    "07.5": Value(
        lambda: _austria("2020-04-01"),
        "Deaths divided by the IFR are infections. Which day's cases belong to them?",
        mistakes={
            "These cases include two weeks whose deaths are yet to come.": (
                lambda: _austria("2020-04-15")
            ),
            "Cases come before deaths, not after.": lambda: _austria("2020-04-29"),
            "That is infections per case. Turn it over.": lambda: 1 / _austria("2020-04-01"),
        },
        rtol=0.015,
    ),
    "07.6": Work(_examine_play, "Return three counts: survey, known positive, known negative."),
    "07.7": Work(_examine_interval, "Return two fractions, (low, high)."),
    "07.8": Work(_examine_santa_clara, TWO_ENDS, lambda: _interval(*SANTA_CLARA)),
    "07.9": Value(
        _coverage,
        "Play some thousands of studies, and count how often her interval holds 0.012.",
        mistakes={"She does not know the true specificity, only each study's estimate.": 0.95},
        rtol=0,
        atol=0.03,
    ),
}
