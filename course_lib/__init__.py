"""The library beneath the Epidemic Dynamics course. Plots and widgets are in `course_lib.views`."""

from course_lib import data
from course_lib.checks import check
from course_lib.estimate.calibration import calibrate
from course_lib.estimate.forecasting import forecast
from course_lib.estimate.growth import log_linear
from course_lib.estimate.synthetic_control import synthetic_control
from course_lib.models import closed_forms, micro
from course_lib.models.cohort import cohort_kernel
from course_lib.models.cohort_dynamics import cohort_model
from course_lib.models.compartments import seir, si, sir
from course_lib.models.daily import daily_model
from course_lib.models.effective_distance import effective_distance
from course_lib.models.extended_sirm import extended_sirm
from course_lib.models.hospital import hospital_model
from course_lib.models.isolation import silrd
from course_lib.models.memory import sirm
from course_lib.models.metapopulation import metapopulation
from course_lib.models.schedules import seasonal, steps
from course_lib.models.two_strains import two_strains

__all__ = [
    "calibrate",
    "check",
    "closed_forms",
    "cohort_kernel",
    "cohort_model",
    "daily_model",
    "data",
    "effective_distance",
    "extended_sirm",
    "forecast",
    "hospital_model",
    "log_linear",
    "metapopulation",
    "micro",
    "seasonal",
    "seir",
    "si",
    "silrd",
    "sir",
    "sirm",
    "steps",
    "synthetic_control",
    "two_strains",
]
