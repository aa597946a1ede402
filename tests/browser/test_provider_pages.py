import json

from tests.support.device import begin, poll
from tests.support.gateways import ACTOR
from tests.support.system import BIN, free_port


async def test_sign_up_link_and_invitation_through_a_real_provider(start, launch, new_tab):
    async def authorize(tab, subject):
        await tab.page.locator("input[name=sub][required]").fill(subject)
        await tab.press("Authorize")

    port = free_port()
    claims = {"sub": "zoe", "email": "zoe@example.com", "email_verified": True, "groups": ["ops"]}
    await launch(
        [BIN / "oidc-provider-mock", "-p", port, "--user-claims", json.dumps(claims)], port
    )
    company = {
        "issuer": f"http://127.0.0.1:{port}",
        "client_id": "gateway",
        "client_secret": "secret",
        "sign_up": {"email_domains": ["example.com"]},
        "role_map": {"ops": ["editor"]},
    }
    down = {"issuer": f"http://127.0.0.1:{free_port()}", "client_id": "x", "name": "Partner ID"}
    gateway = await start(providers={"company": company, "partner": down})
    await gateway.add_user()
    tab = await new_tab(gateway)
    await tab.go("/edit/page?a=1#top")
    await tab.inspect("login-providers", "Sign in with Company")
    await tab.press("Sign in with Partner ID")
    await tab.inspect("provider-down", "Partner ID cannot be used just now")
    await tab.go("/edit/page?a=1#top")
    await tab.press("Sign in with Company")
    await authorize(tab, "zoe")
    await tab.sees("Hello, zoe@example.com")
    assert tab.page.url.endswith("/edit/page?a=1#top")

    tab = await new_tab(gateway)
    await tab.go("/_auth/account/security")
    await tab.press("Sign in with Company")
    await authorize(tab, "ann-there")
    await tab.inspect("not-linked", "not linked")
    await tab.press("Back to sign-in")
    await tab.sign_in()
    await tab.press("Link Company")
    await authorize(tab, "ann-there")
    await tab.inspect("account-links", "The account is linked")
    await tab.press("Unlink Company")
    await tab.sees("None yet")

    await tab.go((await gateway.flows.email_links.invite(ACTOR, "bob", {}))[1])
    await tab.inspect("invitation-providers", "You have been invited")
    await tab.press("Continue with Company")
    await authorize(tab, "bob-there")
    await tab.sees("Hello, bob")


async def test_approving_a_command_line(gateway, new_tab):
    await gateway.add_user()
    codes, tab = await begin(gateway, scope="write deploy"), await new_tab(gateway)
    await tab.go(codes["verification_uri"])
    await tab.sign_in()
    await tab.submit({"Code": "BBBB-BBBB"}, "Continue")
    await tab.inspect("device-code", "That code is wrong")
    await tab.submit({"Code": codes["user_code"]}, "Continue")
    await tab.inspect("device", "asks to act as ann")
    await tab.page.get_by_label("write").uncheck()
    await tab.press("Approve")
    await tab.inspect("device-done", "go back to your terminal")
    assert (await poll(gateway, codes)).json["scope"] == "read-only deploy"
