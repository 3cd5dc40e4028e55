"""The contact rule: who infects whom, whatever makes the people move.

    S → E   person i, once d_ij ≤ radius has held for τ_E without a break, with one infectious j
    E → I   τ_I after the infection
    I → R   τ_R after the infection

Each frame first applies the timed changes, then looks at contacts. A duration that is no whole
number of frames is rounded up. Lengths are in metres and times in seconds.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from course_lib import arguments
from course_lib.models.micro.geometry import MAX_PEOPLE, close_pairs, coordinates

S, E, I, R = range(4)
MINUTE, DAY = 60.0, 86_400.0


@dataclass(frozen=True)
class Disease:
    radius: float = 1.5
    tau_e: float = 15 * MINUTE
    tau_i: float = 2.5 * DAY
    tau_r: float = 7.5 * DAY

    def __post_init__(self) -> None:
        arguments.number("radius", self.radius, 1e-6, 1e6)
        arguments.number("tau_e", self.tau_e, 0)
        arguments.number("tau_i", self.tau_i, 0)
        arguments.number("tau_r (counted from the infection)", self.tau_r, self.tau_i, above=True)


def as_disease(disease: Disease | None) -> Disease:
    arguments.kind("disease", disease, Disease | None, "a micro.Disease(...)")
    return disease or Disease()


def ago(tau: float, now: Any) -> Any:
    """now − τ, a hair late to forgive rounding: in floating point 0.7 − 0.3 is less than 0.4."""
    return now - tau + 1e-12 * (abs(now) + tau)


class Epidemic:
    """Everybody's health from time 0 on. Show it one frame after another with `look`."""

    def __init__(self, status: ArrayLike, disease: Disease | None = None) -> None:
        self.disease = as_disease(disease)
        start = _statuses(status)
        # One number holds a person's whole course: when they were infected.
        self.infected_at = np.array([math.inf, 0, -self.disease.tau_i, -math.inf])[start]
        self.infector = np.full(len(start), -1)
        self.time = 0.0
        self.part()

    def part(self) -> None:
        """Break every contact: the gathering is over."""
        self._pairs, self._since = np.empty(0, int), np.empty(0)

    def status(self, time: float) -> np.ndarray:
        """S, E, I or R (0 to 3) of every person at `time`."""
        stages = (0, self.disease.tau_i, self.disease.tau_r)
        e, i, r = ((self.infected_at <= ago(tau, time)).view(np.int8) for tau in stages)
        return e + i + r

    def look(self, time: float, positions: ArrayLike) -> np.ndarray:
        """Apply the rule to one frame, positions[person, 2], and return everybody's status."""
        positions, status = coordinates("positions", positions, 2), self._advance(time)
        pairs = self._close(status, positions)
        # A pair that was close in the last frame keeps its clock. All other clocks start now.
        since = np.full(len(pairs), self.time)
        if len(self._pairs):
            old = np.searchsorted(self._pairs, pairs).clip(max=len(self._pairs) - 1)
            since = np.where(self._pairs[old] == pairs, self._since[old], since)
        self._pairs, self._since = pairs, since
        status[self._infect(pairs[since <= ago(self.disease.tau_e, time)], positions)] = E
        return status

    def stand(self, time: float, positions: ArrayLike) -> None:
        """A gathering at which nobody moves for τ_E: two frames for the price of one search."""
        positions = coordinates("positions", positions, 2)
        pairs = self._close(self._advance(time), positions)
        still_infectious = self._advance(time + self.disease.tau_e)[pairs % len(positions)] == I
        self._infect(pairs[still_infectious], positions)
        self.part()

    def _advance(self, time: float) -> np.ndarray:
        self.time = arguments.number("time", time, self.time)
        return self.status(time)

    def _close(self, status: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """The close pairs of a susceptible i and an infectious j, as sorted numbers i·N + j."""
        people = len(status)
        if np.shape(positions) != (people, 2):
            raise ValueError(f"positions must have shape ({people}, 2), not {np.shape(positions)}")
        i, j = np.flatnonzero(status == S), np.flatnonzero(status == I)
        a, b = close_pairs(positions.take(i, 0), positions.take(j, 0), self.disease.radius)
        return np.sort(i[a] * people + j[b])

    def _infect(self, pairs: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Of several infectors in the same frame, the nearest gets the blame."""
        i, j = np.divmod(pairs, len(positions))
        if len(pairs):
            farthest_first = np.argsort(-np.hypot(*(positions[i] - positions[j]).T), kind="stable")
            self.infector[i[farthest_first]] = j[farthest_first]  # the last entry for an i stays
            self.infected_at[i] = self.time
        return i

    @property
    def over(self) -> bool:
        return not np.isfinite(self.infected_at[self.status(self.time) != R]).any()

    @property
    def final_size(self) -> float:
        """The share infected so far, those at the start included, the initially immune not."""
        return float(np.isfinite(self.infected_at).mean())

    @property
    def infections(self) -> pd.DataFrame:
        """A row for each infected person, in order of time; infector is −1 at the start."""
        infected = np.flatnonzero(np.isfinite(self.infected_at))
        infected = infected[np.lexsort((self.infector[infected] >= 0, self.infected_at[infected]))]
        infector, generation = self.infector[infected], np.zeros_like(self.infector)
        for person in infected[infector >= 0]:
            generation[person] = generation[self.infector[person]] + 1
        columns = {
            "time": self.infected_at[infected],
            "infector": infector,
            "generation": generation[infected],
            "secondary": np.bincount(infector[infector >= 0], minlength=len(generation))[infected],
        }
        return pd.DataFrame(columns, pd.Index(infected, name="person"))

    def daily(self, days: int) -> pd.DataFrame:
        """The fractions S, E, I, R at the start of each day, like the macroscopic models."""
        day = pd.RangeIndex(arguments.horizon(days) + 1, name="day")
        moments, now = np.sort(self.infected_at), day.to_numpy() * DAY
        stages = (0, self.disease.tau_i, self.disease.tau_r)
        beyond = [np.searchsorted(moments, ago(tau, now), "right") for tau in stages]
        counts = -np.diff(beyond, axis=0, prepend=len(moments), append=0)
        return pd.DataFrame(counts.T / len(moments), day, list("SEIR"))


def replay(
    positions: ArrayLike,
    status: ArrayLike,
    dt: float,
    radius: float = Disease.radius,
    tau_e: float = Disease.tau_e,
    tau_i: float = Disease.tau_i,
    tau_r: float = Disease.tau_r,
) -> np.ndarray:
    """Apply the rule to positions[frame, person, 2], `dt` apart, and return status[frame, person].

    Any unit of time will do if `dt` and the three durations share it; the defaults are seconds.
    """
    frames, dt = coordinates("positions", positions, 3), arguments.positive("dt", dt)
    epidemic = Epidemic(status, Disease(radius, tau_e, tau_i, tau_r))
    check_headcount(frames, epidemic)
    return np.array([epidemic.look(k * dt, frame) for k, frame in enumerate(frames)])


def check_headcount(frames: np.ndarray, epidemic: Epidemic) -> None:
    if frames.shape[1] != len(epidemic.infector):
        raise ValueError(
            f"status must have one entry for each of the {frames.shape[1]} people in positions, "
            f"not {len(epidemic.infector)}"
        )


def start_status(people: int, infectious: int = 1) -> np.ndarray:
    """A status to start from: persons 0, 1, ... are infectious and the rest susceptible."""
    people = arguments.whole("people", people, 1, MAX_PEOPLE)
    return np.where(np.arange(people) < arguments.whole("infectious", infectious, 0, people), I, S)


def _statuses(status: ArrayLike) -> np.ndarray:
    codes = np.asarray(status)
    if codes.ndim != 1 or not 1 <= len(codes) <= MAX_PEOPLE:
        raise ValueError(f"status must list 1 to {MAX_PEOPLE:,} people, not shape {codes.shape}")
    bad = codes[~np.isin(codes, range(4))] if codes.dtype.kind in "iuf" else codes
    if len(bad):
        raise ValueError(f"status must hold 0, 1, 2 or 3 for S, E, I, R, not {bad.tolist()[0]!r}")
    return codes.astype(int)
