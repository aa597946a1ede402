"""Bring the schema up to date. Replicas that start together take turns at the write lock."""

import re
from pathlib import Path

from gateway import bundle, clock
from gateway.errors import Problem
from gateway.store.database import Database, Queries


def _files() -> dict[int, Path]:
    return {int(path.name.partition("_")[0]): path for path in sorted(bundle.SQL.glob("*.sql"))}


async def _current(db: Queries) -> int:
    current: int = await db.value("SELECT MAX(version) FROM migrations") or 0
    if current > max(_files()):
        raise Problem(
            f"The database has schema version {current}, which is newer than this program "
            f"(version {max(_files())}). Upgrade the gateway; the database was not changed."
        )
    return current


async def version(db: Database) -> int:
    """Read the schema version without changing anything. An empty database has version 0."""
    return await _current(db) if await db.value(db.driver.has_table, "migrations") else 0


async def migrate(db: Database) -> list[str]:
    """Apply the missing migrations in one transaction, and return their names."""
    if await version(db) == max(_files()):
        return []  # the usual case takes no lock, so it works during an import or on a full disk
    applied = []
    async with db.transaction(long_wait=True) as tx:
        await tx.execute(
            "CREATE TABLE IF NOT EXISTS migrations"
            " (version INTEGER PRIMARY KEY, at DOUBLE PRECISION NOT NULL)"
        )
        current = await _current(tx)
        for number, path in _files().items():
            if number > current:
                script = re.sub(r"(?m)^\s*--.*$", "", path.read_text("utf-8"))
                for statement in filter(str.strip, re.split(r"(?m);$", script)):
                    await tx.execute(statement)
                await tx.execute("INSERT INTO migrations VALUES ($1, $2)", number, clock.now())
                applied.append(path.stem)
    return applied
