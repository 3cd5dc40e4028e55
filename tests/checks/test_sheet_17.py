"""Other right ways, and further wrong ones."""

from functools import partial

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from course_lib import check
from course_lib.checks import sheet_17


def test_the_warm_ups():
    assert check("17.1", 0.794) and not check("17.1", 0.8)
    assert check("17.2", 0.784) and not check("17.2", 1 - 0.45 * 0.55)


def regression(table, alpha=0.05):
    model = smf.poisson("patients ~ vaccinated + age", table, exposure=table["people"])
    fit = model.fit(disp=0)
    return 1 - np.exp([fit.params["vaccinated"], *fit.conf_int(alpha).loc["vaccinated"][::-1]])


def test_effectiveness_by_regression():
    assert check("17.3", regression)
    assert not check("17.3", partial(regression, alpha=0.1))


@pytest.mark.parametrize("by_people", [True, False])
def test_plain_means_of_the_age_groups_do_not_pass(by_people):
    def averaged(table):
        risk = (table["patients"] / table["people"]).to_numpy()
        weights = table["people"].to_numpy().reshape(-1, 2).sum(axis=1) if by_people else None
        right = regression(table)
        return right - right[0] + 1 - np.average(risk[1::2] / risk[::2], weights=weights)

    assert not check("17.3", averaged)


@pytest.mark.parametrize("seed", range(10))
def test_clusters_drawn_one_by_one(seed):
    rng = np.random.default_rng(seed)
    assert check("17.4", lambda p, n, k: k * (rng.random((n // k, len(p))) < p).sum(axis=0))
    assert not check("17.4", lambda p, n, k: k * rng.poisson(n * p / k))
    assert not check("17.4", lambda p, n, k: k * np.round(n * p / k))


def test_the_logit_from_shares_and_weights():
    def fit(new, old):
        X, n = sm.add_constant(np.arange(len(new))), new + old
        result = sm.GLM(new / n, X, sm.families.Binomial(), var_weights=n).fit(scale="X2")
        return *result.params, result.scale

    assert check("17.5", fit)


@pytest.mark.parametrize("seed", range(5))
def test_the_day_by_a_bootstrap_of_the_days(seed):
    def bootstrap(new, old):
        t, (b, s, _) = np.arange(len(new)), sheet_17.fit_logit(new, old)
        picks = np.random.default_rng(seed).integers(len(t), size=(300, len(t)))
        X, y, n = sm.add_constant(t)[picks], new[picks], (new + old)[picks]
        params = np.tile([b, s], (300, 1))
        for _ in range(6):  # Newton's method, for all samples at once
            p = 1 / (1 + np.exp(-np.einsum("itk,ik->it", X, params)))
            curvature = np.einsum("itk,it,itl->ikl", X, n * p * (1 - p), X)
            params += np.linalg.solve(curvature, X.swapaxes(1, 2) @ (y - n * p)[..., None])[..., 0]
        return -b / s, *np.percentile(-params[:, 0] / params[:, 1], [2.5, 97.5])

    assert check("17.6", bootstrap)


def half_day(new, old, power=1, kept=1):
    """`power` of the variance ratio, and `kept` of the covariance, make mistakes."""
    (b, s), covariance, factor = sheet_17.logit(new, old)
    gradient = np.array([-1 / s, b / s**2])
    error = np.sqrt(gradient @ (kept * covariance) @ gradient * factor**power)
    return -b / s + sheet_17.SIGNS * error


@pytest.mark.parametrize(
    "wrong", [{"power": 0.5}, {"power": 2}, {"kept": np.diag([0, 1])}, {"kept": np.diag([1, 0])}]
)
def test_the_day_with_a_wrong_variance(wrong):
    assert not check("17.6", partial(half_day, **wrong))


def test_the_hint_says_which_way_a_wrong_variance_errs():
    assert check("17.6", half_day)
    assert "too narrow" in check("17.6", partial(half_day, power=0)).hint
    assert "too wide" in check("17.6", partial(half_day, kept=np.eye(2))).hint


def test_a_90_per_cent_interval_for_the_day_is_refused():
    def narrower(new, old):
        result = sheet_17.half_day(new, old)
        return result[0] + (result - result[0]) * 1.645 / 1.96

    assert "too narrow" in check("17.6", narrower).hint
