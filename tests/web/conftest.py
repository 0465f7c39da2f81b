import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import program
from tests.system.support import Server
from tests.web.support import Tab

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


# Playwright holds the thread's event loop, so it must be gone before any async test starts.
@pytest.fixture(scope="package")
def browser():
    chromium = program("chromium")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        yield launched
        launched.close()


@pytest.fixture(scope="package")
def demo():
    with Server("demo", "--no-tests") as server:
        yield server


@pytest.fixture
def visit(browser):
    """Opens a tab, in a browser of its own unless `beside` another. Its console must stay clean."""
    tabs = []

    def opened(url, beside=None, operator="Tester A", width=1366, locale="en-GB"):
        if beside:
            context = beside.page.context
        else:
            context = browser.new_context(
                viewport={"width": width, "height": 800},
                locale=locale,
                timezone_id="Asia/Shanghai",
                permissions=["clipboard-read", "clipboard-write"],
            )
            context.set_default_timeout(60_000)
            if operator:
                context.add_init_script(f"localStorage['daq.setting.operator'] = '\"{operator}\"'")
        tabs.append(Tab(context.new_page(), url))
        return tabs[-1]

    yield opened
    complaints = [each for tab in tabs for each in tab.complaints()]
    for context in {tab.page.context for tab in tabs}:
        context.close()
    assert not complaints
