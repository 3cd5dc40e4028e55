import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import rcParams, style
from matplotlib.figure import Figure

from course_lib.plotting.canvas import Canvas
from course_lib.plotting.marks import position
from course_lib.plotting.plot import as_plot
from course_lib.plotting.scales import Scale, fit_range
from course_lib.views import AUTO, Panel, Plot, band, bars, dots, heatmap, line, span

RED, WHITE = (255, 0, 0), (255, 255, 255)


def ticks_of(scale):
    axis = Figure((8, 3)).subplots().xaxis
    scale.apply_to(axis)
    assert tuple(axis.get_view_interval()) == (scale.low, scale.high)
    return {label.get_position()[0]: label.get_text() for label in axis.get_ticklabels()}


@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=5), st.booleans())
def test_an_automatic_axis_holds_the_data_and_has_ticks(values, log):
    low, high = fit_range([np.array(values)], AUTO, log, True, None)
    visible = [v for v in values if v > 1e-100] if log else values
    assert low < high
    assert all(v <= high + 1e-9 * abs(high) + 1e-100 for v in visible)
    assert log or low - 1e-9 * abs(low) - 1e-100 <= min(values)
    assert ticks_of(Scale("", low, high, log))


@pytest.mark.parametrize("days", [3, 20, 100, 190, 800, 9000])
def test_date_ticks_are_real_dates_and_not_too_many(days):
    start = position("2020-01-22")
    ticks = ticks_of(Scale("", start, start + days, False, dated=True))
    assert 3 <= len(ticks) <= 9
    for value, label in ticks.items():
        assert f"{pd.Timestamp(value, unit='D'):%b}" in label


def test_a_short_range_of_dates_names_each_day_once():
    start = position("2020-12-31")
    labels = ticks_of(Scale("", start, start + 2, False, dated=True)).values()
    assert list(labels) == ["31 Dec\n2020", "1 Jan\n2021", "2 Jan"]


@pytest.mark.parametrize("values", [[], [np.nan, np.nan], [0, 0], [-1, np.inf], [1e-320, 1e308]])
@pytest.mark.parametrize("log", [False, True])
def test_odd_data_still_gives_a_picture(values, log):
    canvas = Canvas(200)
    canvas.draw(Plot(Panel([line(values), dots(values)], log=log), "odd"))
    assert canvas.jpeg().startswith(b"\xff\xd8")


def test_marks_land_where_their_values_are():
    canvas = Canvas(200)
    panel = Panel([bars([2], [3], width=2, color="red")], xlim=(0, 4), ylim=(0, 4))
    canvas.draw(Plot(panel, "a bar"))
    pixels = np.asarray(canvas.figure.canvas.buffer_rgba())[::-1]
    rows, columns = np.nonzero((pixels[..., :3] == (255, 0, 0)).all(axis=-1))
    corners = [(columns.min(), rows.min()), (columns.max(), rows.max())]
    found = canvas.figure.axes[0].transData.inverted().transform(corners)
    np.testing.assert_allclose(found, [(1, 0), (3, 3)], atol=0.03)


def test_a_bare_panels_colour_bar_keeps_clear_of_the_next_panel():
    shades = heatmap([1, 3], [1, 3], [[0, 1], [0, 0]], label="value", limits=(0, 1))
    canvas = Canvas(200)
    canvas.draw(Plot([Panel([shades], bare=True), Panel([line([1, 2])])], "two panels"))
    _, beside, bar = (ax.get_tightbbox() for ax in canvas.figure.axes)
    assert bar.x1 < beside.x0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("columns", [3, 30, 401])
def test_a_legend_stays_above_the_curves_and_leaves_them_room(columns):
    canvas = Canvas(344)
    canvas.draw(as_plot(pd.DataFrame(np.ones((2, columns))).add_prefix("district ")))
    [ax] = canvas.figure.axes
    assert ax.bbox.height > canvas.figure.bbox.height / 3
    assert bool(ax.get_legend()) == (columns < 401)
    assert not ax.get_legend() or ax.get_legend().get_window_extent().y0 > ax.bbox.y1


def test_longer_numbers_get_room_when_an_axis_grows():
    canvas = Canvas(200)
    for top in (5, 500_000, 5):
        canvas.draw(Plot(Panel([line([0, top])], "day", "persons"), "a line"))
        box = canvas.figure.axes[0].get_tightbbox()
        assert box.x0 >= 0 and box.x1 <= canvas.figure.bbox.width


def test_a_new_range_leaves_nothing_of_the_old_ticks():
    first, second = (Plot(Panel([line([0, top], label="a")], "x", "y"), "") for top in (0.9, 9.9))
    canvas = Canvas(200)
    canvas.draw(first)
    before = canvas.jpeg()
    canvas.draw(second)
    assert canvas.jpeg() != before
    canvas.draw(first)
    assert canvas.jpeg() == before and canvas.full_redraws == 3


def test_the_notebooks_own_style_neither_matters_nor_changes():
    plot = Plot(Panel([line([1, 2], label="a")], "x", "y"), "a line", {"n": "1"})
    usual = plot._repr_mimebundle_()
    with style.context(["dark_background", {"font.size": 30, "axes.grid": False}]):
        assert plot._repr_mimebundle_() == usual
        assert rcParams["font.size"] == 30


def colour_at(mark, x, y):
    canvas = Canvas(200)
    canvas.draw(Plot(Panel([mark], xlim=(0, 4), ylim=(0, 4)), "a mark"))
    column, row = canvas.figure.axes[0].transData.transform((x, y)).astype(int)
    return tuple(np.asarray(canvas.figure.canvas.buffer_rgba())[::-1][row, column, :3])


def test_a_band_has_a_gap_where_values_are_missing():
    mark = band(range(5), [1, 1, np.nan, 1, 1], [2] * 5, color="red", alpha=1)
    assert [colour_at(mark, x, 1.4) for x in (0.4, 1.7, 3.4)] == [RED, WHITE, RED]


def test_a_span_fills_the_panels_height():
    mark = span(1, 2)
    assert colour_at(mark, 1.3, 0.2) == colour_at(mark, 1.3, 3.8) != colour_at(mark, 2.3, 0.2)


def test_a_heat_map_has_its_first_row_at_the_bottom():
    mark = heatmap([1, 3], [1, 3], [[0, 1], [0, 0]], label="value", limits=(0, 1))
    brightness = [colour_at(mark, x, y)[1] for x, y in [(3.3, 1.3), (1.3, 1.3), (3.3, 3.3)]]
    assert brightness[0] > brightness[1] == brightness[2]
