"""Reading the change log. `Database.transaction` writes it."""

from typing import NamedTuple

from gateway.store.database import Database

BATCH = 1000


class Change(NamedTuple):
    seq: int
    subject: str
    at: float


async def _read(db: Database, clause: str, *arguments: object) -> list[Change]:
    async with db.driver.follower.connection() as connection:
        rows = await connection.rows(f"SELECT seq, subject, at FROM changes {clause}", arguments)
    return [Change(*row) for row in rows]


async def latest(db: Database) -> Change:
    return (await _read(db, "ORDER BY seq DESC LIMIT 1"))[0]


async def starting_with(db: Database, change: Change) -> list[Change]:
    return await _read(db, f"WHERE seq >= $1 ORDER BY seq LIMIT {BATCH}", change.seq)
