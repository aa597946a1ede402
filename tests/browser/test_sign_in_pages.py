import pytest

from tests.support.client import PASSWORD


async def test_first_run_to_sign_out(gateway, new_tab, app):
    tab = await new_tab(gateway)
    await tab.go("/")
    await tab.inspect("login-first-run", "Nobody has an account yet")
    await tab.go(await gateway.flows.setup.new_link())
    await tab.inspect("setup", "first administrator")
    await tab.submit({"Username": "root", "Password": PASSWORD, "Repeat it": "x"}, "Create account")
    await tab.sees("The two passwords differ")
    await tab.submit({"Password": PASSWORD, "Repeat it": PASSWORD}, "Create account")
    await tab.sees("Hello, root")
    assert "token" not in app.headers.get("Referer", "")
    await tab.go("/_auth/logout")
    await tab.inspect("logout", "You are signed in as root")
    await tab.press("Sign out")
    await tab.inspect("login", "You are signed out")
    await tab.sign_in("root", "wrong")
    await tab.inspect("login-wrong", "The username or password is wrong")


async def test_error_pages(gateway, new_tab, app):
    await gateway.add_user()
    tab = await new_tab(gateway)
    await tab.go("/admin")
    await tab.sign_in()
    await tab.inspect("error-403", "This needs the role admin")
    await app.close()
    await tab.go("/")
    await tab.inspect("error-502", "The app is not answering")


async def test_two_tabs_each_return_to_their_own_page_and_fragment(gateway, new_tab):
    await gateway.add_user()
    first = await new_tab(gateway)
    second = type(first)(await first.page.context.new_page())
    await first.go("/r?a=1&b=x%26y#top")
    await second.go("/other")
    for tab, ending in ((second, "/other"), (first, "/r?a=1&b=x%26y#top")):
        await tab.sign_in()
        await tab.sees("Hello, ann")
        assert tab.page.url.endswith(f"{gateway.port}{ending}")
    await second.page.reload()
    await second.sees("Hello, ann")


@pytest.mark.parametrize(
    ("config", "outcome"),
    [({}, "Hello, ann"), ({"public_url": "https://notes.test"}, "works only over https")],
)
async def test_signing_in_without_javascript_on_a_plain_http_host(start, new_tab, config, outcome):
    gateway = await start(**config)
    await gateway.add_user()
    tab = await new_tab(gateway, java_script_enabled=False)
    await tab.go(f"http://notes.test:{gateway.port}/page")
    await tab.sign_in()
    await tab.sees(outcome)
