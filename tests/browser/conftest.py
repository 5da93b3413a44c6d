"""One server and one browser for all the browser tests."""

import os
from pathlib import Path

import pytest
from browser.driving import Server, Tab, launch
from playwright.sync_api import Error, sync_playwright


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def chromium():
    with sync_playwright() as playwright:
        try:
            browser = launch(playwright)
        except Error as error:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"No Chromium to drive: {error}")
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def context(chromium):
    """Shared, so that Bokeh's scripts are fetched and compiled once. The pages keep nothing in the browser."""
    context = chromium.new_context(viewport={"width": 1440, "height": 900})
    yield context
    context.close()


@pytest.fixture(scope="session")
def server(chromium, tmp_path_factory):
    server = Server.trajviz(tmp_path_factory.mktemp("server") / "log")
    yield server
    server.stop()


@pytest.fixture
def visit(context, server):
    """`visit("/homodyne?eta=1")` opens a tab. The test fails on any warning in its console or in the server's log."""
    tabs = []

    def open_tab(address):
        tabs.append(Tab(context, address if "://" in address else server.url + address))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.page.close()
    assert [problem for tab in tabs for problem in tab.problems] + server.complaints() == []
