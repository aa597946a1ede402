"""A credential keeps to today's settings, and nobody can fill the database with them."""

import pytest

from gateway.store import credentials
from tests.support import device
from tests.support.factors import enrol

ADMIN = ["admin", "write"]
EVE = {"username": "eve", "roles": ["admin"]}


async def test_a_lower_session_lifetime_applies_to_existing_sessions(gateway, travel):
    ann = await gateway.signed_in()
    jwt = gateway.client((await ann.api("jwt")).json["access_token"])
    await gateway.reload(session={"lifetime": "1h", "recent": "1d"})
    assert await ann.code("/") == 200
    travel(3601)
    assert await ann.code("/") == "SESSION_EXPIRED" and (await jwt.get("/")).status == 401
    assert (await ann.api("totp")).code == "SESSION_EXPIRED"
    assert (await ann.read("account-sessions"))["accounts"] == []
    assert await gateway.flows.sessions.page(None, "", 10) == ([], None)


async def test_a_lower_jwt_lifetime_applies_to_existing_jwts(gateway, travel):
    jwt = gateway.client((await (await gateway.signed_in()).api("jwt")).json["access_token"])
    await gateway.reload(jwt={"lifetime": "5m"})
    assert await jwt.code("/") == 200
    travel(301)
    assert await jwt.code("/") == "API_TOKEN_EXPIRED"


async def test_a_shorter_trust_applies_to_trusted_devices(gateway, travel):
    _, recovery = await enrol(await gateway.signed_in())
    laptop = await gateway.login("ann")
    await laptop.api("verify-2fa", {"code": recovery[0], "trust_device": True})
    await gateway.reload(two_factor={"trusted_device": "1h"})
    travel(3000)
    assert not (await laptop.login("ann")).json["two_factor_required"]
    travel(700)
    assert (await laptop.read("factors"))["trusted_devices"] == []
    assert (await laptop.login("ann")).json["two_factor_required"]


async def test_a_token_for_some_apps_does_not_open_the_admin_api(gateway):
    await gateway.add_user(roles=["admin"])
    limited = gateway.client(await gateway.token(scopes=ADMIN, apps=["notes"]))
    assert (await limited.api("admin/users", EVE)).code == "APP_NOT_AUTHORIZED"
    assert await limited.code("/_auth/api/admin/users") == "APP_NOT_AUTHORIZED"
    assert await limited.code("/admin") == 200
    made = await gateway.cli("token", "create", "ann", "--name=x", "--scope=admin", "--app=notes")
    assert "admin API" in made.stderr


async def test_a_token_from_before_a_factor_was_required_does_not_open_the_admin_api(
    database, gateway
):
    async def own():
        return gateway.client(
            (await ann.api("tokens", {"name": "x", "scopes": ADMIN})).json["token"]
        )

    ann = await gateway.signed_in(roles=["admin"])
    old = [await own(), gateway.client(await gateway.token(scopes=ADMIN))]
    await gateway.reload(two_factor={"required_roles": ["admin"]})
    operators = gateway.client(await gateway.token(scopes=ADMIN))
    await enrol(ann)
    for token in old:
        assert (await token.api("admin/users", EVE)).code == "TWO_FA_REQUIRED"
        assert await token.code("/") == 200
    for token in (operators, await own()):
        assert await token.code("/_auth/api/admin/users") == 200


async def test_the_device_page_explains_admin_and_leaves_it_unticked(gateway):
    ann = await gateway.signed_in(roles=["admin"])
    codes = await device.begin(gateway, scope="admin write")
    page = (await ann.visit(f"/_auth/device?user_code={codes['user_code']}")).text
    assert 'value="write" checked' in page and 'value="admin">' in page
    assert "create administrators" in page
    form = {"user_code": codes["user_code"], "name": "x", "approve": "true", "apps": "notes"}
    await ann.visit("/_auth/device", [*form.items(), ("scopes", "admin"), ("scopes", "write")])
    token = gateway.client((await device.poll(gateway, codes)).json["access_token"])
    assert (await token.api("admin/users", EVE)).status == 201


@pytest.mark.parametrize(
    ("ticked", "stored"), [(["*", "notes"], ("notes",)), (["*"], ("*",)), ([], ())]
)
async def test_ticking_one_app_in_the_console_means_that_app_alone(gateway, ticked, stored):
    root = await gateway.signed_in("root", roles=["admin"])
    form = [("username", "bob"), *(("apps", name) for name in ticked)]
    await root.visit("/_auth/admin/new-user", form)
    assert (await gateway.flows.users.get("bob")).apps == stored


async def test_jwts_in_a_loop_are_limited(gateway, travel):
    ann = await gateway.signed_in()
    answers = [(await ann.api("jwt")).code for _ in range(61)]
    assert answers == [200] * 60 + ["RATE_LIMIT_EXCEEDED"]
    travel(301)
    assert (await ann.api("jwt")).status == 200


async def test_changes_to_ones_own_account_are_limited_and_revoking_is_not(start):
    gateway = await start(rate_limits={"account_changes": {"attempts": 2}})
    ann = await gateway.signed_in()
    token = (await ann.api("tokens", {"name": "x"})).json
    assert (await ann.api("profile", {"name": "Ann"}, "PATCH")).status == 200
    assert (await ann.api("profile", {"name": "Anne"}, "PATCH")).status == 429
    assert (await ann.api("tokens", {"name": "y"})).status == 429
    with pytest.raises(KeyError):
        await enrol(ann)
    assert (await ann.api(f"tokens/{token['id']}", method="DELETE")).status == 200
    assert (await ann.api("sessions", method="DELETE")).status == 200


async def test_routine_events_beyond_a_cap_are_counted_in_one(gateway, monkeypatch):
    monkeypatch.setattr("gateway.services.audit.ROUTINE_EVENTS_PER_HOUR", 3)
    ann = await gateway.signed_in()
    for _ in range(9):
        await ann.login("ann")
        await ann.api("jwt")
    for action, times in (("sign_in.succeeded", 7), ("session.jwt_issued", 6)):
        rows = await gateway.db.rows("SELECT times FROM audit WHERE action = $1", action)
        assert sorted(row[0] for row in rows) == [1, 1, 1, times]


async def test_deleting_with_no_filter_deletes_nothing(gateway):
    ann = await gateway.signed_in()
    with pytest.raises(ValueError, match="delete_all"):
        async with gateway.db.transaction() as tx:
            await credentials.sessions.delete(tx, user_id=None, keep="x")
    assert await ann.code("/") == 200


async def test_a_device_token_gains_nothing_from_a_factor_proved_after_its_approval(gateway):
    ann, codes = (
        await gateway.signed_in(roles=["admin"]),
        await device.begin(gateway, scope="admin"),
    )
    await gateway.client(like=ann).api("device/approve", {"user_code": codes["user_code"]})
    await enrol(ann)
    await gateway.reload(two_factor="required")
    token = gateway.client((await device.poll(gateway, codes)).json["access_token"])
    assert await token.code("/_auth/api/admin/users") == "TWO_FA_REQUIRED"
