from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.system.support import Server
from tests.web.stations import run_station
from tests.web.support import Tab, launch_browser


# Playwright holds the thread's event loop, so it must be gone before any async test starts.
@pytest.fixture(scope="package")
def browser():
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        launched = launch_browser(playwright)
        yield launched
        launched.close()


@pytest.fixture(scope="package")
def office(tmp_path_factory):
    """A station with no instruments, which costs nothing while it waits."""
    with run_station(tmp_path_factory.mktemp("office")) as (server, _):
        yield server


@pytest.fixture(scope="module")
def demo():
    with Server("demo", "--no-tests") as server:
        yield server


@pytest.fixture(scope="module")
def spare(browser):
    """The tab that the last test left, by its host, operator, width and locale."""
    tabs = {}
    yield tabs
    close_all(tabs)


@pytest.fixture
def visit(browser, spare):
    """Opens a tab, in a browser of its own unless `beside` another. Its console must stay clean.

    Loading the page costs more than most tests do. So a test's first tab is emptied and used
    again, if the next test asks for the same kind.
    """
    tabs, kinds = [], []

    def opened(url, beside=None, operator="Tester A", width=1366, locale="en-GB"):
        kinds.append((urlsplit(url).netloc, operator, width, locale))
        tab = spare.pop(kinds[-1], None)
        close_all(spare)
        if tab:
            tab.page.goto(url)
        else:
            context = beside.page.context if beside else make_context(operator, width, locale)
            tab = Tab(context.new_page(), url)
        tabs.append(tab)
        return tab

    def make_context(operator, width, locale):
        context = browser.new_context(
            viewport={"width": width, "height": 800},
            locale=locale,
            timezone_id="Asia/Shanghai",
            reduced_motion="reduce",  # a busy button would be drawn 60 times a second
            permissions=["clipboard-read", "clipboard-write"],
        )
        context.set_default_timeout(60_000)
        if operator:
            context.add_init_script(f"localStorage['daq.setting.operator'] = '\"{operator}\"'")
        return context

    yield opened
    complaints = [each for tab in tabs for each in tab.complaints()]
    if tabs and tabs[0].empty():
        spare[kinds[0]] = tabs.pop(0)
    for tab in tabs:
        tab.page.close()
    for context in {tab.page.context for tab in tabs}:
        if not context.pages:
            context.close()
    assert not complaints


def close_all(tabs):
    while tabs:
        tabs.popitem()[1].page.context.close()
