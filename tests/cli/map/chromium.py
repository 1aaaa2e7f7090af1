"""Starting the Chromium that is installed, with no network."""

import os
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    # These would make a new frame for each page, and draw parts of a window that nobody sees.
    "--disable-features=RenderDocument,WebUIOmniboxPopup,WebUIOmniboxAimPopup,PaintHolding,MediaRouter,OptimizationHints,Translate",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@contextmanager
def browser_at(program):
    """Playwright keeps an event loop in this thread meanwhile, which asyncio.run would refuse."""
    with sync_playwright() as playwright:
        sandbox = os.geteuid() != 0  # Chromium refuses to start in it as root.
        browser = playwright.chromium.launch(
            executable_path=program, args=_FLAGS, chromium_sandbox=sandbox
        )
        try:
            yield browser
        finally:
            browser.close()


def wait_until_painted(tab):
    tab.wait_for_selector("main[aria-busy=false]")
