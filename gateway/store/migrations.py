"""Bring the schema up to date. Replicas that start together take turns at the write lock."""

import re

from gateway import bundle, clock
from gateway.errors import Problem
from gateway.store.database import Database


async def migrate(db: Database) -> list[str]:
    """Apply what is missing, all or nothing, and return its names."""
    files = {int(path.name.partition("_")[0]): path for path in sorted(bundle.SQL.glob("*.sql"))}
    applied = []
    async with db.transaction(patient=True) as tx:
        await tx.execute(
            "CREATE TABLE IF NOT EXISTS migrations"
            " (version INTEGER PRIMARY KEY, at DOUBLE PRECISION NOT NULL)"
        )
        current = await tx.value("SELECT MAX(version) FROM migrations") or 0
        if current > max(files):
            raise Problem(
                f"The database has schema version {current}, which is newer than this program "
                f"(version {max(files)}). Upgrade the gateway; the database was not changed."
            )
        for version, path in files.items():
            if version > current:
                script = re.sub(r"(?m)^\s*--.*$", "", path.read_text("utf-8"))
                for statement in filter(str.strip, re.split(r"(?m);$", script)):
                    await tx.execute(statement)
                await tx.execute("INSERT INTO migrations VALUES ($1, $2)", version, clock.now())
                applied.append(path.stem)
    return applied
