import shutil

import pytest

import harness
from harness.core import registry


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(registry, "_TABLE", {role: dict(table) for role, table in registry._TABLE.items()})


@pytest.fixture
def run(tmp_path):
    """Makes a small cube, and returns its path."""

    def make(**settings):
        small = {"methods": ["sure", "universal"], "signals": ["blocks"], "n": 256, "level": 3, "reps": 3}
        harness.run(**small | settings, cluster="inline", out=tmp_path / "cube.zarr")
        return tmp_path / "cube.zarr"

    return make


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser):
    """Opens a report. Any request, message or dialog that it causes fails the test."""
    page, trouble = browser.new_context(offline=True).new_page(), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: trouble.append(str(what)))

    def open_report(path):
        local = (path.as_uri(), "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(local) or trouble.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_report
    page.context.close()
    assert not trouble
