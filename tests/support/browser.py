import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.servers import tool
from tests.support.waiting import PATIENCE


@pytest.fixture
def page():
    """A phone in Shanghai. `complaints` has what the browser objects to, and `hosts` all that it asked anything of."""
    program = tool("chromium")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])
        tab = browser.new_page(viewport={"width": 390, "height": 800}, timezone_id="Asia/Shanghai", locale="en-GB")
        tab.set_default_timeout(PATIENCE * 1000)
        tab.complaints, tab.hosts = [], set()
        tab.on("console", lambda message: tab.complaints.append(message.text))
        tab.on("pageerror", lambda error: tab.complaints.append(str(error)))
        tab.on("request", lambda request: tab.hosts.add(request.url.split("/")[2]))
        yield tab
        browser.close()


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
