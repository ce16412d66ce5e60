"""A real service and a real browser. Every test fails on a console error or a request to any other address."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.servers.deployment import Deployment
from tests.servers.programs import require
from tests.servers.waiting import PATIENCE
from tests.web.visiting import Visit

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-3d-apis",
]


@pytest.fixture(scope="package")
def browser():
    """Not for the whole session: Playwright runs an event loop in this thread, which other tests could not share."""
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None) or require("chromium")
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="package")
def service(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("web")) as deployment:
        yield deployment.start()


@pytest.fixture
def visit_to(browser):
    """Opens a tab on a deployment. Settings are those of Playwright's contexts."""
    visits = []

    def open_tab(deployment, **settings):
        context = browser.new_context(**{"viewport": {"width": 1280, "height": 900}} | settings)
        context.set_default_timeout(1000 * PATIENCE)
        visits.append(Visit(context.new_page(), deployment))
        return visits[-1]

    yield open_tab
    for visit in visits:
        visit.page.context.close()
    assert [complaint for visit in visits for complaint in visit.complaints] == []


@pytest.fixture
def visit(visit_to, service):
    return visit_to(service)
