"""The figures without sliders, some of which only the notebooks of a release still call."""

import numpy as np
import pytest

from course_lib import data
from course_lib.estimate.mobility import synthetic_trips
from course_lib.plotting.canvas import Canvas
from course_lib.views import (
    chain,
    cohort,
    estimating_r,
    hospital,
    isolation,
    micro,
    mobility,
    seasons,
    welcome,
)

STILLS = {
    "chain": lambda: chain("SEIR", "β I S", "α E", "γ I"),
    "map": welcome.course_map,
    "hospital": hospital.hospital_diagram,
    "stocks diagram": cohort.stocks_diagram,
    "stocks": cohort.stocks_plot,
    "scenarios": cohort.scenarios_plot,
    "arrival": seasons.arrival_plot,
    "ranges": isolation.ranges_plot,
    "story": micro.story_plot,
    "country": lambda: estimating_r.country_plot(data.load("Germany")),
    "series": lambda: mobility.series_plot(*map(synthetic_trips().get, ["r_eff", "trips"]), "Year"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", STILLS)
def test_every_panel_shows_something_and_its_labels_are_whole(name):
    plot = STILLS[name]()
    canvas = Canvas(plot.height, ratio=1)
    canvas.draw(plot)
    pixels = np.asarray(canvas.picture.convert("RGB"), int)[::-1]
    assert len(canvas.figure.axes) == len(plot.panels)
    for ax in canvas.figure.axes:
        (left, low), (right, high) = ax.bbox.get_points().astype(int)
        assert (pixels[low + 3 : high - 3, left + 3 : right - 3].min(axis=-1) < 150).sum() > 200
        assert all(canvas.figure.bbox.contains(*corner) for corner in ax.get_tightbbox().corners())
