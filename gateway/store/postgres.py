"""PostgreSQL through asyncpg, with no session state, so that PgBouncer may sit in between."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

import asyncpg

from gateway.config import database_url
from gateway.errors import Problem, Refusal
from gateway.store.driver import (
    LONG_WAIT_SECONDS,
    Arguments,
    BulkLoad,
    Connection,
    Duplicate,
    Pool,
    Row,
    insert_sql,
    unavailable,
)
from gateway.store.postgres_connect import OUTAGES, connect

T = TypeVar("T")
_MANY_ROWS = 1000
_CHANNEL = "gateway_changes"
_TAKE_WRITE_LOCK = f"SELECT pg_advisory_xact_lock({int.from_bytes(b'gateway')})"


class _Connection:
    """An asyncpg connection with a time-out on each statement.

    An outage terminates it and raises a `DATABASE_UNAVAILABLE` refusal. Cancellation terminates it
    too.
    """

    def __init__(self, raw: "asyncpg.Connection[Any]", timeout: float) -> None:
        self.raw = raw
        self.timeout = timeout

    async def guard(self, call: Awaitable[T]) -> T:
        try:
            async with asyncio.timeout(self.timeout):
                return await call
        except (asyncpg.IntegrityConstraintViolationError, asyncpg.DataError):
            raise  # our mistake, not an outage
        except OUTAGES as error:
            self.raw.terminate()  # a graceful close would hang if the server is not responding
            raise unavailable(error) from None
        except asyncio.CancelledError:
            self.raw.terminate()
            raise

    async def rows(self, sql: str, arguments: Arguments) -> list[Row]:
        return await self.guard(self.raw.fetch(sql, *arguments))

    async def execute(self, sql: str, arguments: Arguments) -> int:
        count = (await self.guard(self.raw.execute(sql, *arguments))).rpartition(" ")[2]
        return int(count) if count.isdigit() else 0

    async def execute_many(self, sql: str, rows: Sequence[Arguments]) -> None:
        await self.guard(self.raw.executemany(sql, rows))

    def is_usable(self) -> bool:
        return not self.raw.is_closed() and not self.raw.is_in_transaction()

    async def discard(self) -> None:
        self.raw.terminate()


def _begin(seconds: float) -> str:
    """SQL that begins a transaction with time-outs.

    If this replica dies, PostgreSQL ends the idle transaction, which releases the write lock.
    """
    return (
        "BEGIN ISOLATION LEVEL READ COMMITTED;"
        f"SET LOCAL idle_in_transaction_session_timeout = {seconds * 2000:.0f};"
        f"SET LOCAL lock_timeout = {seconds * 1000:.0f};"
    )


class _BulkLoad:
    """Rows go straight into their tables, where they hold up only a writer of the same key."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._added: Counter[str] = Counter()

    async def stage(self, table: str, columns: Sequence[str], rows: Sequence[Arguments]) -> None:
        await self.connection.execute_many(insert_sql(table, columns), rows)
        self._added[table] += len(rows)

    async def lock(self) -> None:
        await self.connection.execute(_TAKE_WRITE_LOCK, ())

    async def analyze(self) -> None:
        """Until autovacuum does this, queries are planned for the small table that it was."""
        for table, count in self._added.items():
            if count >= _MANY_ROWS:
                with suppress(Refusal):  # the rows are committed, so the load has succeeded
                    await self.connection.execute(f"ANALYZE {table}", ())


class Postgres:
    """The PostgreSQL driver. The write lock is an advisory lock that all replicas share."""

    name = "PostgreSQL"
    has_table = "SELECT 1 WHERE to_regclass($1) IS NOT NULL"

    def __init__(self, url: str, connections: int, timeout: float) -> None:
        self.on_notify: Callable[[], None] | None = None
        try:
            self._url = database_url.parse(url)
        except ValueError as error:
            raise Problem(f"`database` {error}.") from None
        self._timeout = timeout
        self.readers = Pool(self._connect, connections, timeout)
        self.follower = Pool(self._listen, 1, timeout)
        # Writers take turns anyway. Queueing them here keeps them from filling the readers' pool.
        self._writer = Pool(self._connect, 1, timeout)

    async def _connect(self) -> _Connection:
        return _Connection(await connect(self._url, self._timeout), self._timeout)

    async def _listen(self) -> Connection:
        """Listen for NOTIFY. It only makes the next poll come sooner, so losing one is harmless."""
        connection = await self._connect()
        await connection.guard(connection.raw.add_listener(_CHANNEL, self._notified))
        return connection

    def _notified(self, *_: object) -> None:
        if self.on_notify:
            self.on_notify()

    @asynccontextmanager
    async def transaction(self, long_wait: bool) -> AsyncIterator[Connection]:
        async with self._writer.connection(long_wait) as connection:
            assert isinstance(connection, _Connection)
            connection.timeout = max(self._timeout, LONG_WAIT_SECONDS if long_wait else 0)
            await connection.execute(_begin(connection.timeout) + _TAKE_WRITE_LOCK, ())
            try:
                yield connection
            except Exception:
                if not connection.raw.is_closed():
                    await connection.execute("ROLLBACK", ())
                raise
            await connection.execute("COMMIT", ())

    @asynccontextmanager
    async def bulk_load(self) -> AsyncIterator[BulkLoad]:
        connection = await self._connect()  # closing it rolls back
        connection.timeout = LONG_WAIT_SECONDS
        try:
            await connection.execute(_begin(LONG_WAIT_SECONDS), ())
            yield (load := _BulkLoad(connection))
            await connection.execute("COMMIT", ())
            await load.analyze()
        except asyncpg.UniqueViolationError:
            raise Duplicate from None
        except Refusal as refusal:
            # The holder of the write lock was waiting to write one of the same keys.
            if isinstance(refusal.__context__, asyncpg.DeadlockDetectedError):
                raise Duplicate from None
            raise
        finally:
            await connection.discard()

    async def notify(self, connection: Connection) -> None:
        await connection.execute(f"NOTIFY {_CHANNEL}", ())

    async def close(self) -> None:
        for pool in (self.readers, self.follower, self._writer):
            await pool.close()
