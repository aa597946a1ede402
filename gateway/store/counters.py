"""The counters behind rate limits. A counter's time window starts at its first use."""

from collections.abc import Iterable
from typing import NamedTuple

from gateway.store.database import Queries, Transaction

_MATCHES_KEY = "name = $1 AND account = $2 AND source = $3"


class Key(NamedTuple):
    name: str
    account: str = ""
    source: str = ""


class Count(NamedTuple):
    used: int
    expires_at: float


async def get(db: Queries, key: Key, now: float) -> Count | None:
    sql = f"SELECT used, expires_at FROM rate_limits WHERE {_MATCHES_KEY} AND expires_at > $4"
    row = await db.row(sql, *key, now)
    return None if row is None else Count(*row)


async def put(tx: Transaction, key: Key, count: Count) -> None:
    await tx.execute(
        "INSERT INTO rate_limits (name, account, source, used, expires_at)"
        " VALUES ($1, $2, $3, $4, $5)"
        " ON CONFLICT (account, source, name) DO UPDATE SET used = $4, expires_at = $5",
        *key,
        *count,
    )


async def decrement(tx: Transaction, key: Key) -> None:
    await tx.execute(
        f"UPDATE rate_limits SET used = used - 1 WHERE {_MATCHES_KEY} AND used > 0", *key
    )


async def delete(tx: Transaction, key: Key) -> None:
    await tx.execute(f"DELETE FROM rate_limits WHERE {_MATCHES_KEY}", *key)


async def of_account(db: Queries, account: str, now: float) -> list[tuple[str, int]]:
    sql = "SELECT name, used FROM rate_limits WHERE account = $1 AND expires_at > $2"
    return [(row[0], row[1]) for row in await db.rows(sql, account, now)]


async def delete_of_account(tx: Transaction, account: str, names: Iterable[str]) -> None:
    sql = "DELETE FROM rate_limits WHERE account = $1 AND name = $2"
    await tx.execute_many(sql, [(account, name) for name in names])
