"""Configuring the portal, moving to it, and what is done without it."""

import pytest

from gateway import clock
from gateway.errors import Problem
from gateway.store import devices
from tests.support.factors import Authenticator
from tests.support.gateways import ROUTES
from tests.support.portal import NOTES, PORTAL, HostBrowser


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"public_url": ""}, "needs `public_url`"),
        ({"public_url": "http://[::1]"}, "not an IPv6 address"),
        ({"apps": {"a": {}}}, "needs `hosts`"),
        ({"apps": {"a": {"hosts": "auth.one.test"}}}, "is the portal"),
        ({"after_login": "/start"}, "must be a whole URL"),
        ({"two_factor": {"passkey_domain": "ne.test"}}, "or a domain above it"),
        ({"session": {"cookie_domain": "two.test"}}, "or a domain above it"),
    ],
)
async def test_a_portal_that_could_not_work_is_refused(portal, change, message):
    with pytest.raises(Problem, match=message):
        await portal(**change)


async def test_passkeys_survive_the_move_from_cookie_domain(portal):
    gateway = await portal(portal=False, session={"cookie_domain": "one.test"})
    key, old = Authenticator(NOTES, "one.test"), HostBrowser(gateway).on(NOTES)
    await old.login("ann")
    assert (await key.register(old)).status == 200
    assert "Set `portal: true`" in (await gateway.cli("check")).stdout

    for kept in [
        {"session": {"cookie_domain": "one.test"}},
        {"session": {}, "two_factor": {"passkey_domain": "one.test"}},
    ]:
        await gateway.reload(portal=True, **kept)
        browser = HostBrowser(gateway)
        key.origin = NOTES  # a sibling's page may ask for the passkey, but gains nothing
        assert (await key.sign_in(browser.on(PORTAL))).code == "INVALID_CREDENTIALS"
        key.origin = PORTAL
        assert (await key.sign_in(browser.on(PORTAL))).status == 200
        assert "Hello, ann" in (await browser.visit(f"{NOTES}/mfa")).text

    gateway.write(two_factor={})
    printed = (await gateway.cli("check", "--live")).stdout
    assert "set two_factor.passkey_domain to one.test" in printed and "portal: true" not in printed


async def test_a_cookie_that_the_apps_hosts_received_does_not_open_the_portal(portal, database):
    gateway = await portal(portal=False, session={"cookie_domain": "one.test"})
    await gateway.flows.reconciler.run()
    old, copy = HostBrowser(gateway).on(NOTES), HostBrowser(gateway).on(PORTAL)
    await old.login("ann")
    copy.cookies = dict(old.cookies)
    user, far = await gateway.flows.users.get("ann"), clock.now() + 1000
    async with gateway.db.transaction() as tx:
        await tx.execute("UPDATE devices SET trusted_at = $1, trusted_until = $2", far - 1001, far)

    await gateway.reload(portal=True, session={})
    browser = HostBrowser(gateway)
    await browser.sign_in()
    await gateway.flows.reconciler.run()
    assert await copy.code("/_auth/api/me") == "SESSION_INVALID"
    known = await devices.of_user(gateway.db, user.id, clock.now())
    assert known and not any(device.trusted_until for device in known)

    await gateway.reload(session={"lifetime": "1h"})
    await gateway.flows.reconciler.run()
    assert await browser.code(NOTES) == 200


SHARED = {"portal": False, "session": {"cookie_domain": "one.test"}}


@pytest.mark.parametrize(
    ("before", "after", "is_kept"),
    [
        (SHARED, {"session": {}}, False),
        (SHARED, {"session": {"cookie_domain": "one.test", "lifetime": "1h"}}, True),
        ({"portal": False}, SHARED, True),
        ({}, {"public_url": "http://login.one.test"}, False),
    ],
    ids=["domain removed", "domain kept", "domain added", "portal moved"],
)
async def test_sessions_end_if_their_cookies_went_to_hosts_that_may_not_have_them(
    portal, before, after, is_kept
):
    gateway = await portal(**before)
    await gateway.flows.reconciler.run()
    await HostBrowser(gateway).on(PORTAL).login("ann")
    await gateway.reload(**after)
    await gateway.flows.reconciler.run()
    assert await gateway.db.value("SELECT COUNT(*) FROM sessions") == is_kept


async def test_a_half_finished_sign_in_does_not_carry_over_to_the_portal(portal):
    gateway = await portal(**SHARED, two_factor={"required": True})
    await gateway.flows.reconciler.run()
    old, new = HostBrowser(gateway).on(PORTAL), HostBrowser(gateway).on(PORTAL)
    await old.login("ann")
    await gateway.reload(portal=True, session={})
    await gateway.add_user("bob")
    await new.login("bob")
    await gateway.flows.reconciler.run()
    assert [(await one.api("totp")).status for one in (old, new)] == [401, 200]


async def test_without_the_portal_switching_to_an_administrator_is_no_recent_sign_in(start):
    gateway = await start()
    browser = await gateway.signed_in("root", roles=["admin"])
    await gateway.add_user("ann")
    await browser.login("ann")
    await browser.api("switch-session", {"username": "root"})
    assert (await browser.api("tokens", {"name": "x"})).code == "REAUTH_REQUIRED"
    assert (await browser.api("admin/users", {"username": "x"})).code == "REAUTH_REQUIRED"
    await browser.login("root")
    assert (await browser.api("tokens", {"name": "x"})).status == 201


async def test_an_app_can_be_denied_service_workers(fast_path, start):
    client = (await start(app={"service_workers": False}, routes=ROUTES)).client()
    assert await client.code("/public/sw.js") == 200
    assert (
        await client.code("/public/sw.js", headers={"Service-Worker": "script"}) == "ACCESS_DENIED"
    )
