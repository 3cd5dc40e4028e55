"""The range and the ticks of one axis."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.dates import AutoDateLocator, num2date
from matplotlib.ticker import LogLocator, MaxNLocator

from course_lib.plotting.layout import Limits
from course_lib.plotting.marks import position
from course_lib.plotting.style import literal

DECADES_SHOWN = 7
LEAST_FILL = 0.4  # an axis stays as it is while the data fills this share of it
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Scale:
    label: str
    low: float
    high: float
    log: bool
    dated: bool = False
    percent: bool = False
    named_ticks: dict[float, str] | None = None

    def apply_to(self, axis: Any) -> int:
        """Returns the longest label's length. Ticks are fixed, or each drawing seeks them often."""
        axis.set_view_interval(self.low, self.high, ignore=True)
        ticks = self._ticks(axis) if self.named_ticks is None else self.named_ticks
        ticks = {at: label for at, label in ticks.items() if self.low <= at <= self.high}
        axis.set_ticks([*ticks], [*map(literal, ticks.values())])
        axis.set_ticks([], minor=True)
        return max(map(len, ticks.values()), default=0)

    def _ticks(self, axis: Any) -> dict[float, str]:
        most = max(4, 3 * axis.get_tick_space() // 4)
        if self.dated:
            ends = num2date([self.low, self.high])
            days = np.unique(np.ceil(AutoDateLocator(minticks=3, maxticks=8).tick_values(*ends)))
            days = days[(self.low <= days) & (days <= self.high)]
            return _dates(days[:: math.ceil(len(days) / (most + 1)) or 1])
        if self.log:
            steps = (1, 2, 5) if 3 * math.log10(self.high / self.low) <= most + 1 else (1,)
            values = LogLocator(subs=steps, numticks=most + 2).tick_values(self.low, self.high)
        else:
            values = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(self.low, self.high)
            values = [v if abs(v) > 1e-9 * (self.high - self.low) else 0 for v in values]
        values = [float(f"{v:.12g}") for v in values]  # as the ends are rounded
        return {v: f"{_short(100 * v)} %" if self.percent else _short(v) for v in values}


def fit_range(
    arrays: Iterable[np.ndarray], limits: Limits, log: bool, roomy: bool, before: Scale | None
) -> tuple[float, float]:
    """A range that holds the data. It prefers the one `before`, as a change costs a full redraw."""
    values = np.concatenate([np.empty(0), *arrays])
    values = values[(values < 1e200) & (values > (1e-200 if log else -1e200))]
    low, high = (values.min(), values.max()) if values.size else (1.0, 1.0)
    given = [np.nan if end is None else position(end) for end in limits]
    if log:
        low, high = np.log10([low, high])
        given = [math.log10(end) if end > 0 else np.nan for end in given]
        low = max(low, high - DECADES_SHOWN)
    elif roomy and 0 <= low <= high / 2:
        low = 0
    low, high = np.where(np.isnan(given), [low, high], given)
    if high - low <= 1e-9 * abs(high):
        low, high = (low, low + max(1, abs(low))) if np.isnan(given[1]) else (high - 1, high)

    if roomy:
        needed = low, high
        if log:
            low, high = math.floor(low), math.ceil(high)
        else:
            margin = 0.05 * (high - low)
            rounded = MaxNLocator(8).tick_values(low - margin * (low != 0), high + margin)
            low, high = rounded[0], rounded[-1]
        if before and before.log == log:
            old = np.log10([before.low, before.high]) if log else (before.low, before.high)
            holds = old[0] <= needed[0] and needed[1] <= old[1]
            if holds and needed[1] - needed[0] >= LEAST_FILL * (old[1] - old[0]):
                low, high = old
        low, high = np.where(np.isnan(given), [low, high], given)
    if log:
        low, high = 10.0**low, 10.0**high
    return float(f"{low:.12g}"), float(f"{high:.12g}")


def _dates(days: np.ndarray) -> dict[float, str]:
    """Each year is named once, and the day only where it is needed."""
    dates, labels, year = num2date(days), {}, None
    monthly = all(date.day == 1 for date in dates)
    for at, date in zip(days, dates, strict=True):
        labels[at] = f"{date:%b}" if monthly else f"{date.day} {date:%b}"
        if date.year != year:
            labels[at] += f"\n{date.year}"
        year = date.year
    return labels


def _short(value: float) -> str:
    size = abs(value)
    if size >= 1e13 or 0 < size < 0.99e-4:
        digits, power = f"{value:.2e}".split("e")
        factor = "" if digits == "1.00" else f"{float(digits):g}×"
        words = f"{factor}10{str(int(power)).translate(SUPERSCRIPTS)}"
    elif size >= 1e6:
        words = f"{value / 1e6:,.8g} M"
    else:
        words = f"{value:,.8g}"
    return words.replace("-", "−")
