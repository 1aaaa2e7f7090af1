"""Starting the Chromium that is installed, with no network."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@contextmanager
def browser_at(program):
    """Playwright keeps an event loop in this thread meanwhile, which asyncio.run would refuse."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def wait_until_painted(tab):
    tab.wait_for_selector("main[aria-busy=false]")
