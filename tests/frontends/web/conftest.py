from contextlib import ExitStack

import pytest
from playwright.sync_api import expect
from web_pages import PATIENCE, web_server


@pytest.fixture(scope="module")
def context(browser):
    expect.set_options(timeout=1000 * PATIENCE)
    context = browser.new_context(reduced_motion="reduce", viewport={"width": 900, "height": 700})
    context.set_default_timeout(1000 * PATIENCE)
    context.add_init_script("try { localStorage.pace = 0 } catch {}")
    return context


@pytest.fixture
def visit(context, empty_home):
    """Opens a new server's page. The test fails on any word in the console, or outside request."""
    faults = []
    with ExitStack() as stack:

        def open_page(*games, **flags):
            address = stack.enter_context(web_server(*games, **flags)).address
            page = stack.enter_context(context.new_page())
            page.on("pageerror", lambda error: faults.append(error))
            page.on("console", lambda message: faults.append(message.text))
            page.on("request", lambda each: address in each.url or faults.append(each.url))
            page.goto(address)
            expect(page.locator("main")).to_be_visible()
            return page

        yield open_page
    assert faults == []
