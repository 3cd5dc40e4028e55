"""A growth rate from daily counts, zeros and weekends included.

    mean       μ_t = exp(r · t + c_weekday(t))
    variance   μ_t (Poisson)   or   μ_t + κ · μ_t² (negative binomial)

κ is the value at which the squared Pearson residuals add up to their degrees of freedom. Unlike
maximum likelihood, that allows for having fitted eight coefficients to a few weeks of data.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtri, stdtrit

from course_lib import arguments
from course_lib.estimate.growth import Growth
from course_lib.estimate.series import daily_counts

WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
LARGEST_KAPPA = 100.0
MOST_ROUNDS = 50  # of fitting the mean and κ in turn; three or four are usual


@dataclass(frozen=True, eq=False, repr=False)
class CountGrowth(Growth):
    """`weekday` holds factors with mean 1. `dispersion` is the variance around the fit over the
    variance that the model expects."""

    weekday: pd.Series
    kappa: float
    dispersion: float


def count_growth(
    cases: pd.Series, family: str = "negative binomial", weekdays: bool = True, level: float = 0.95
) -> CountGrowth:
    """Poisson or negative binomial regression of daily cases on time and the day of the week.

    The interval takes the days as independent. A weekday without any case gets the factor 0.
    """
    family = arguments.one_of("family", family, ["poisson", "negative binomial"])
    upper = (1 + arguments.fraction("level", level)) / 2
    counts = daily_counts(cases, fill=False)
    if weekdays and not isinstance(counts.index, pd.DatetimeIndex):
        raise ValueError("cases must be indexed by date to have weekdays; or pass weekdays=False")
    group = counts.index.day_of_week.to_numpy() if weekdays else np.zeros(len(counts))
    reporting = np.unique(group[counts > 0])
    modelled = np.isin(group, reporting)
    rows = modelled & counts.notna().to_numpy()
    if (counts > 0).sum() < len(reporting) + 2:
        raise ValueError(
            f"cases must be above 0 on at least {len(reporting) + 2} days, not "
            f"{(counts > 0).sum()}; choose a longer period" + " or weekdays=False" * bool(weekdays)
        )
    t = np.arange(len(counts)) - len(counts) / 2
    design = np.column_stack([t, group[:, None] == reporting])

    result, kappa = _fit(counts.to_numpy()[rows], design[rows], family)
    quantile = ndtri(upper) if family == "poisson" else stdtrit(result.df_resid, upper)
    rate, margin = result.params[0], quantile * result.bse[0]

    fitted, factors = (0 * counts).rename(None), pd.Series(float(not weekdays), WEEKDAYS)
    fitted[modelled] = np.exp(design[modelled] @ result.params)
    if weekdays:
        factors.iloc[reporting] = np.exp(result.params[1:])
    dispersion = result.pearson_chi2 / result.df_resid
    low, high, factors = rate - margin, rate + margin, factors / factors.mean()
    return CountGrowth(rate, low, high, level, fitted, factors, kappa, dispersion)


def _fit(y: np.ndarray, design: np.ndarray, family: str) -> tuple[Any, float]:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    with suppress(FloatingPointError, ValueError), np.errstate(over="raise"):
        result, kappa = GLM(y, design, families.Poisson()).fit(), 0.0
        for _ in range(MOST_ROUNDS):
            before, kappa = kappa, _kappa(y, result.fittedvalues, result.df_resid)
            if family == "poisson" or abs(kappa - before) <= 1e-4 * kappa:
                return result, before
            noise = families.NegativeBinomial(alpha=kappa) if kappa else families.Poisson()
            result = GLM(y, design, noise).fit(result.params)
    raise ValueError(
        "cases is too sparse or erratic for the fit to settle; choose another period, or "
        "weekdays=False"
    )


def _kappa(y: np.ndarray, mean: np.ndarray, freedom: float) -> float:
    def excess(kappa: float) -> float:
        return ((y - mean) ** 2 / (mean + kappa * mean**2)).sum() - freedom

    if excess(0) <= 0:
        return 0.0
    return LARGEST_KAPPA if excess(LARGEST_KAPPA) > 0 else brentq(excess, 0, LARGEST_KAPPA)
