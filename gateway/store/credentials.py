"""Sessions, API tokens and grants. All belong to a user and have a digest, so they share SQL."""

from collections.abc import Mapping
from typing import Generic, TypeVar

from gateway import clock
from gateway.model import ClientKind, Grant, Session, Token
from gateway.store.database import Queries, Transaction
from gateway.store.table import Filter, Table

Stored = TypeVar("Stored", Session, Token, Grant)
_OWNERS_NAME = "SELECT username FROM users WHERE users.id = user_id"
# Few users are disabled or expired, and indexes find them. A join would read all users.
_OWNER_IS_OUT = (
    "SELECT 1 FROM users WHERE users.id = user_id AND (active = 0 OR users.expires_at <= ?)"
)


async def _delete(tx: Transaction, which: str, *arguments: object) -> int:
    rows = await tx.rows(f"DELETE FROM {which} RETURNING user_id", *arguments)
    for row in rows:
        tx.changed(row[0])
    return len(rows)


class CredentialTable(Generic[Stored]):
    """Queries on `sessions`, `tokens` or `grants`. Only a digest of each secret is stored.

    Replacing or deleting a row also evicts its user from the identity cache.
    """

    def __init__(self, name: str, record: type[Stored]) -> None:
        self._name = name
        self._table: Table[Stored] = Table(name, record)

    async def get(self, db: Queries, record_id: str) -> Stored | None:
        return await self._table.one(db, "WHERE id = $1", record_id)

    async def by_digest(self, db: Queries, digest: str) -> Stored | None:
        return await self._table.one(db, "WHERE digest = $1", digest)

    async def of_user(self, db: Queries, user_id: str) -> list[Stored]:
        return await self._table.all(db, "WHERE user_id = $1 ORDER BY created_at DESC", user_id)

    async def of_provider(self, db: Queries, provider: str, sid: str) -> list[Stored]:
        return await self._table.all(db, "WHERE provider = $1 AND provider_sid = $2", provider, sid)

    async def page(
        self,
        db: Queries,
        *,
        user_id: str | None,
        after: tuple[float, str] | None,
        limit: int,
        address: str | None = None,
    ) -> list[tuple[Stored, str]]:
        """Newest first, each with its owner's username. Those of disabled and expired users are
        left out. Only sessions have an `address`."""
        name, where = self._name, Filter()
        where.add(f"NOT EXISTS ({_OWNER_IS_OUT})", clock.now())
        where.add("address = ?", address)
        where.add("user_id = ?", user_id)
        if after is not None:
            moment, last_id = after
            where.add(f"{name}.created_at <= ?", moment)
            where.add(f"({name}.created_at < ${len(where.arguments)} OR {name}.id < ?)", last_id)
        rows = await db.rows(
            f"SELECT {self._table.columns}, ({_OWNERS_NAME}) AS username FROM {name} {where}"
            f" ORDER BY {name}.created_at DESC, {name}.id DESC LIMIT {limit:d}",
            *where.arguments,
        )
        return [(self._table.read(row), row["username"]) for row in rows]

    async def count_live(self, db: Queries, now: float) -> int:
        """Count those that have not expired, less those of disabled and expired users."""
        unexpired = (
            f"SELECT COUNT(*) FROM {self._name} WHERE (expires_at IS NULL OR expires_at > $1)"
        )
        sql = (
            f"SELECT ({unexpired}) - ({unexpired} AND user_id IN (SELECT id FROM users"
            " WHERE active = 0 UNION ALL SELECT id FROM users WHERE expires_at <= $1))"
        )
        return int(await db.value(sql, now))

    async def insert(self, tx: Transaction, record: Stored, digest: str) -> None:
        await self._table.insert(tx, [record], digest=digest)

    async def replace(self, tx: Transaction, record: Stored, new_digest: str) -> None:
        await self._table.update(tx, record, digest=new_digest)
        tx.changed(record.user_id)

    async def delete(
        self,
        tx: Transaction,
        *,
        record_id: str | None = None,
        user_id: str | None = None,
        keep: str | None = None,
        provider: str | None = None,
    ) -> int:
        """Delete the rows that meet every condition given, except the one whose id is `keep`.

        An empty `record_id`, `user_id` or `provider` matches nothing.
        """
        if record_id is None and user_id is None and provider is None:
            raise ValueError("name which to delete, or call delete_all")
        if "" in (record_id, user_id, provider):
            return 0
        where = Filter()
        where.add("id = ?", record_id)
        where.add("user_id = ?", user_id)
        where.add("id <> ?", keep)
        where.add("provider = ?", provider)
        return await _delete(tx, f"{self._name} {where}", *where.arguments)

    async def delete_all(self, tx: Transaction, keep: str | None = None) -> int:
        return await _delete(tx, f"{self._name} WHERE id <> $1", keep or "")

    async def touch(self, tx: Transaction, used: Mapping[str, float]) -> None:
        await tx.execute_many(
            f"UPDATE {self._name} SET last_used_at = $2"
            " WHERE id = $1 AND (last_used_at IS NULL OR last_used_at < $2)",
            list(used.items()),
        )


sessions = CredentialTable("sessions", Session)
tokens = CredentialTable("tokens", Token)
grants = CredentialTable("grants", Grant)


async def grant_made_with(db: Queries, code_digest: str) -> Grant | None:
    grant_id = await db.value("SELECT id FROM grants WHERE code_digest = $1", code_digest)
    return await grants.get(db, grant_id) if grant_id else None


async def rotate_refresh_token(tx: Transaction, grant: Grant, digest: str, now: float) -> None:
    sql = "UPDATE grants SET refresh_digest = $2, last_used_at = $3 WHERE id = $1"
    await tx.execute(sql, grant.id, digest, now)


async def set_challenged(tx: Transaction, grant_id: str, at: float | None) -> None:
    await tx.execute("UPDATE grants SET challenged_at = $2 WHERE id = $1", grant_id, at)


async def grant_clients(db: Queries) -> list[tuple[str, ClientKind]]:
    rows = await db.rows("SELECT DISTINCT client_id, client_kind FROM grants")
    return [(row[0], row[1]) for row in rows]


async def delete_grants_to(tx: Transaction, client_id: str) -> None:
    await _delete(tx, "grants WHERE client_id = $1", client_id)


async def mark_parked(tx: Transaction, session: Session) -> None:
    await tx.execute("UPDATE sessions SET was_parked = 1 WHERE id = $1", session.id)
    tx.changed(session.user_id)


async def shorten_sessions(tx: Transaction, lifetime: float) -> None:
    sql = "UPDATE sessions SET expires_at = created_at + $1 WHERE expires_at > created_at + $1"
    await tx.execute(sql, lifetime)


async def delete_sessions_before(tx: Transaction, moment: float) -> None:
    await _delete(tx, "sessions WHERE created_at < $1", moment)


async def session_providers(db: Queries) -> list[str]:
    """The providers at which the stored sessions and grants began."""
    sql = "SELECT provider FROM sessions UNION SELECT provider FROM grants"
    return [row[0] for row in await db.rows(sql) if row[0] is not None]


async def delete_local_sessions(tx: Transaction) -> None:
    """Those that did not begin at a provider, and the grants that were given in such sessions."""
    await _delete(tx, "sessions WHERE provider IS NULL")
    await _delete(tx, "grants WHERE provider IS NULL")
