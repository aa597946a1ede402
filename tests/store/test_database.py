import asyncio

import pytest

from gateway.errors import Problem
from gateway.store import settings
from gateway.store.migrations import migrate
from tests.support.client import PASSWORD
from tests.support.faults import sweep_once_the_clock_is_believed
from tests.support.system import eventually

pytestmark = pytest.mark.usefixtures("database")
TABLES = ("users", "sessions", "tokens", "devices", "tickets", "rate_limits", "audit", "settings")


async def test_migrations_run_once_and_a_newer_database_is_refused(start):
    gateways = await asyncio.gather(start(), start(), start())
    assert sorted(bool(gateway.flows.shared.migrated) for gateway in gateways) == [0, 0, 1]
    async with gateways[0].db.transaction() as tx:
        await tx.execute("INSERT INTO migrations VALUES (999, 0)")
    with pytest.raises(Problem, match="newer than this program"):
        await migrate(gateways[0].db)


async def test_a_failed_transaction_leaves_nothing(gateway):
    with pytest.raises(ZeroDivisionError):
        async with gateway.db.transaction() as tx:
            await settings.put(tx, "a", "b")
            tx.changed("someone")
            raise ZeroDivisionError
    assert await settings.get(gateway.db, "a") is None
    assert await gateway.db.value("SELECT MAX(seq) FROM changes") == 0


async def test_writers_in_different_processes_take_turns(start):
    async def increment(db):
        async with db.transaction() as tx:
            await settings.put(tx, "n", str(int(await settings.get(tx, "n") or 0) + 1))
            tx.changed("someone")

    databases = [(await start()).db for _ in range(2)]
    await asyncio.gather(*(increment(db) for db in databases * 10))
    assert await settings.get(databases[0], "n") == "20"
    assert await databases[0].value("SELECT MAX(seq) FROM changes") == 20


async def test_no_secret_is_stored_in_the_clear(gateway):
    link = await gateway.flows.setup.new_link()
    client = await gateway.signed_in()
    await client.login("password-as-name", "x")
    secrets = [PASSWORD, await gateway.token(), link[-43:], "password-as-name"]
    rows = [
        tuple(row) for table in TABLES for row in await gateway.db.rows(f"SELECT * FROM {table}")
    ]
    assert not [secret for secret in (*secrets, *client.cookies.values()) if secret in str(rows)]


async def test_expired_rows_are_swept_and_live_ones_stay(gateway, travel):
    await gateway.flows.setup.new_link()
    client = await gateway.signed_in()
    await client.login("nobody", "x")
    await gateway.token(lifetime=60)
    lasting = gateway.client(await gateway.token())
    await gateway.change("ann", name="Ann")
    travel(400 * 86400)
    await sweep_once_the_clock_is_believed(gateway)
    counts = {table: await gateway.db.value(f"SELECT COUNT(*) FROM {table}") for table in TABLES}
    assert {table for table, count in counts.items() if count} == {"users", "tokens", "settings"}
    assert counts["tokens"] == await gateway.db.value("SELECT COUNT(*) FROM changes") == 1
    assert await lasting.code("/") == 200


async def test_a_tokens_last_use_is_recorded(gateway):
    await gateway.add_user()
    await gateway.client(await gateway.token()).get("/")
    assert await eventually(lambda: gateway.db.value("SELECT last_used_at FROM tokens")) > 0
