import shutil

from tests.support.requirements import missing

_NAMES = "chromium", "chromium-browser", "google-chrome"


def launch(playwright):
    """The system's Chromium, or else the one that Playwright installed."""
    found = next(
        filter(None, map(shutil.which, (*_NAMES, playwright.chromium.executable_path))), None
    )
    if found is None:
        missing("No Chromium on PATH, so the console is not tested")
    return playwright.chromium.launch(executable_path=found)
