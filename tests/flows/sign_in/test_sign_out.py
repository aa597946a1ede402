"""Signing out when the database cannot be written."""

import asyncio
import sqlite3
from contextlib import closing, contextmanager

import pytest

from tests.support.client import NAVIGATE
from tests.support.faults import Cable
from tests.support.gateways import KEY, Process

QUICK = {"database_timeout": "200ms"}


@contextmanager
def locked(gateway):
    with closing(sqlite3.connect(gateway.db.driver.path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


@pytest.mark.parametrize("path", ["logout", "api/logout", "api/logout-all"])
async def test_the_cookie_goes_at_once_and_the_session_when_it_can(start, path):
    gateway = await start(limits=QUICK)
    ann = await gateway.signed_in()
    copy = gateway.client(like=ann)
    with locked(gateway):
        reply = await ann.post(f"/_auth/{path}", {} if "api" in path else NAVIGATE)
    assert reply.status == 503 and "gateway_session" not in ann.cookies
    assert "signed out of this browser" in reply.text and "could not end" in reply.text
    await Process.until(copy, "/", "SESSION_INVALID")


async def test_other_accounts_stay_if_the_database_can_be_read(start):
    gateway = await start(limits=QUICK)
    client = await gateway.signed_in()
    await gateway.add_user("bob")
    await client.login("bob")
    with locked(gateway):
        await client.api("logout", {"username": "ann"})
    assert (await client.read("me"))["username"] == "bob"
    assert "gateway_accounts" not in client.cookies


async def test_the_cookies_go_when_the_database_cannot_even_be_read(start, postgres, keep):
    cable = keep(await Cable(postgres.port).start())
    url = postgres.new_database().replace(str(postgres.port), str(cable.port))
    gateway = await start(database=url, secret_key=KEY, limits={"database_timeout": "1s"})
    ann = await gateway.signed_in()
    copy = gateway.client(like=ann)
    cable.cut()
    assert (await ann.api("logout")).status == 503 and "gateway_session" not in ann.cookies
    cable.mend()
    await Process.until(copy, "/", "SESSION_INVALID")


@pytest.mark.parametrize(
    ("method", "path"),
    [("DELETE", "sessions"), ("POST", "disable"), ("POST", "revoke"), ("DELETE", "")],
)
async def test_a_revocation_waits_its_turn(start, method, path):
    gateway = await start(limits=QUICK)
    ann, root = await gateway.signed_in(), await gateway.signed_in("root", roles=["admin"])
    with locked(gateway):
        target = f"admin/users/ann/{path}".rstrip("/")
        revoking = asyncio.ensure_future(root.api(target, method=method))
        await asyncio.sleep(1)  # twice as long as other writes wait
    assert (await revoking).status == 200 and (await ann.get("/")).status == 401


async def test_made_up_cookies_are_not_queued_and_a_full_queue_says_so(start, monkeypatch):
    gateway = await start(limits=QUICK)
    ann = await gateway.signed_in()
    monkeypatch.setattr("gateway.flows.sign_in.sign_out_queue._MAX_QUEUED", 0)
    with locked(gateway):
        made_up = {"Cookie": f"gateway_pending={'a' * 43}"}
        assert (await gateway.client().post("/_auth/api/logout", made_up)).status == 200
        assert "End it later" in (await ann.api("logout")).text
