"""Finding out why a request was refused."""

import base64
import shlex
from dataclasses import replace
from urllib.parse import urlencode

import pytest

from gateway import clock
from gateway.errors import Code, Refusal
from gateway.proxy.own_secrets import OwnSecrets
from gateway.services import refusal_queue
from gateway.services.refusal_queue import RefusalQueue
from gateway.store import refusals
from gateway.web.refusal_log.redaction import redacted
from tests.support.client import NAVIGATE, is_closed
from tests.support.gateways import ROUTES
from tests.support.system import eventually, free_port

STATIC = "plain words/for a static token of some length"


async def listed(gateway, **search):
    await gateway.flows.shared.usage.refusals.flush_all()
    search = {"request": "", "user": "", "app": "", "since": "", "limit": 1000} | search
    return (await gateway.flows.refusal_log.page(**search))[0]


async def entry(gateway, reply):
    [found] = await listed(gateway, request=reply.headers["X-Request-Id"])
    return found


def made_up(username, age=0):
    blank = dict.fromkeys(refusals.RefusedRequest.__slots__, "")
    flags = dict.fromkeys(("two_factor", "was_open", "is_auth_request"), False)
    given = {"id": refusals.new_id(clock.now() - age), "username": username, "status": 403}
    return refusals.RefusedRequest(**blank | flags | given)


async def test_a_refusal_is_found_and_explained(database, gateway):
    ann, root = await gateway.signed_in(), await gateway.signed_in("root", roles=["admin"])
    assert await ann.code("/") == 200
    await gateway.client().get("/")
    request_id = (await ann.get("/edit/it's?key=hunter2", NAVIGATE)).headers["X-Request-Id"]

    async def search(**query):
        return await root.read(f"admin/refusals?{urlencode(query)}")

    async def is_written():
        return (await search(request=request_id))["refusals"]

    await eventually(is_written)
    [found] = (await search(user="ANN", app="notes", since="1h"))["refusals"]
    assert (found["path"], found["status"], found["via"]) == ("/edit/it's", 403, "session")
    assert "needs the role editor" in found["reason"] and "hunter2" not in str(found)
    assert found["remedy"] == Code.INSUFFICIENT_PERMISSIONS.remedy
    verdict = await root.read(f"admin/explain?{urlencode(found['explain'])}")
    assert verdict["code"] == found["code"]
    first = await search(limit=1)
    second = await search(limit=1, after=first["next"])
    assert first["refusals"] == [found] and second["refusals"][0]["username"] == ""
    assert second["next"] is None
    for query in ({"app": "other"}, {"since": "2999-01-01"}):
        assert (await search(**query))["refusals"] == []
    assert "7d" in str((await search(request="unknown"))["why_missing"])
    for query in ("after=x", f"after={'9' * 30}", "since=soon", "user=%00"):
        assert await root.code(f"/_auth/api/admin/refusals?{query}") == "INVALID_REQUEST"
    assert await ann.code("/_auth/api/admin/refusals") == "INSUFFICIENT_PERMISSIONS"
    if not database:
        line = (await gateway.cli("refusals", "--request", request_id)).stdout.splitlines()[-1]
        assert "DENY 403 INSUFF" in (await gateway.cli(*shlex.split(line)[1:])).stdout
        assert "access log" in (await gateway.cli("refusals", "--request", "unknown")).stderr


async def test_the_user_is_named_although_the_request_has_no_identity(start, travel):
    gateway = await start(routes=[{"path": "/closed", "access": "deny"}, *ROUTES])
    ann, bob = await gateway.signed_in(), await gateway.signed_in("bob")
    token = gateway.client(await gateway.token(lifetime=60))
    await gateway.add_user("cleo", expires_at=clock.now() + 60)
    cleo = gateway.client(await gateway.token("cleo"))

    async def about(client, target="/"):
        found = await entry(gateway, await client.get(target))
        return found["username"], found["via"], found["code"]

    await ann.get("/")
    assert await about(ann, "/closed") == ("ann", "session", "ACCESS_DENIED")
    assert await about(ann, "/_auth/admin") == ("ann", "session", "INSUFFICIENT_PERMISSIONS")
    await gateway.change("bob", active=False)
    assert await about(bob) == ("bob", "session", "ACCOUNT_INACTIVE")
    travel(400 * 86400)
    assert await about(ann) == ("ann", "session", "SESSION_EXPIRED")
    assert await about(token) == ("ann", "token", "API_TOKEN_EXPIRED")
    assert await about(cleo) == ("cleo", "token", "ACCOUNT_INACTIVE")


async def test_failed_apps_and_rate_limits_are_kept(start):
    routes = [{"path": "/**", "access": "public", "rate_limit": "1/1h"}]
    gateway = await start(upstream=f"http://127.0.0.1:{free_port()}", routes=routes)
    for status in (502, 429):
        assert (await entry(gateway, await gateway.client().get("/")))["status"] == status


async def test_a_closed_websocket_is_kept(gateway):
    ann = await gateway.signed_in(roles=["editor"])
    async with ann.websocket("/edit/ws") as socket:
        await gateway.change("ann", roles=[])
        assert await is_closed(socket)
    [found] = await listed(gateway, user="ann")
    assert found["was_open"] and found["code"] == "INSUFFICIENT_PERMISSIONS"


async def test_the_two_questions_of_nginx_are_listed_once(database, start):
    one, other = [await start(trusted_proxies=["127.0.0.1"]) for _ in range(2)]
    asked = {"X-Original-Method": "GET", "X-Original-URL": "http://localhost/x?a=b"} | NAVIGATE
    first = await one.client().get("/_auth/verify/nginx", asked)
    assert len(await listed(one)) == 1  # a proxy may never ask again
    second = await other.client().get("/_auth/verify/nginx/refusal", asked)
    assert [await entry(other, second)] == await listed(one)
    assert (await entry(one, first))["path"] == "/x"


async def test_no_secret_is_stored(gateway):
    root = await gateway.signed_in("root", roles=["admin"])
    token = await gateway.token("root")
    found = await entry(gateway, await gateway.client().get(f"/hook/{token}/run"))
    assert found["path"] == "/hook/(hidden)/run"
    reply = await root.api("admin/users", {"username": "bob", "roles": ["hunter2"]})
    assert "hunter2" in reply.text and "hunter2" not in str(await entry(gateway, reply))


@pytest.mark.parametrize("form", ["json", "text"])
async def test_what_was_typed_is_not_in_the_access_log_either(capfd, start, form):
    gateway = await start(log={"format": form}, oauth={"registration": True})
    root = await gateway.signed_in("root", roles=["admin"])
    file = base64.b64encode(b"username,email\nann,hunter2\n").decode()
    for path, body in (
        ("users", {"username": "a", "email": "hunter2"}),
        ("imports", {"file": file}),
    ):
        assert "hunter2" in (await root.api(f"admin/{path}", body)).text
    await gateway.client().post("/_auth/oauth2/token", data={"client_id": "unknown"})
    await gateway.close()
    log = "".join(capfd.readouterr())
    assert "admin/imports" in log and "hunter2" not in log
    assert "The client is unknown" in log


async def test_a_user_is_found_by_e_mail_address(gateway):
    await (await gateway.signed_in(email="ann@example.com")).get("/edit/x")
    [found] = await listed(gateway, user="Ann@example.com")
    assert found["username"] == "ann"


@pytest.mark.parametrize(
    ("text", "stored"),
    [
        ("/reports/quarterly-report-2026-final", "/reports/quarterly-report-2026-final"),
        ("/a/gw%5F" + "%61" * 64, "/a/(hidden)"),
        ("/a/my-own-cookie-value/b", "/a/(hidden)/b"),
        (f"/a/{STATIC}", "(hidden)"),
        ("/reset/Zx8-kQ2mP_v7LtY4-nB9cW1_sD6fH3-jR5", "/reset/(hidden)"),
        ("/r%3Fk%3DZx8-kQ2mP_v7LtY4-nB9cW1_sD6fH3-jR5", "/(hidden)"),
        (
            "/wiki/Minutes%20of%20the%20Annual%20Meeting",
            "/wiki/Minutes%20of%20the%20Annual%20Meeting",
        ),
        ("/a;id=0123456789abcdef01234567", "/a;(hidden)"),
        ("/a/eyJhbGciOiJub25lIn0.e30.abc", "/a/(hidden)"),
        ("from http://a.test/?key=1 to b", "from http://a.test/ to b"),
        ("/a\udcff\x1b", "/a\ufffd\ufffd"),
        ("/a" * 28 + "/gw_" + "a" * 64, "/a" * 28 + "/(h…"),
        ("/a" * 9000, "/a" * 29 + "/…"),
    ],
    ids=range(13),
)
def test_text_is_redacted(text, stored):
    assert redacted(text, 60, OwnSecrets("", [STATIC]), ["my-own-cookie-value"]) == stored


async def test_a_flood_pushes_out_nobody_else(database, gateway, monkeypatch):
    for name, limit in {"MAX_ANONYMOUS": 70, "MAX_PER_USER": 60, "MAX_OF_USERS": 200}.items():
        monkeypatch.setattr(refusals, name, limit)
    queue = RefusalQueue(gateway.db)
    queue.add(made_up("ann"))
    for name in ["", "mallory"] * 500 + ["bob"]:
        queue.add(made_up(name))
    assert queue.waiting == 2 * refusal_queue.MAX_WAITING_PER_USER + 2
    await queue.flush()
    assert queue.waiting == 100
    await queue.flush_all()
    names = [one["username"] for one in await listed(gateway)]
    assert [names.count(name) for name in ("", "mallory", "ann", "bob")] == [70, 60, 1, 1]

    for number in range(6000):
        queue.add(made_up(f"user{number % 100}"))
    waiting = queue.waiting
    assert waiting < refusal_queue.MAX_WAITING and queue.has_room("ann")
    await queue.flush()
    assert queue.waiting == waiting - refusal_queue.MAX_BATCH
    assert len(await listed(gateway)) == 200 + 70


async def test_a_failed_write_loses_nothing_and_repeats_nothing(gateway, monkeypatch):
    async def commit_and_fail(db, batch):
        await add(db, batch[:1])
        raise Refusal(Code.DATABASE_UNAVAILABLE)

    queue, add = RefusalQueue(gateway.db), refusals.add
    queue.add(made_up("ann"))
    queue.add(made_up("bob"))
    with monkeypatch.context() as patch:
        patch.setattr(refusals, "add", commit_and_fail)
        with pytest.raises(Refusal):
            await queue.flush()
    await queue.flush()
    assert sorted(one["username"] for one in await listed(gateway)) == ["ann", "bob"]


async def test_refusals_are_written_at_shutdown_and_swept_by_age(database, start):
    stopped, gateway = await start(), await start(audit={"refusal_retention": "1h"})
    for age in (-86400, 7200, 60):
        stopped.flows.shared.usage.refusals.add(replace(made_up("ann", age), reason=str(age)))
    await stopped.close()
    assert len(await listed(gateway)) == 3
    await gateway.worker.sweep()
    assert [one["reason"] for one in await listed(gateway)] == ["60"]
