"""How fast the explorers and lectures are.

python -m tools.benchmark_explorer            # the SIR explorer beside interact + pyplot
python -m tools.benchmark_explorer all        # every explorer, in the browser
python -m tools.benchmark_explorer lectures   # each lecture's run time and kernel memory
"""

import argparse
import statistics
import time
import timeit
from itertools import groupby
from typing import Any

from nbformat.v4 import new_code_cell
from playwright.sync_api import Locator

from course_lib import seir
from course_lib.course import notebooks, refresh
from tools.catalogue import explorers, source
from tools.lab import Lab, chromium, in_lower_half, running_lab

GOALS = {1: 0.3, 2: 0.4}  # our share of interact's time, by the screen's pixel ratio
EXPLORER = "from course_lib.views.sir import sir_explorer\nsir_explorer()"
# The same model and plot at pyplot's own resolution, which is blurred on a dense screen.
BASELINE = """
import matplotlib.pyplot as plt
from ipywidgets import interact
from course_lib import sir

@interact(beta=(0.0, 1.0, 0.01))
def plot(beta=0.2):
    run = sir(beta, 0.1)
    plt.figure(figsize=(8.2, 3.4))
    for name in run:
        plt.plot(run.index, run[name], label=name)
    plt.xlabel("time (days)"); plt.ylabel("share of the population"); plt.legend(); plt.grid()
    plt.show()
"""
WATCH = """area => {
    window.seen = {frames: 0};
    new MutationObserver(async () => {
        await area.querySelector('img')?.decode().catch(() => {});
        await new Promise(requestAnimationFrame);
        seen.frames++; seen.last = performance.now();
    }).observe(area, {subtree: true, attributeFilter: ['src']});
    addEventListener('mouseup', () => seen.released = performance.now(), true);
}"""
PEAK_MEMORY = """
with open("/proc/self/status") as status:
    print(next(int(row.split()[1]) for row in status if row.startswith("VmHWM")) // 1024)
"""


def steps(lab: Lab, handle: Locator, area: Locator, count: int) -> list[float]:
    """Times of single steps: a few one way and then back, to stay within any slider's range."""
    handle.scroll_into_view_if_needed()
    is_film = area.locator(".film-play").count()  # whose neighbouring frames may be alike
    keys = ["PageUp", "PageDown"] if is_film else ["ArrowRight", "ArrowLeft"]
    keys = keys if in_lower_half(handle) else keys[::-1]
    times = []
    for step in range(count + 2):
        times.append(lab.time_step(handle, area, keys[step // 2 % 2]))
        lab.page.wait_for_timeout(150)
    return times[2:]


def beside_interact(lab: Lab, pixel_ratio: int) -> None:
    page = lab.open_code(EXPLORER, BASELINE)
    ours, theirs = page.locator(".jp-OutputArea:not(.jp-OutputArea .jp-OutputArea)").all()
    times: dict[Any, list[float]] = {ours: [], theirs: []}
    for _ in range(3):
        for area in times:
            times[area] += steps(lab, area.locator(".noUi-handle").first, area, 10)
    fast, slow = (statistics.median(each) for each in times.values())
    pixels = ours.locator("img").evaluate("picture => picture.naturalWidth")
    print(f"pixel ratio {pixel_ratio}: the picture is {pixels} pixels wide")
    print(f"slider to picture, median of 30: Explorer {fast:.0f} ms, interact {slow:.0f} ms")
    print(f"ratio {fast / slow:.2f} (goal: at most {GOALS[pixel_ratio]})")

    ours.evaluate(WATCH)
    lags = []
    for _ in range(5):
        page.evaluate("seen.frames = 0")
        lab.drag(ours.locator(".noUi-handle").first, seconds=2)
        page.wait_for_timeout(1000)
        seen = page.evaluate("seen")
        lags.append(max(0, seen["last"] - seen["released"]))
    print(f"2-second drag: {seen['frames']} frames; the last one {statistics.median(lags):.0f} ms")
    print(f"after release, at worst {max(lags):.0f} ms in 5 drags (goal: 150)")


def every_explorer(lab: Lab) -> None:
    print("median ms over 12 steps of the first slider (goal: 100)")
    print(f"{'':40} redraw in the kernel, slider to picture in the browser")
    for _, members in groupby(explorers().items(), lambda item: item[0].partition(".")[0]):
        found = dict(members)
        page = lab.open_code(*map(source, found))
        for (name, make), area in zip(found.items(), page.locator(".explorer").all(), strict=True):
            explorer = make()
            explorer.image.ratio = 1
            redraw = statistics.median(timeit.repeat(explorer.redraw, number=1, repeat=12)) * 1000
            times = steps(lab, area.locator(".noUi-handle:visible").first, area, 12)
            print(f"{name:40} {redraw:4.0f} {statistics.median(times):4.0f}", flush=True)


def lectures() -> None:
    print("top to bottom with a new kernel (goal: 10 s); the kernel's peak memory (Linux only)")
    for path in notebooks.paths(notebooks.course_root(), "lectures"):
        notebook = notebooks.read(path)
        notebook.cells.append(new_code_cell(PEAK_MEMORY))
        start = time.perf_counter()
        megabytes = refresh.execute(notebook, path).cells[-1].outputs[0].text.strip()
        print(f"{path.stem:22} {time.perf_counter() - start:5.1f} s {megabytes:>5} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", nargs="?", choices=["all", "lectures"])
    what = parser.parse_args().what
    if what == "lectures":
        return lectures()
    with chromium() as browser:
        if what == "all":
            with running_lab(browser) as lab:
                return every_explorer(lab)
        for pixel_ratio in GOALS:
            with running_lab(browser, pixel_ratio=pixel_ratio) as lab:
                beside_interact(lab, pixel_ratio)
    best = min(timeit.repeat(lambda: seir(0.4, 0.2, 0.2), number=20, repeat=10)) / 20
    print(f"SEIR, 200 days: {1000 * best:.1f} ms (goal: about 3)")


if __name__ == "__main__":
    main()
