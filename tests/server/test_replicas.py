"""Two real processes on one real PostgreSQL."""

import asyncio
import itertools

import aiohttp
import asyncpg
import pytest

from tests.support.client import is_closed
from tests.support.factors import enrol
from tests.support.faults import Cable, PgBouncer
from tests.support.gateways import KEY, ROUTES
from tests.support.postgres import Postgres
from tests.support.providers import callback_for
from tests.support.system import eventually

OWNED = {"path": "/b/{b}/**", "owner": {"attribute": "branch", "path": "b"}, "roles": ["editor"]}


@pytest.fixture
def pair(make_process, postgres):
    async def build(server=postgres, port=None, **config):
        url = server.new_database()
        through = url.replace(f":{server.port}/", f":{port or server.port}/")
        config |= {"database": through, "secret_key": KEY, "routes": [OWNED, *ROUTES]}
        replicas = [make_process(public_url="http://127.0.0.1", **config) for _ in range(2)]
        await asyncio.gather(*(replica.start() for replica in replicas))  # they migrate at once
        await replicas[0].add_user("root", "--role", "admin")
        replicas[0].direct = url
        return replicas

    return build


async def revocation_spreads(a, b):
    here = await a.login("root")
    there = b.client(like=here)
    assert await there.code("/") == 200
    await here.api("logout")
    await b.until(there, "/", "SESSION_INVALID")


async def test_each_withdrawal_holds_at_once_here_and_soon_there_with_streams_closed(pair):
    a, b = await pair()
    root = await a.login("root")
    withdrawals = [
        ("DELETE", "/sessions", None, "SESSION_INVALID"),
        ("POST", "/disable", None, "ACCOUNT_INACTIVE"),
        ("DELETE", "", None, "SESSION_INVALID"),
        ("PATCH", "", {"roles": []}, "INSUFFICIENT_PERMISSIONS"),
        ("PATCH", "", {"apps": []}, "APP_NOT_AUTHORIZED"),
        ("PATCH", "", {"attributes": {"branch": "x"}}, "NOT_OWNER"),
        ("DELETE", "/tokens", None, "INVALID_AUTH_TOKEN"),
    ]
    for number, (method, path, body, code) in enumerate(withdrawals):
        user = {"username": f"u{number}", "roles": ["editor"], "attributes": {"branch": "n"}}
        await root.api("admin/users", user | {"password": "a good passphrase"})
        here = await a.login(f"u{number}", "a good passphrase")
        if path == "/tokens":
            here = a.client((await here.api("tokens", {"name": "x"})).json["token"])
        there = b.client(like=here, headers=here.headers)
        assert await here.code("/b/n") == 200
        async with there.websocket("/b/n/ws") as socket, there.open("GET", "/b/n/events") as events:
            assert (await root.api(f"admin/users/u{number}{path}", body, method)).status == 200
            assert await here.code("/b/n") == code
            assert await is_closed(socket)
            with pytest.raises(aiohttp.ClientPayloadError):
                await events.read()
        assert await there.code("/b/n") == code


async def test_sign_in_steps_limits_and_provider_state_are_shared(pair, idp):
    a, b = await pair(providers={"company": idp.settings(sign_up={})})
    _, recovery = await enrol(await a.login("root"))
    halfway = b.client(like=await a.login("root"))
    assert (await halfway.api("verify-2fa", {"code": recovery[0]})).status == 200
    assert await a.client(like=halfway).code("/") == 200
    codes = [(await one.client().login("root", "wrong")).status for one in [a, b] * 6]
    assert codes == [401] * 10 + [429] * 2
    leaving = a.client()
    callback = await callback_for(leaving)
    assert "Hello, 1" in (await b.client(like=leaving).visit(callback)).text


async def outage_and_recovery(replicas, begin, end):
    ann, leaver = await replicas[0].login("root"), await replicas[0].login("root")
    clients = [replica.client(like=ann) for replica in replicas]
    async with clients[1].websocket() as socket, clients[1].websocket("/public/ws") as public:
        assert await clients[0].code("/") == 200
        await asyncio.to_thread(begin)
        for replica, client in zip(replicas, clients, strict=True):
            await replica.until(client, "/_auth/readyz", "DATABASE_UNAVAILABLE")
            assert await client.code("/") == "DATABASE_UNAVAILABLE"
            assert (await client.code("/public/x"), await client.code("/_auth/healthz")) == (
                200,
                200,
            )
        assert (await leaver.api("logout")).code == "DATABASE_UNAVAILABLE"
        assert await is_closed(socket)
        await public.send_str("still here")
        assert await public.receive_str() == "still here"
    await asyncio.to_thread(end)
    for replica, client in zip(replicas, clients, strict=True):
        await replica.until(client, "/_auth/readyz", 200)
        assert await client.code("/") == 200
    await revocation_spreads(*replicas)
    assert all("unexpected error" not in replica.log for replica in replicas)


async def test_a_database_that_crashes_and_restarts(pair, request):
    server = Postgres(durable=True)
    request.addfinalizer(server.close)
    await outage_and_recovery(await pair(server), lambda: server.stop("immediate"), server.start)


async def test_connections_that_hang_without_closing(pair, postgres, keep):
    cable = keep(await Cable(postgres.port).start())
    await outage_and_recovery(await pair(port=cable.port), cable.cut, cable.mend)


async def test_a_killed_listener(pair):
    a, b = await pair()
    admin = await asyncpg.connect(a.direct)
    killed = await admin.fetch(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
        " WHERE datname = current_database() AND query LIKE 'SELECT seq%'"
    )
    await admin.close()
    assert len(killed) == 2
    await revocation_spreads(a, b)


async def test_pgbouncer_in_transaction_mode(pair, postgres, keep):
    a, b = await pair(port=keep(await PgBouncer(postgres).start()).port)
    await asyncio.gather(revocation_spreads(a, b), revocation_spreads(b, a))
    assert "cannot read the change log" not in a.log + b.log


async def test_kill_9_loses_nothing_that_was_acknowledged(spawn, database):
    async def write():
        for number in itertools.count():
            if (await root.api("admin/users", {"username": f"u{number}"})).status == 201:
                acknowledged.add(f"u{number}")

    gateway, acknowledged = await spawn(), set()
    await gateway.add_user("root", "--role", "admin")
    root = await gateway.login("root")
    writing = asyncio.ensure_future(write())
    await eventually(lambda: len(acknowledged) > 20)
    gateway.kill()
    with pytest.raises(aiohttp.ClientError):
        await writing
    await gateway.start()
    stored = {user["username"] for user in (await root.read("admin/users?limit=1000"))["users"]}
    events = (await root.read("admin/audit?action=user.created&limit=1000"))["events"]
    assert acknowledged <= stored == {event["target"] for event in events}
