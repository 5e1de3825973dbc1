import shutil

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.requirements import missing

MARKUP = "<img src=x onerror=alert(1)><b>A</b>"
PHONE = {"width": 375, "height": 700}
_NAMES = "chromium", "chromium-browser", "google-chrome"


def launch(playwright):
    """The system's Chromium, or else the one that Playwright installed."""
    found = next(
        filter(None, map(shutil.which, (*_NAMES, playwright.chromium.executable_path))), None
    )
    if found is None:
        missing("No Chromium on PATH, so the console is not tested")
    return playwright.chromium.launch(executable_path=found)


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def tab_to(page, target, backwards=False):
    """Presses Tab until the target has the focus."""
    expect(target).to_be_visible()
    for _ in range(60):
        page.keyboard.press("Shift+Tab" if backwards else "Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    raise AssertionError(f"The keyboard does not reach {target}")


def settle(page):
    """Waits until the page has all that it asked for."""
    expect(page.locator("main .card").first).to_be_visible()
    expect(page.locator(".loading, [aria-busy=true], canvas:not([width])")).to_have_count(0)


def assert_usable(page):
    """It shows no failure and no markup from users, passes axe-core, and fits a phone."""
    settle(page)
    expect(page.locator("[role=alert], img[src=x], main b")).to_have_count(0)
    if not page.evaluate("() => 'axe' in window"):
        page.evaluate(Axe().axe_script)
    found = page.evaluate("() => axe.run({resultTypes: ['violations']}).then(r => r.violations)")
    assert [(each["id"], each["nodes"][0]["html"]) for each in found] == [], page.url
    wide = page.viewport_size
    page.set_viewport_size(PHONE)
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
    page.set_viewport_size(wide)
