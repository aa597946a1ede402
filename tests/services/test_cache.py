import asyncio

import pytest

from gateway.model import Principal
from gateway.services.identity_cache import CachedIdentity
from gateway.store import changes
from tests.support.gateways import Process

pytestmark = pytest.mark.usefixtures("database")


def silence_feed(gateway):
    """The feed stops reading, as if its connection hung."""
    change_feed = gateway.flows.shared.change_feed
    change_feed.poll = lambda: asyncio.sleep(0)
    return change_feed


async def test_a_warm_request_makes_no_query(gateway):
    clients = [await gateway.signed_in(), gateway.client(await gateway.token())]
    for client in clients:
        await client.get("/")
    await gateway.flows.shared.usage.flush()
    statements = []
    gateway.db.observer = lambda sql, seconds: statements.append(sql)
    assert {await client.code("/") for client in clients * 20} == {200}
    assert statements == []


async def test_a_change_holds_at_once_in_the_process_that_made_it(gateway):
    client = await gateway.signed_in(roles=["editor"])
    silence_feed(gateway).trusted_until = float("inf")
    assert await client.code("/edit") == 200
    await gateway.change("ann", roles=[])
    assert await client.code("/edit") == "INSUFFICIENT_PERMISSIONS"


async def test_a_change_made_with_a_command_reaches_the_server(gateway):
    client = await gateway.signed_in()
    assert await client.code("/") == 200
    await gateway.cli("user", "disable", "ann")
    await asyncio.sleep(1)  # the promise itself: past this, the cache is right or unused
    assert await client.code("/") == "ACCOUNT_INACTIVE"


async def test_without_the_feed_the_cache_is_bypassed_after_a_second(start):
    gateway, other = await start(), await start()
    client = await gateway.signed_in(roles=["editor"])
    assert await client.code("/edit") == 200
    silence_feed(gateway)
    await other.change("ann", roles=[])
    await asyncio.sleep(1)
    assert await client.code("/edit") == "INSUFFICIENT_PERMISSIONS"
    assert await client.code("/") == 200
    await Process.until(client, "/_auth/readyz", "DATABASE_UNAVAILABLE")


async def test_a_gap_in_the_log_empties_the_cache(gateway):
    client = await gateway.signed_in()
    await client.get("/")
    assert len(gateway.flows.cache) == 1
    async with gateway.db.transaction() as tx:
        last = await changes.latest(gateway.db)
        await tx.execute("DELETE FROM changes")
        await tx.execute("INSERT INTO changes VALUES ($1, 'someone else', 1)", last.seq + 5)
    await gateway.flows.shared.change_feed.poll()
    assert len(gateway.flows.cache) == 0


async def test_a_load_overtaken_by_an_eviction_is_discarded(gateway):
    cache, names = gateway.flows.cache, iter(["old", "new"])

    async def fetch():
        if (name := next(names)) == "old":
            cache.evict(["id"])
        return CachedIdentity(Principal("id", name, "session"))

    assert (await cache.load("key", fetch, "::1")).principal.username == "new"


async def test_the_cache_is_bounded(start):
    gateway = await start(limits={"cache_entries": 3})
    await gateway.add_user()
    clients = [gateway.client(await gateway.token()) for _ in range(5)]
    assert {await client.code("/") for client in clients * 2} == {200}
    assert len(gateway.flows.cache) == 3


async def test_use_on_one_replica_keeps_a_session_alive_on_another(start, travel):
    one, two = [await start(session={"idle": "30m"}) for _ in range(2)]
    here = await one.signed_in()
    assert await here.code("/") == 200
    travel(20 * 60)
    await two.client(like=here).get("/")
    await two.flows.shared.usage.flush()
    travel(20 * 60)
    assert await here.code("/") == 200
