from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from loadtests.rig.processes import ADMIN_KEY
from tests.support.browser import launch

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def database_kind():
    """The console does not depend on the database."""
    return "sqlite"


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def visit(browser, server):
    """Opens a page of an inventory, or any path, in a new tab that is signed in.

    The test fails on a script error, a breach of the content policy, or a request to another host.
    """
    faults = []

    def opened(remote=None, path="", key=ADMIN_KEY, locale="en-GB", server=server, **options):
        context = stack.enter_context(browser.new_context(locale=locale, **options))
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line))
        page.on("request", lambda sent: server.url in sent.url or faults.append(sent.url))
        address = f"/inventories/{remote.id}/{path}" if remote else path or "/"
        page.goto(f"{server.url}/#{address}{'&' if '?' in address else '?'}key={key}")
        return page

    with ExitStack() as stack:
        yield opened
    assert faults == []
