import pytest
from playwright.async_api import async_playwright

from tests.support.browser import Tab
from tests.support.system import program

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    # Names under .test are this machine, and nothing else resolves at all.
    "--host-resolver-rules=MAP *.test 127.0.0.1, MAP localhost 127.0.0.1, "
    "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture
async def new_tab():
    """Each tab is a browser of its own, with its own cookies."""
    path = program("chromium", "chromium-browser", "google-chrome", package="chromium")
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=path, args=_FLAGS)

        async def open_tab(gateway, **options):
            context = await browser.new_context(
                base_url=f"http://localhost:{gateway.port}", **options
            )
            context.set_default_timeout(30_000)
            return Tab(await context.new_page())

        yield open_tab
        await browser.close()
