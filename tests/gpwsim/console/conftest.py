import shutil

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PATIENCE_MS = 20_000


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if CHROMIUM is None:
        pytest.skip("there is no chromium on PATH")
    playwright.expect.set_options(timeout=PATIENCE_MS)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens an exchange's console. No test may see a script fail, or a request go elsewhere."""
    page = browser.new_page(viewport={"width": 1366, "height": 768}, timezone_id="Asia/Tokyo")
    page.set_default_timeout(PATIENCE_MS)
    homes, urls, faults = [], [], []
    page.on("request", lambda request: urls.append(request.url))
    page.on("pageerror", lambda error: faults.append(error))

    def note(message):
        if "Content Security Policy" in message.text:
            faults.append(message.text)

    def open_console(exchange):
        homes.append(f"http://127.0.0.1:{exchange.http_port}/")
        page.goto(homes[-1])
        page.locator("#send", has_text="PKO").wait_for()
        return page

    page.on("console", note)
    open_console.urls = urls
    yield open_console
    page.close()
    assert faults == []
    assert [url for url in urls if not url.startswith(tuple(homes))] == []
