"""Hold a finished fit against what is known from outside. This adds notes and changes no number."""

import numpy as np
import pandas as pd

from course_lib.data.outbreak import Outbreak
from course_lib.data.people import age_shares, surveys
from course_lib.estimate import fatality

SURVEY_FACTOR = 1.5  # surveys have errors beyond their intervals
IFR_FACTOR = 2.0  # twice that where the ages are unknown
MOST_FALSE = 0.25  # of the cases of four weeks
FIRST_WAVE = pd.Timestamp("2020-03-15")  # data that begins later lacks what surveys count


def doubts(outbreak: Outbreak, run: pd.DataFrame, ifr_is_free: bool) -> list[str]:
    """`ifr_is_free`: the IFR is a result of the fit, and was not put into it."""
    found = _surveys(outbreak, run) + _false_cases(run[outbreak.daily.index[0] :])
    found += _ifr(outbreak, run) if ifr_is_free else []
    return [f"Implausible: {doubt}" for doubt in found]


def _surveys(outbreak: Outbreak, run: pd.DataFrame) -> list[str]:
    if outbreak.population is None or outbreak.daily.index[0] > FIRST_WAVE:
        return []
    known, found = surveys(), []
    for survey in known[known["country"] == outbreak.name].itertuples():
        ours = run["infected"].get(survey.infected_by, np.nan)
        if ours < survey.low / SURVEY_FACTOR or ours > survey.high * SURVEY_FACTOR:
            found.append(
                f"the fit has {ours:.1%} infected by {survey.infected_by:%Y-%m-%d}, and an "
                f"antibody survey {survey.share:.1%}. Its detected share is probably too "
                f"{'low' if ours > survey.share else 'high'}; `survey=` pins it."
            )
    return found


def _ifr(outbreak: Outbreak, run: pd.DataFrame) -> list[str]:
    days = run.index.searchsorted(fatality.OMICRON)
    new, ifr = run["infections"].to_numpy()[:days], run["ifr"].to_numpy()[:days]
    if not new @ ifr >= 50:  # too few deaths, or none known
        return []
    published = fatality.published_ifr(
        outbreak.name, fatality.vaccinated_share(outbreak, run.index)
    )
    ours, theirs = (new @ rates / new.sum() for rates in (ifr, published[:days]))
    known_ages = age_shares(outbreak.name) is not None
    if abs(np.log(ours / theirs)) < np.log(IFR_FACTOR if known_ages else 2 * IFR_FACTOR):
        return []
    return [
        f"the fit's IFR is {100 * ours:.2g} %, where about {100 * theirs:.2g} % is published for "
        f"Covid-19{' at these ages' if known_ages else ''}. Its detected share is probably too "
        f"{'low, or deaths are undercounted' if ours < theirs else 'high'}. "
        "preset='evidence' takes the share from the deaths."
    ]


def _false_cases(run: pd.DataFrame) -> list[str]:
    if len(run) < 28:
        return []
    false, cases = (
        np.convolve(run[name].to_numpy(), np.ones(28), "valid")
        for name in ("false_positives", "cases")
    )
    shares = np.where(cases >= 100, false / np.maximum(cases, 1), 0)
    if shares.max() < MOST_FALSE:
        return []
    return [
        f"the fit calls {shares.max():.0%} of the cases in the four weeks from "
        f"{run.index[shares.argmax()]:%Y-%m-%d} false. The specificity is probably too low."
    ]
