"""The one way in for a series: whatever its form, every estimator sees the same days."""

import warnings
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from course_lib import arguments
from course_lib.data.outbreak import as_dates
from course_lib.estimate import repairs
from course_lib.estimate.repairs import day_name

FEW = 30  # fractions that never reach this are more likely rates than means of counts


def by_day(values: pd.Series | ArrayLike, name: str = "cases") -> pd.Series:
    """Floats, oldest first, labelled with plain dates or numbers of days. NaN is "not reported"."""
    try:
        series = pd.Series(values)
        if series.dtype.kind in "mM":
            raise TypeError
        series = series.where(series.notna(), np.nan).astype(float)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be one number a day, like outbreak.daily['cases'], not a "
            f"{type(values).__name__} like this: {values!r:.60}"
        ) from None
    arguments.whole(f"the number of days in {name}", len(series), 1, arguments.MAX_DAYS)
    series = series.set_axis(_days(series.index, name)).sort_index()
    if series.index.has_duplicates:
        twice = day_name(series.index[series.index.duplicated()][0])
        raise ValueError(f"{name} must have one number a day, but {twice} is there twice")
    if np.isinf(series).any():
        day = day_name(series.abs().idxmax())
        raise ValueError(f"{name} must be a finite number on every day, but is not on {day}")
    return series


def dated(series: pd.Series, name: str = "cases") -> pd.Series:
    if not isinstance(series.index, pd.DatetimeIndex):
        raise ValueError(f"{name} must be indexed by date")
    return series


def daily_counts(
    cases: pd.Series | ArrayLike, *, fill: bool = True, shares: bool = False
) -> pd.Series:
    """One count ≥ 0 for every day, oldest first. Bad days are repaired, with a warning.

    Unreported days at either end stay NaN. With `fill=False` all unreported and bad days do, for a
    regression to leave out. `shares=True` is for estimators to which the scale does not matter.
    """
    series = _every_day(by_day(cases))
    reported, days, notes = series.to_numpy(), series.index, list[str]()
    if not shares:
        _check_counts(reported[reported > 0], notes)
    counts = reported.copy()
    repairs.level_round_trips(counts, days, "cases", notes)
    repairs.fill_unreported(counts, days, notes)
    repairs.remove_backlogs(counts, days, notes)
    if negative := np.count_nonzero(counts < 0):
        notes.append(f"{negative} negative count(s), from downward revisions, are taken as 0.")
        counts = counts.clip(0)
    if not fill and (bad := (counts != reported) & ~np.isnan(counts)).any():
        counts[bad] = np.nan
        notes = [
            f"{bad.sum()} day(s) are left out, first {day_name(days[bad][0])}: they are not "
            "reported, or hold a revision or a backlog."
        ]
    if notes:
        warnings.warn(" ".join(notes), stacklevel=3)
    return pd.Series(counts, days, name=series.name)


def _days(labels: pd.Index, name: str) -> pd.Index:
    if isinstance(labels, pd.TimedeltaIndex):
        return labels / pd.Timedelta(days=1)
    if not isinstance(labels[0], Real):
        return as_dates(f"each label of {name}", labels)
    if labels.min() > 1e7:  # 20200322
        return as_dates(f"each label of {name}", labels.astype(str))
    if labels.hasnans or not (labels.is_monotonic_increasing or labels.name):
        raise ValueError(
            f"{name} is labelled with numbers that do not rise, which may be days or the rows of a "
            "sorted table. Label it with its dates, or pass the values alone, oldest first."
        )
    return labels


def _every_day(series: pd.Series) -> pd.Series:
    days = series.index
    is_dated = isinstance(days, pd.DatetimeIndex)
    t = np.asarray((days - days[0]).days if is_dated else days - days[0])
    if (steps := np.diff(t)).size and (np.median(steps) > 2 or steps.min() != 1 or (t % 1).any()):
        jump = day_name(days[1:][steps != 1][0])
        raise ValueError(f"cases must run day by day, but jumps to {jump}")
    if series.isna().all():
        raise ValueError("cases must hold a number on some day, but all are NaN (not reported)")
    length = arguments.whole("the number of days in cases", t[-1] + 1, 1, arguments.MAX_DAYS)
    if length == len(days):
        return series
    every = pd.date_range(days[0], days[-1]) if is_dated else days[0] + pd.RangeIndex(length)
    return series.reindex(every.rename(days.name))


def _check_counts(positive: np.ndarray, notes: list[str]) -> None:
    sevenths = 7 * positive  # weekly counts spread over their days are still counts
    if np.allclose(sevenths, sevenths.round(), rtol=0, atol=1e-9):
        return
    if positive.max() <= 1:
        raise ValueError(
            f"cases must be counts of people, but the largest is {positive.max():.3g}. Multiply "
            "shares by the population: how much the data can tell depends on the counts."
        )
    if positive.max() < FEW:
        notes.append(
            "The cases are small and not whole numbers. If they are percentages or rates, pass "
            "the counts: how much the data can tell depends on them."
        )
