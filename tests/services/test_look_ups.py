"""Credentials that are not in memory take turns at the database."""

import asyncio
import secrets
from collections import Counter
from types import SimpleNamespace

import pytest

from gateway.config.process import Limits
from gateway.errors import Code, Refusal
from gateway.model import Principal
from gateway.services.identity_cache import CachedIdentity, IdentityCache
from tests.support.faults import Cable
from tests.support.gateways import KEY
from tests.support.system import eventually


class Bench:
    """A cache whose look-ups are noted, and wait for `go`."""

    def __init__(self, **limits):
        self.change_feed = SimpleNamespace(trusted=True, trusted_until=float("inf"))
        self.cache = IdentityCache(self.change_feed, Limits(**limits))
        self.fetched, self.go = [], asyncio.Event()

    def load(self, address, kind="token", secret=None, valid=False, seconds=0):
        async def fetch():
            self.fetched.append((address, kind))
            await self.go.wait()
            await asyncio.sleep(seconds)
            if not valid:
                raise Refusal(Code.INVALID_AUTH_TOKEN)
            return CachedIdentity(Principal("id", "ann", "session"))

        async def outcome():
            try:
                await self.cache.load(kind + (secret or secrets.token_hex(32)), fetch, address)
            except Refusal as refusal:
                return refusal.code.name
            return "ok"

        return asyncio.ensure_future(outcome())


@pytest.mark.parametrize(
    ("flood", "other"),
    [
        ("192.0.2.1", ("192.0.2.2", "token")),
        ("192.0.2.1", ("192.0.2.1", "session")),
        ("2001:db8::{:x}", ("2001:db8:0:1::1", "token")),
        ("unix:", ("", "token")),
    ],
)
async def test_a_newcomer_does_not_wait_behind_a_flood(flood, other):
    bench = Bench()
    loads = [*(bench.load(flood.format(n)) for n in range(100)), bench.load(*other, valid=True)]
    await asyncio.sleep(0.01)
    bench.go.set()
    assert (await asyncio.gather(*loads))[-1] == "ok" and bench.fetched.index(other) <= 5


async def test_the_queue_of_one_address_is_bounded():
    bench = Bench(database_timeout="1m")
    loads = [*(bench.load("192.0.2.1") for _ in range(1100)), bench.load("192.0.2.2", valid=True)]
    await asyncio.sleep(0.01)
    bench.go.set()
    outcomes = Counter(await asyncio.gather(*loads))
    assert outcomes == {"INVALID_AUTH_TOKEN": 1028, "OVERLOADED": 72, "ok": 1}


async def test_a_long_queue_is_overload_and_a_silent_database_is_an_outage():
    bench = Bench(database_timeout="500ms")
    silent = await asyncio.gather(*(bench.load("192.0.2.1") for _ in range(20)))
    assert set(silent) == {"DATABASE_UNAVAILABLE"}
    bench.go.set()
    slow = await asyncio.gather(*(bench.load("192.0.2.1", seconds=0.05) for _ in range(240)))
    assert set(slow) == {"INVALID_AUTH_TOKEN", "OVERLOADED"}
    assert await bench.load("192.0.2.1", valid=True) == "ok"


async def test_equal_credentials_share_a_look_up_but_not_a_refusal(monkeypatch):
    monkeypatch.setattr("gateway.services.identity_cache._SHARE_SECONDS", 60)
    bench = Bench()
    loads = [bench.load(f"192.0.2.{n}", secret="a" * 64, valid=True) for n in range(50)]
    loads += [bench.load("::1", secret="b" * 64, valid=valid) for valid in (False, True)]
    await asyncio.sleep(0.01)
    bench.go.set()
    assert await asyncio.gather(*loads) == ["ok"] * 50 + ["INVALID_AUTH_TOKEN", "ok"]
    assert len(bench.fetched) == 3


async def test_a_look_up_that_is_cancelled_loses_no_turn():
    bench = Bench()
    for _ in range(3):
        loads = [bench.load("192.0.2.1", secret=f"{n % 10:064}") for n in range(20)]
        await asyncio.sleep(0.01)
        for load in loads:
            load.cancel()
        await asyncio.wait(loads)
    bench.fetched.clear()
    loads = [bench.load("192.0.2.1") for _ in range(9)]
    await asyncio.sleep(0.01)
    assert len(bench.fetched) == 4
    bench.go.set()
    await asyncio.wait(loads)


async def test_what_was_read_before_a_long_pause_is_read_again():
    bench = Bench(database_timeout="1m")
    bench.go.set()
    load = bench.load("::1", valid=True, seconds=1.05)
    await asyncio.sleep(0.01)
    bench.change_feed.trusted = False
    await eventually(lambda: load.done() or len(bench.fetched) == 2)
    assert not load.done()
    load.cancel()


async def test_a_session_gets_in_past_800_connections_of_made_up_tokens(spawn, postgres, keep):
    async def flood():
        reader, writer = await ann.connect()
        try:
            while True:
                made_up = f"Authorization: Bearer gw_{secrets.token_hex(32)}"
                writer.write(ann.head("GET /", made_up))
                reply = await reader.readuntil(b"}}")
                codes[b"DATABASE_UNAVAILABLE" in reply] += 1
        finally:
            writer.close()

    cable, codes = keep(await Cable(postgres.port).start()), Counter()
    url = postgres.new_database().replace(f":{postgres.port}/", f":{cable.port}/")
    gateway = await spawn(database=url, secret_key=KEY, log={"access": False})
    await gateway.add_user("ann")
    ann, cable.delay = await gateway.login("ann"), 0.005
    flooding = [asyncio.ensure_future(flood()) for _ in range(800)]
    try:
        await eventually(lambda: codes.total() > 50)
        assert await ann.code("/") == 200
        await eventually(lambda: codes.total() > 800, 60)
    finally:
        for task in flooding:
            task.cancel()
        await asyncio.wait(flooding)
    assert not codes[True]
