"""Two estimators of the effective reproduction number from daily counts x_t.

    ratio   R_eff(t) = Σ x_s / Σ x_{s−T_g}                 s runs over the 7 days up to t
    Cori    R_eff(t) = (a + Σ x_s) / (b + Σ Λ_s)           Λ_s = Σ_k w_k x_{s−k}

Cori's is the mean of a gamma posterior; a and b are the shape and rate of the prior. Both describe
the infections behind the counts, which are older than day t.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from course_lib import arguments
from course_lib.estimate.series import daily_counts
from course_lib.models import renewal

MAX_WINDOW = 365
FEWEST_INFECTORS = 3  # Σ Λ; below this, one case more or less, or the prior, decides the estimate


def ratio_r(cases: pd.Series | ArrayLike, generation: int = 4, window: int = 7) -> pd.Series:
    """The cases of the last `window` days over the same sum `generation` days earlier."""
    generation = arguments.whole("generation", generation, 1, MAX_WINDOW)
    window = arguments.whole("window", window, 1, MAX_WINDOW)
    sums = daily_counts(cases, shares=True).rolling(window).sum()
    return (sums / sums.where(sums > 0).shift(generation)).rename("r_eff")


def rki_r(cases: pd.Series | ArrayLike) -> pd.Series:
    """The Robert Koch Institute's 7-day R: the ratio over 4 days, dated one day earlier."""
    return ratio_r(cases).shift(-1)


def cori_r(
    cases: pd.Series | ArrayLike,
    weights: ArrayLike | None = None,
    window: int = 7,
    prior_mean: float = 5,
    prior_sd: float = 5,
    level: float = 0.95,
) -> pd.DataFrame:
    """Cori et al. (2013): `r_eff`, `low` and `high` for the window that ends on each day.

    `weights[k]` is w_k from k = 0; by default they are equal on days 2 to 8. The interval allows
    for Poisson chance and nothing else. A window with hardly anybody infectious has no estimate.
    """
    days = daily_counts(cases)
    counts = days.dropna()
    shares = renewal.window(2, 8) if weights is None else renewal.generation_shares(weights)
    window = arguments.whole("window", window, 1, MAX_WINDOW)
    mean = arguments.positive("prior_mean", prior_mean)
    sd = arguments.positive("prior_sd", prior_sd)
    tail = (1 - arguments.fraction("level", level)) / 2

    def window_sums(values: np.ndarray) -> np.ndarray:
        sums = renewal.delayed(values, np.ones(window))
        sums[:window] = np.nan  # the first day's cases have no infectors in the data
        return sums

    infectors = window_sums(renewal.delayed(counts, shares))
    shape = (mean / sd) ** 2 + window_sums(counts.to_numpy())
    rate = mean / sd**2 + np.where(infectors >= FEWEST_INFECTORS, infectors, np.nan)
    low, high = gammaincinv(shape, tail), gammaincinv(shape, 1 - tail)
    columns = {"r_eff": shape / rate, "low": low / rate, "high": high / rate}
    return pd.DataFrame(columns, counts.index).reindex(days.index)
