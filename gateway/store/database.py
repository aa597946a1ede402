"""The database as the rest of the store sees it.

All writes, on either database, run one at a time under a single lock. Writes are rare (the
password hash, not the lock, limits sign-ins), and in return a transaction can check and then act
without a race, and the change log is in commit order by construction.
"""

import time
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Sequence
from contextlib import asynccontextmanager
from typing import Any, TypeVar

from gateway import clock
from gateway.config import data_dirs
from gateway.config.root import Config
from gateway.store.driver import Arguments, Connection, Driver, Row, insert_sql

T = TypeVar("T")
EVERYONE = "*"
SQLITE_FILE = data_dirs.SQLITE_FILE
_MAX_CHANGED_USERS = 100

Observer = Callable[[str, float], None]


class Queries:
    """The read interface that `Database` and `Transaction` share, so a query can use either."""

    observer: Observer | None = None  # called with each statement's SQL and duration

    async def rows(self, sql: str, *arguments: object) -> list[Row]:
        raise NotImplementedError

    async def row(self, sql: str, *arguments: object) -> Row | None:
        rows = await self.rows(sql, *arguments)
        return rows[0] if rows else None

    async def value(self, sql: str, *arguments: object) -> Any:
        row = await self.row(sql, *arguments)
        return None if row is None else row[0]

    async def _observed(self, sql: str, call: Awaitable[T]) -> T:
        if self.observer is None:
            return await call
        start = time.perf_counter()
        try:
            return await call
        finally:
            self.observer(sql, time.perf_counter() - start)


class Transaction(Queries):
    """An open write transaction. It collects the user ids to append to the change log."""

    def __init__(self, connection: Connection, observer: Observer | None) -> None:
        self._connection = connection
        self.observer = observer
        self.changed_user_ids: set[str] = set()

    async def rows(self, sql: str, *arguments: object) -> list[Row]:
        return await self._observed(sql, self._connection.rows(sql, arguments))

    async def execute(self, sql: str, *arguments: object) -> int:
        return await self._observed(sql, self._connection.execute(sql, arguments))

    async def execute_many(self, sql: str, rows: Sequence[Arguments]) -> None:
        await self._observed(sql, self._connection.execute_many(sql, rows))

    async def insert(self, table: str, columns: Sequence[str], rows: Sequence[Arguments]) -> None:
        await self.execute_many(insert_sql(table, columns), rows)

    def changed(self, subject: str) -> None:
        """Invalidate the cached identities of this user id, or of `EVERYONE`, on commit."""
        self.changed_user_ids.add(subject)


class Database(Queries):
    """Runs reads on pooled connections, and writes in transactions that hold the write lock.

    A transaction's change log entries commit with it. `on_change` reports them to this process at
    once, without waiting for the change feed to poll.
    """

    def __init__(self, driver: Driver) -> None:
        self.driver = driver
        self.always_long_wait = False  # set by commands, which have no client to keep waiting
        self.on_change: Callable[[Collection[str]], None] | None = None

    @classmethod
    def of(cls, config: Config) -> "Database":
        limits = config.limits
        if config.database:
            from gateway.store.postgres import Postgres

            url = config.database.get_secret_value()
            return cls(Postgres(url, limits.database_connections, limits.database_timeout))
        from gateway.store.sqlite import Sqlite

        return cls(Sqlite(config.data_dir / SQLITE_FILE, limits.database_timeout))

    async def rows(self, sql: str, *arguments: object) -> list[Row]:
        async with self.driver.readers.connection() as connection:
            return await self._observed(sql, connection.rows(sql, arguments))

    @asynccontextmanager
    async def transaction(self, *, long_wait: bool = False) -> AsyncIterator[Transaction]:
        changed_user_ids: Collection[str] = ()
        try:
            async with self.driver.transaction(long_wait or self.always_long_wait) as connection:
                tx = Transaction(connection, self.observer)
                yield tx
                if tx.changed_user_ids:
                    changed_user_ids = (
                        tx.changed_user_ids
                        if len(tx.changed_user_ids) <= _MAX_CHANGED_USERS
                        else [EVERYONE]
                    )
                    await tx.execute_many(
                        "INSERT INTO changes (seq, subject, at)"
                        " VALUES ((SELECT MAX(seq) + 1 FROM changes), $1, $2)",
                        [(subject, clock.now()) for subject in changed_user_ids],
                    )
                    await self.driver.notify(connection)
        finally:
            # This also runs if the commit raised an error, because it may have succeeded.
            if changed_user_ids and self.on_change:
                self.on_change(changed_user_ids)

    async def close(self) -> None:
        await self.driver.close()
