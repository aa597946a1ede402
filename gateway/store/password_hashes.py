"""Reading every password hash, with only the columns that every version of the schema has."""

from collections.abc import AsyncIterator

from gateway.store.database import Queries


async def of_active_users(db: Queries) -> AsyncIterator[tuple[str, str]]:
    """Usernames with their hashes."""
    after = ""
    while rows := await db.rows(
        "SELECT username_key, username, password_hash FROM users WHERE username_key > $1"
        " AND active = 1 AND password_hash IS NOT NULL ORDER BY username_key LIMIT 5000",
        after,
    ):
        for row in rows:
            yield row[1], row[2]
        after = rows[-1][0]
