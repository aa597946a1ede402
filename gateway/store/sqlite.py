"""SQLite: one writer and a few readers in WAL mode, each on a thread of its own."""

import asyncio
import os
import re
import sqlite3
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, closing
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import aiosqlite

from gateway.errors import Problem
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

T = TypeVar("T")
_READERS = 2
_TRY_MILLISECONDS = 25
_BULK_CACHE_KB = 256 * 1024
_WRITE_WAIT = 2.5  # times the query time-out: writers queue behind each other's disk flushes


@lru_cache(maxsize=512)
def _numbered(sql: str) -> str:
    return re.sub(r"\$(\d+)", r"?\1", sql)


class _Connection:
    """An aiosqlite connection that takes PostgreSQL's `$1` placeholders.

    An outage marks it as broken and raises a `DATABASE_UNAVAILABLE` refusal. Cancellation marks it
    as broken too.
    """

    def __init__(self, raw: aiosqlite.Connection) -> None:
        self.raw = raw
        self.broken = False

    async def _guard(self, call: Awaitable[T]) -> T:
        try:
            return await call
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise  # our mistake, not an outage
        except sqlite3.DatabaseError as error:
            self.broken = True
            raise unavailable(error) from None
        except asyncio.CancelledError:
            self.broken = True  # the statement still runs on its thread
            raise

    async def rows(self, sql: str, arguments: Arguments) -> list[Row]:
        return list(await self._guard(self.raw.execute_fetchall(_numbered(sql), arguments)))

    async def execute(self, sql: str, arguments: Arguments) -> int:
        return (await self._guard(self.raw.execute(_numbered(sql), arguments))).rowcount

    async def execute_many(self, sql: str, rows: Sequence[Arguments]) -> None:
        await self._guard(self.raw.executemany(_numbered(sql), rows))

    async def begin(self, seconds: float) -> None:
        """Take the write lock, in many short attempts.

        One long wait could not be cancelled. SQLite also checks the lock less often the longer it
        has waited, so newer writers would get it first.
        """
        deadline = time.monotonic() + seconds

        async def try_once() -> bool:
            try:
                await self.raw.execute("BEGIN IMMEDIATE")
            except sqlite3.OperationalError as error:
                is_busy = error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
                if not is_busy or time.monotonic() >= deadline:
                    raise
            return self.raw.in_transaction

        await self.rows(f"PRAGMA busy_timeout = {_TRY_MILLISECONDS}", ())
        while not await self._guard(try_once()):
            pass

    def is_usable(self) -> bool:
        return not self.broken and not self.raw.in_transaction

    async def discard(self) -> None:
        await self.raw.close()


class _BulkLoad:
    """Rows wait in temporary tables, from which SQLite copies them with no Python in between."""

    def __init__(self, connection: _Connection) -> None:
        self.connection: Connection = connection
        self._begin = connection.begin
        self._columns: dict[str, str] = {}

    async def stage(self, table: str, columns: Sequence[str], rows: Sequence[Arguments]) -> None:
        run = self.connection.execute
        if table not in self._columns:
            self._columns[table] = ", ".join(columns)
            await run(f"CREATE TEMP TABLE staged_{table} ({self._columns[table]})", ())
        await run("BEGIN", ())  # for speed; it touches only the temporary table
        await self.connection.execute_many(insert_sql(f"staged_{table}", columns), rows)
        await run("COMMIT", ())

    async def lock(self) -> None:
        await self._begin(LONG_WAIT_SECONDS)
        for table, columns in self._columns.items():
            copying = f"INSERT INTO {table} ({columns}) SELECT {columns} FROM staged_{table}"
            await self.connection.execute(copying, ())


class Sqlite:
    """The SQLite driver. The write lock is SQLite's own, so it covers other processes too.

    If the database file is missing, it is created so that only its owner can read it.
    """

    name = "SQLite"
    has_table = "SELECT 1 FROM sqlite_master WHERE name = $1"

    def __init__(self, path: Path, timeout: float) -> None:
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Closing any descriptor of the file would drop this process's locks on it.
            if not path.exists():
                os.close(os.open(path, os.O_CREAT, 0o600))
        except OSError as error:
            raise Problem(f"Cannot create {path}: {error.strerror}. Check `data_dir`.") from None
        self.path = path
        self.on_notify: Callable[[], None] | None = None
        self._wait = timeout * _WRITE_WAIT
        self.readers = Pool(self._connect, _READERS, timeout)
        self.follower = Pool(self._connect, 1, timeout)
        self._writer = Pool(self._connect, 1, self._wait)

    async def _connect(self) -> _Connection:
        try:
            raw = await aiosqlite.connect(self.path, isolation_level=None, timeout=self._wait)
        except sqlite3.Error as error:
            raise unavailable(error) from None
        raw.row_factory = sqlite3.Row
        try:
            await self._use_wal(raw)
            await raw.executescript("PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL")
        except BaseException as error:
            await raw.close()
            if isinstance(error, sqlite3.Error):
                raise unavailable(error) from None
            raise
        return _Connection(raw)

    @staticmethod
    async def _use_wal(raw: aiosqlite.Connection) -> None:
        """Switch to WAL mode, with retries in case several processes start together.

        SQLite ignores the busy time-out when it switches a new file.
        """
        for remaining in reversed(range(50)):
            try:
                await raw.execute_fetchall("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or not remaining:
                    raise
            await asyncio.sleep(0.02)

    @asynccontextmanager
    async def transaction(self, long_wait: bool) -> AsyncIterator[Connection]:
        async with self._writer.connection(long_wait) as connection:
            assert isinstance(connection, _Connection)
            await connection.begin(max(self._wait, LONG_WAIT_SECONDS if long_wait else 0))
            try:
                yield connection
            except Exception:
                if not connection.broken:
                    await connection.execute("ROLLBACK", ())
                raise
            await connection.execute("COMMIT", ())

    @asynccontextmanager
    async def bulk_load(self) -> AsyncIterator[BulkLoad]:
        connection = await self._connect()  # closing it rolls back, and drops the staged rows
        try:
            await connection.execute("PRAGMA temp_store = MEMORY", ())
            await connection.execute(f"PRAGMA cache_size = -{_BULK_CACHE_KB}", ())
            yield _BulkLoad(connection)
            await connection.execute("COMMIT", ())
        except sqlite3.IntegrityError:
            raise Duplicate from None
        finally:
            await connection.discard()

    async def notify(self, connection: Connection) -> None:
        """SQLite cannot wake other processes; they poll."""

    async def close(self) -> None:
        for pool in (self.readers, self.follower, self._writer):
            await pool.close()


def copy(source: Path, target: Path) -> None:
    """A consistent copy of a database that may be in use."""
    os.close(os.open(target, os.O_CREAT | os.O_EXCL, 0o600))
    try:
        with closing(sqlite3.connect(source)) as live, closing(sqlite3.connect(target)) as backup:
            live.backup(backup)
    except sqlite3.Error as error:
        raise Problem(f"Cannot copy {source} to {target}: {error}.") from None
