"""How fast pages of --map open and move: python -m tests.cli.map.measure PAGE.html ..."""

import shutil
import statistics
import sys
import time
from pathlib import Path

from tests.cli.map.chromium import browser_at, wait_until_painted

_RECORD_FRAMES = """() => {
    window.frameTimes = [];
    const tick = (now) => requestAnimationFrame(tick) && frameTimes.push(now);
    requestAnimationFrame(tick);
}"""


def _drag(tab):
    for step in (8, -8):
        tab.mouse.move(800, 450)
        tab.mouse.down()
        for moved in range(1, 41):
            tab.mouse.move(800 + step * moved, 450)
        tab.mouse.up()


def _press(tab, selector, times):
    for at in range(times):
        found = tab.locator(selector)
        found.nth(at % found.count()).dispatch_event("click")
        tab.wait_for_timeout(400)
        wait_until_painted(tab)


def _sort(tab):
    for order in ("By name", "Nearest first", "Farthest first"):
        tab.get_by_label("Order").select_option(label=order)
        wait_until_painted(tab)


ACTIONS = {
    "drag": _drag,
    "zoom": lambda tab: (_press(tab, "#closer", 4), _press(tab, "#farther", 4)),
    "sort": _sort,
    "choose": lambda tab: _press(tab, ".row", 4),
}


def main(pages):
    with browser_at(shutil.which("chromium")) as browser:
        for page in map(Path, pages):
            tab = browser.new_page(viewport={"width": 1280, "height": 800})
            began = time.perf_counter()
            tab.goto(page.resolve().as_uri())
            wait_until_painted(tab)
            opened = time.perf_counter() - began
            print(f"{page.name}: {page.stat().st_size / 1e6:.1f} MB, opens in {opened:.2f} s")
            tab.evaluate(_RECORD_FRAMES)
            for name, action in ACTIONS.items():
                tab.evaluate("() => frameTimes.splice(0)")
                action(tab)
                stamps = tab.evaluate("() => frameTimes")
                frames = sorted(map(float.__sub__, map(float, stamps[1:]), map(float, stamps)))
                print(
                    f"  {name}: {len(frames)} frames, median {statistics.median(frames):.0f} ms, "
                    f"95% within {frames[int(0.95 * len(frames))]:.0f}, slowest {frames[-1]:.0f}"
                )
            tab.close()


if __name__ == "__main__":
    main(sys.argv[1:])
