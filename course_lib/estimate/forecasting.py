"""A forecast of the weekly cases: last week's cases Y, carried on by a trend that fades.

    d_t   = ln(cases_t / cases_{t−7})      growth per week, free of the weekday pattern
    g     = weighted mean of the last seven d_t, the newest counting most
    turn  = the same mean of ln(the day's share of its week / that weekday's usual share)
    trend = (g + turn) · Y / (Y + doubt)   few cases say little, except in a new outbreak
    cases in week j ahead = Y · exp(trend · (φ + φ² + ... + φ^j))

The 90 % interval widens with j, with this place's recent errors and noise, and for small counts.
Logarithms of weeks are taken of 1 + the count, so that a week without cases has one.
"""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from course_lib import arguments
from course_lib.data.outbreak import Outbreak, as_date
from course_lib.estimate.cleaning import clean

MAX_WEEKS = 8
MIN_DAYS = 7
PAST_DAYS = 49  # that a forecast looks at
UNKNOWN_ERROR = 0.3  # stands in for the errors and the noise of days before the data begins


class Constants(NamedTuple):
    """`python -m tools.benchmark_forecast --tune` finds these, on countries other than Germany."""

    memory: float = 0.6  # each day counts this much of the day after it
    outlier: float = 0.35  # no d_t may lie further than this from the median of the seven
    steepest: float = 1  # nor g or the trend further than this from 0
    damping: float = 0.73  # φ
    width: float = 0.14  # the margin for each week ahead, in logs, to which are added
    per_error: float = 0.25  # this times the recent error,
    per_noise: float = 0.28  # this times the noise,
    per_trend: float = 0.25  # and this times the size of the trend
    doubt: float = 510  # with so many cases a week, half of the trend is believed
    handful: float = 3.4  # below about so many, the week before last counts too
    chance: float = 2.3  # the margin for small counts is chance / (Y + cluster)^falls
    cluster: float = 6.7
    falls: float = 0.28  # Poisson's would be 0.5
    new_below: float = 1.8e-05  # an outbreak is new until about this share has been a case,
    headroom: float = 2.5  # and may then be so much higher for each week ahead, in logs


TUNED = Constants()


class Signs(NamedTuple):
    """What the past says; a row for each forecast."""

    week: np.ndarray  # Y
    week_before: np.ndarray
    growth: np.ndarray  # g + turn
    error: np.ndarray  # by how much a fading weekly ratio has missed in the last four weeks
    noise: np.ndarray  # by how much d_t has jumped from day to day in the last week


def forecast(outbreak: Outbreak, until: Any, weeks: int = 2) -> pd.DataFrame:
    """The cases of each week after `until`, from the data up to that day and nothing later.

    One row a week ahead: `cases` (as likely too high as too low), the 90 % interval `low` to
    `high`, and the week's `first_day` and `last_day`. `.attrs["notes"]` lists the repairs of the
    data; a warning says if they matter.
    """
    arguments.kind("outbreak", outbreak, Outbreak, "an Outbreak, like data.load('Germany')")
    ahead = np.arange(1, arguments.whole("weeks", weeks, 1, MAX_WEEKS) + 1)
    day = as_date("until", until)
    past, share, silent_days, notes = known_on(outbreak, day)
    reported = outbreak.daily["cases"].loc[:day].iloc[-14:]
    moved = abs(np.nansum(past[-14:]) - reported.sum()) > 0.1 * reported.sum() + 10
    if silent_days >= 7:
        warnings.warn(
            f"No cases are reported in the {silent_days} days to {day:%Y-%m-%d}. Reporting seems "
            "to have stalled, so the forecast rests on the days before.",
            stacklevel=2,
        )
    elif notes and (moved or not (reported >= 0).all()):
        warnings.warn(f"The last two weeks needed repair. {' '.join(notes)}", stacklevel=2)
    cases, low, high = predict(read_signs(past[None]), share, ahead + silent_days // 7)
    last_days = pd.date_range(day, periods=len(ahead) + 1, freq="7D")[1:]
    columns = {"cases": cases[0], "low": low[0], "high": high[0]}
    columns |= {"first_day": last_days - pd.Timedelta(days=6), "last_day": last_days}
    table = pd.DataFrame(columns, index=pd.Index(ahead, name="week"))
    table.attrs["notes"] = notes
    return table


def predict(
    signs: Signs, share: Any, ahead: np.ndarray, constants: Constants = TUNED
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Forecast, low and high, with a column for each week `ahead`.

    `share` is the share of the population that has been a case so far.
    """
    c, week = constants, signs.week
    new = c.new_below / (c.new_below + share)  # from 1 at the first case down to 0
    trend = signs.growth * (week + 1) / (week + 1 + c.doubt * (1 - new))
    trend = np.clip(trend, -c.steepest, c.steepest)
    level = week + (signs.week_before - week) / 2 * c.handful / (c.handful + week)
    fading = np.cumsum(c.damping ** np.arange(1, ahead.max() + 1))[ahead - 1]
    cases = np.maximum(level * np.exp(trend * fading), 0.5)

    drift = c.width + c.per_error * signs.error + c.per_noise * signs.noise
    drift = (drift + c.per_trend * np.abs(trend)) * ahead
    margin = np.hypot(drift, c.chance / (np.minimum(level, cases) + c.cluster) ** c.falls)
    low = np.floor((1 + cases) / np.exp(margin) - 1).clip(0)
    high = np.ceil((1 + cases) * np.exp(margin + c.headroom * new * np.sqrt(ahead)) - 1)
    return cases, low, high


def read_signs(past: np.ndarray, constants: Constants = TUNED) -> Signs:
    """Each row of `past` holds PAST_DAYS daily counts, with NaN before the data begins."""
    weeks = past.reshape(len(past), -1, 7)
    now, before = weeks[:, -1], np.where(np.isnan(weeks[:, -2]), weeks[:, -1], weeks[:, -2])
    shares = np.log((weeks + 1) / (weeks + 1).sum(axis=2, keepdims=True))
    unusual = np.nan_to_num(shares[:, -1] - _median(shares[:, -5:-1]))
    turn = _recent_mean(unusual.clip(-constants.outlier, constants.outlier), now, constants)

    logs = np.log1p(sliding_window_view(past, 7, axis=1).sum(axis=2))
    ratios = logs[:, 7:] - logs[:, :-7]
    errors = (ratios[:, 7:] - 0.6 * ratios[:, :-7])[:, -28:]
    jumps = np.diff(np.log((past[:, -8:] + 1) / (past[:, -15:-7] + 1)))
    error, noise = (
        np.nan_to_num(np.abs(values).clip(max=1.5), nan=UNKNOWN_ERROR).mean(axis=1)
        for values in (errors, jumps)
    )
    columns = now.sum(axis=1), before.sum(axis=1), _growth(past, constants) + turn, error, noise
    return Signs(*(column[:, None] for column in columns))


def known_on(outbreak: Outbreak, day: pd.Timestamp) -> tuple[np.ndarray, float, int, list[str]]:
    """The repaired days up to the last report, `predict`'s share, the days since, and the notes."""
    dates = outbreak.daily.index
    if dates[0] <= day <= dates[-1]:
        reports = clean(outbreak, day)
        cases = reports.outbreak.daily["cases"].to_numpy()
        cases = cases[: len(cases) - reports.silent_days]
        if len(cases) >= MIN_DAYS:
            share = cases.sum() / outbreak.population if outbreak.population else 1.0
            return _pasts(cases)[-1], share, reports.silent_days, reports.outbreak.notes
    raise ValueError(
        f"until must be a day of the data ({dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}) with "
        f"at least {MIN_DAYS} days of counts up to it, not {day:%Y-%m-%d}"
    )


def every_forecast(
    cases: np.ndarray, ahead: np.ndarray, constants: Constants = TUNED
) -> tuple[np.ndarray, np.ndarray]:
    """The forecasts made on each day (rows) for the weeks `ahead`, and their margins in logs.

    The counts are taken as they are, without `forecast`'s repairs.
    """
    signs = read_signs(_pasts(np.maximum(cases, 0)), constants)
    expected, _, high = predict(Signs(*np.nan_to_num(signs)), 1.0, ahead, constants)
    return expected, np.log(high / expected)


def weekly_growth(cases: np.ndarray, constants: Constants = TUNED) -> np.ndarray:
    """g on each day."""
    return _growth(_pasts(cases), constants)


def _growth(past: np.ndarray, constants: Constants) -> np.ndarray:
    """A day without cases, or without any a week earlier, has no say."""
    before, now = past[:, -14:-7], past[:, -7:]
    usable = (before > 0) & (now > 0)
    d = np.log(np.divide(now, before, out=np.full(now.shape, np.nan), where=usable))
    median = _median(d)[:, None]
    d = np.nan_to_num(np.clip(d, median - constants.outlier, median + constants.outlier))
    growth = _recent_mean(d, np.where(usable, np.minimum(before, now), 0), constants)
    return np.clip(growth, -constants.steepest, constants.steepest)


def _recent_mean(values: np.ndarray, counts: np.ndarray, constants: Constants) -> np.ndarray:
    weights = counts * constants.memory ** np.arange(6, -1, -1)
    return (weights * values).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)


def _median(values: np.ndarray) -> np.ndarray:
    """Along each row, without the NaNs. NumPy's own is slow, and warns of an empty row."""
    count = np.isfinite(values).sum(axis=1, keepdims=True)
    middle = np.concatenate([(count - 1) // 2, count // 2], axis=1)
    return np.take_along_axis(np.sort(values, axis=1), middle, axis=1).mean(axis=1)


def _pasts(cases: np.ndarray) -> np.ndarray:
    """Row t holds the PAST_DAYS counts up to day t, oldest first."""
    return sliding_window_view(np.concatenate([np.full(PAST_DAYS - 1, np.nan), cases]), PAST_DAYS)
