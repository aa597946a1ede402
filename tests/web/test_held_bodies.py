"""A request that takes a while is judged by the rights and the rules that hold at its end."""

import base64
import json
from urllib.parse import urlencode

import aiohttp
import pytest

from gateway import clock
from gateway.errors import Code, Refusal
from tests.support.client import PASSWORD
from tests.support.gateways import ACTOR, ROLES
from tests.support.oauth import WIKI, OAuthClient


async def begin(client, path, body, kind="application/json"):
    """Returns a function that sends the body, once the gateway has allowed the request's head."""
    reader, writer = await client.connect()
    headers = (f"Content-Type: {kind}", f"Content-Length: {len(body)}")
    writer.write(client.head(f"POST /_auth/{path}", *headers, "Expect: 100-continue"))
    assert b" 100 " in await reader.readuntil(b"\r\n\r\n")

    async def finish():
        writer.write(body.encode())
        status = int((await reader.readline()).split()[1])
        writer.close()
        return status

    return finish


@pytest.mark.parametrize(
    ("meanwhile", "status"),
    [("nothing", 201), ("revoke", 401), ("remove", 401), ("expiry", 403), ("reload", 403)],
)
async def test_an_administrator_who_has_lost_the_right_creates_nobody(
    start, travel, meanwhile, status
):
    gateway = await start(roles=ROLES | {"owner": {"superuser": True}})
    await gateway.add_user("root", roles=["admin"])
    expiries = {"owner": clock.now() + 10}
    eve = await gateway.signed_in("eve", roles=["owner"], role_expiries=expiries)
    finish = await begin(
        eve, "api/admin/users", json.dumps({"username": "back", "roles": ["admin"]})
    )
    match meanwhile:
        case "revoke":
            await gateway.flows.users.revoke(ACTOR, "eve")
        case "remove":
            await gateway.flows.users.remove(ACTOR, "eve")
        case "expiry":
            travel(11)
        case "reload":
            await gateway.reload(roles=ROLES | {"owner": {}})
    assert await finish() == status
    names = [user.username for user in await gateway.flows.users.all()]
    assert ("back" in names) == (status == 201)


async def test_a_revoked_session_gets_no_jwt(gateway):
    finish = await begin(await gateway.signed_in("ann"), "api/jwt", "{}")
    await gateway.flows.users.revoke(ACTOR, "ann")
    assert await finish() == 401


async def test_a_sign_in_must_still_be_recent(gateway, travel):
    root = await gateway.signed_in("root", roles=["admin"])
    finish = await begin(root, "api/admin/users", '{"username": "back"}')
    travel(gateway.flows.config.session.recent + 1)
    assert await finish() == Code.REAUTH_REQUIRED.status


async def test_a_way_in_that_a_reload_has_closed_stays_closed(start, idp):
    gateway = await start(providers={"idp": idp.settings()}, oauth={"clients": {"wiki": WIKI}})
    await gateway.add_user("ann")
    password = json.dumps({"username": "ann", "password": PASSWORD})
    secret = urlencode({"client_id": "wiki", "client_secret": WIKI["secret"], "token": "x"})
    held = [
        await begin(gateway.client(), "api/login", password),
        await begin(gateway.client(), "oauth2/revoke", secret, "application/x-www-form-urlencoded"),
    ]
    await gateway.reload(
        passwords={"enabled": False}, oauth={"clients": {"wiki": WIKI | {"secret": "x" * 32}}}
    )
    assert [await finish() for finish in held] == [403, 401]


async def test_an_open_form_treats_a_session_revoked_meanwhile_as_signed_out(start):
    gateway = await start(oauth={"clients": {"wiki": WIKI}})
    ann, asked = await gateway.signed_in("ann"), OAuthClient.wiki(gateway).url().partition("?")[2]
    form = urlencode({"user_id": (await gateway.flows.users.get("ann")).id, "allow": "true"})
    finish = await begin(ann, f"oauth2/consent?{asked}", form, "application/x-www-form-urlencoded")
    await gateway.flows.users.revoke(ACTOR, "ann")
    assert await finish() == 303  # to sign in again
    assert await gateway.db.value("SELECT COUNT(*) FROM tickets WHERE kind = 'oauth_code'") == 0


def remove_eve_during(monkeypatch, gateway, owner, name):
    real = getattr(owner, name)

    async def slow(*arguments, **options):
        result = await real(*arguments, **options)
        if await gateway.flows.users.exists("eve"):
            await gateway.flows.users.remove(ACTOR, "eve")
        return result

    monkeypatch.setattr(owner, name, slow)


@pytest.fixture
async def eve(gateway):
    await gateway.add_user("root", roles=["admin"])
    return await gateway.signed_in("eve", roles=["admin"])


async def test_waiting_for_a_password_hash_keeps_no_right(gateway, eve, monkeypatch):
    remove_eve_during(monkeypatch, gateway, gateway.flows.users, "hash_for")
    reply = await eve.api("admin/users", {"username": "back", "password": PASSWORD})
    assert reply.status == 401 and not await gateway.flows.users.exists("back")


async def test_nor_does_it_when_a_password_is_set(gateway, eve, monkeypatch):
    remove_eve_during(monkeypatch, gateway, gateway.flows.users, "hash_for")
    reply = await eve.api("admin/users/root/password", {"password": "walnut ferry 83 lamp"})
    assert reply.status == 401 and (await gateway.client().login("root")).status == 200


@pytest.mark.parametrize("step", ["plan", "invite"])
async def test_an_import_gives_a_removed_administrator_nothing(
    database, gateway, eve, monkeypatch, step
):
    owner = gateway.flows.user_import if step == "plan" else gateway.flows.email_links
    remove_eve_during(monkeypatch, gateway, owner, step)
    file = base64.b64encode(b"username,roles\nback,admin\n").decode()
    reply = await eve.api("admin/imports", {"file": file, "invite": True})
    assert reply.status == 401 and "token=" not in reply.text
    assert await gateway.flows.users.exists("back") == (step == "invite")


async def test_an_outage_after_an_import_loses_no_invitation(gateway, eve, monkeypatch):
    invite = gateway.flows.email_links.invite

    async def unavailable(*_):
        raise Refusal(Code.DATABASE_UNAVAILABLE)

    async def invite_and_fail(*arguments, **options):
        monkeypatch.setattr("gateway.web.dispatch.Dispatcher.check_access", unavailable)
        return await invite(*arguments, **options)

    monkeypatch.setattr(gateway.flows.email_links, "invite", invite_and_fail)
    file = base64.b64encode(b"username\nbob\n").decode()
    reply = await eve.api("admin/imports", {"file": file, "invite": True})
    assert reply.status == 200 and "token=" in reply.json["invitations"][0]["link"]


async def test_an_export_is_cut_off_when_its_reader_is_removed(gateway, eve, monkeypatch):
    monkeypatch.setattr("gateway.flows.audit.search._BATCH", 2)
    real = gateway.flows.audit_log.batches

    async def batches(*arguments):
        async for batch in real(*arguments):
            yield batch
            if await gateway.flows.users.exists("eve"):
                await gateway.flows.users.remove(ACTOR, "eve")

    monkeypatch.setattr(gateway.flows.audit_log, "batches", batches)
    with pytest.raises(aiohttp.ClientPayloadError):
        await eve.get("/_auth/api/admin/audit/export")
