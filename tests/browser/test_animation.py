from playwright.sync_api import expect

from tools.benchmark_micro import ANIMATION
from tools.lab import PATIENCE

DAYS = """
import matplotlib.pyplot as plt, pandas as pd
from course_lib.plotting import show
from course_lib.widgets import Explorer, date_slider, playable
seen = []

def draw(day):
    seen.append(day[-2:])
    plt.figure(figsize=(3, 1)).text(0.5, 0.5, day)
    show("a_b " + " ".join(seen))

Explorer(draw, day=playable(date_slider("day", pd.date_range("2020-03-01", "2020-03-04"))))
"""


def test_a_date_slider_plays_to_its_end_and_takes_a_typed_date(lab):
    area = lab.open_code(DAYS).locator(".explorer")
    picture, play = area.locator("img"), area.locator(".explorer-play")
    play.click()
    expect(picture).to_have_attribute("alt", "a_b 01 02 03 04", timeout=PATIENCE)
    expect(play).to_contain_text("Play", timeout=PATIENCE)
    expect(area.locator("input")).to_have_value("4 Mar 2020", timeout=PATIENCE)
    area.locator("input").fill("2.3.2020")
    area.locator("input").press("Enter")
    expect(picture).to_have_attribute("alt", "a_b 01 02 03 04 02", timeout=PATIENCE)
    expect(lab.page.locator(".jp-OutputArea img")).to_have_count(1)
    lab.page.wait_for_function("i => i.naturalWidth === i.width", arg=picture.element_handle())


def test_the_animation_plays_pauses_and_follows_its_time_slider(lab):
    area = lab.open_code(ANIMATION).locator(".explorer")
    readout, play = area.locator(".explorer-readout"), area.locator(".film-play")
    frame = area.locator(".widget-readout").first
    expect(readout).to_contain_text("day 20,")
    before = area.locator("img").get_attribute("src")

    play.click()
    lab.page.wait_for_function("e => +e.textContent > 220", arg=frame.element_handle())
    area.locator(".noUi-handle").last.press("ArrowRight")  # another film, which plays on
    lab.page.wait_for_function("e => +e.textContent > 330", arg=frame.element_handle())
    expect(area.locator("canvas")).to_be_visible()
    play.click()
    expect(area.locator("canvas")).to_have_count(0)
    paused = frame.inner_text()
    day = int(int(paused) / 699 * (70 * 21 - 1)) // 21
    expect(readout).to_contain_text(f"day {day},", timeout=60_000)
    assert area.locator("img").get_attribute("src") != before
    lab.page.wait_for_timeout(500)
    assert frame.inner_text() == paused

    area.locator(".noUi-handle").first.press("Home")
    expect(readout).to_contain_text("day 0, 0 min", timeout=60_000)
    expect(readout).to_contain_text("S: 297")
    expect(area.locator(".explorer-error")).to_have_count(0)
