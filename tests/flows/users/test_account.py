import pytest

from tests.support.client import PASSWORD
from tests.support.system import ROOT

PNG = (ROOT / "docs/images/sign-in.png").read_bytes()


async def test_users_edit_their_profile_and_never_their_rights(gateway):
    client = await gateway.signed_in()
    await client.api("profile", {"name": "Ann", "phone": "+31 20 123"}, "PATCH")
    for field in ({"roles": ["admin"]}, {"apps": []}, {"attributes": {}}, {"email": "a@b.test"}):
        assert (await client.api("profile", field, "PATCH")).code == "INVALID_REQUEST"
    assert (await client.api("profile", {"name": "a\r\nb: c"}, "PATCH")).status == 400
    await client.visit("/_auth/account", {"name": "Ann B", "roles": "admin"})
    me, profile = await client.read("me"), await client.read("profile")
    assert (me["roles"], me["name"], profile["phone"]) == ([], "Ann B", "+31 20 123")


async def test_a_picture_is_judged_by_its_content(database, gateway):
    client, path = await gateway.signed_in(), "/_auth/api/profile/picture"
    for data, status in ((b"<svg onload=x>", 400), (PNG + bytes(1 << 20), 413), (PNG, 200)):
        assert (await client.request("PUT", path, data=data)).status == status
    shown = await client.get(path)
    assert (shown.body, shown.headers["Content-Type"]) == (PNG, "image/png")
    await client.request("DELETE", path)
    assert await client.code(path) == "NOT_FOUND"


async def test_a_password_change_needs_the_current_one_and_ends_other_sessions(gateway):
    client, other = await gateway.signed_in(), await gateway.login("ann")
    for current, new, outcome in [
        ("wrong", "another good phrase", "INVALID_CREDENTIALS"),
        (PASSWORD, PASSWORD, "SAME_PASSWORD"),
        (PASSWORD, "password1234", "WEAK_PASSWORD"),
        (PASSWORD, "another good phrase", 200),
    ]:
        body = {"current_password": current, "new_password": new}
        assert (await client.api("password", body)).code == outcome
    assert (await client.code("/"), await other.code("/")) == (200, "SESSION_INVALID")
    assert (await other.login("ann")).status == 401


async def test_sessions_and_tokens_are_revoked_only_by_their_owner(database, gateway):
    ann, bob = await gateway.signed_in(), await gateway.signed_in("bob")
    phone = await gateway.login("ann", headers={"User-Agent": "Mozilla (Android) Firefox/140"})
    other = next(one for one in (await ann.read("sessions"))["sessions"] if not one["current"])
    assert (other["device"], other["address"]) == ("Firefox on Android", "127.0.0.1")
    made = (await ann.api("tokens", {"name": "ci", "scopes": ["write"], "expires": "1d"})).json
    assert made["token"] not in str(await ann.read("tokens"))
    for path, holder in {
        f"sessions/{other['id']}": phone,
        f"tokens/{made['id']}": gateway.client(made["token"]),
    }.items():
        assert (await bob.api(path, method="DELETE")).code == "NOT_FOUND"
        assert await holder.code("/") == 200
        await ann.api(path, method="DELETE")
        assert (await holder.get("/")).status == 401


@pytest.mark.parametrize("kind", ["token", "jwt"])
async def test_a_token_cannot_manage_credentials(gateway, kind):
    session = await gateway.signed_in(roles=["admin"])
    if kind == "token":
        client = gateway.client(await gateway.token(scopes=["write", "admin"]))
    else:
        client = gateway.client((await session.api("jwt")).json["access_token"])
    assert (await client.read("me"))["username"] == "ann"
    for path in ("tokens", "jwt", "password", "profile/email", "recovery-codes"):
        assert (await client.api(path, {"name": "x"})).code == "ACCESS_DENIED"
    assert (await client.api("totp")).status == 401


async def test_a_browser_switches_only_among_its_own_accounts(database, gateway, app):
    client, stranger = await gateway.signed_in(), await gateway.signed_in("eve")
    for name in ("bob", "cy"):
        await gateway.add_user(name)
        await client.login(name)
    accounts = (await client.read("account-sessions"))["accounts"]
    assert [(one["username"], one["current"]) for one in accounts] == [
        ("cy", True),
        ("bob", False),
        ("ann", False),
    ]
    assert (
        await stranger.api("switch-session", {"session_id": accounts[2]["session_id"]})
    ).status == 401
    assert (await client.api("switch-session", {"username": "eve"})).status == 401
    await client.api("switch-session", {"username": "ann"})
    assert (await client.get("/")).json["user"] == "ann" and "Cookie" not in app.headers

    await client.api("logout", {"username": "bob"})
    assert len((await client.read("account-sessions"))["accounts"]) == 2
    copy = gateway.client(like=client)
    await client.api("logout-all")
    assert (await copy.read("account-sessions"))["accounts"] == []
    assert await stranger.code("/") == 200


async def test_a_planted_session_gains_nothing_from_a_later_sign_in(gateway):
    planter = await gateway.signed_in("eve")
    await gateway.add_user()
    await gateway.client(like=planter).login("ann")
    assert (await planter.api("switch-session", {"username": "ann"})).status == 401


async def test_a_new_password_ends_copies_of_this_very_session(gateway):
    ann = await gateway.signed_in()
    copy, bearer = (
        gateway.client(like=ann),
        gateway.client((await ann.api("jwt")).json["access_token"]),
    )
    await gateway.login("ann")
    await ann.api(
        "password", {"current_password": PASSWORD, "new_password": "quite another phrase"}
    )
    assert [await one.code("/") for one in (ann, copy, bearer)] == [
        200,
        "SESSION_INVALID",
        "INVALID_AUTH_TOKEN",
    ]
    assert await gateway.db.value("SELECT COUNT(*) FROM devices") == 1  # each has its own guesses
