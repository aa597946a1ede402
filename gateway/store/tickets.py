"""Tickets: stored single-use secrets, such as e-mail links and sign-ins in progress."""

from dataclasses import dataclass

from gateway.store.database import Queries, Transaction
from gateway.store.table import Table


@dataclass(frozen=True, slots=True)
class StoredTicket:
    digest: str
    kind: str
    user_id: str | None
    sealed_data: str | None
    attempts: int
    expires_at: float


_TICKETS = Table("tickets", StoredTicket)


async def insert(tx: Transaction, ticket: StoredTicket) -> None:
    await _TICKETS.insert(tx, [ticket])


async def get(db: Queries, kind: str, digest: str, now: float) -> StoredTicket | None:
    clause = "WHERE digest = $1 AND kind = $2 AND expires_at > $3"
    return await _TICKETS.one(db, clause, digest, kind, now)


async def rewrite(tx: Transaction, digest: str, sealed_data: str) -> None:
    await tx.execute("UPDATE tickets SET sealed_data = $2 WHERE digest = $1", digest, sealed_data)


async def count_attempt(tx: Transaction, digest: str) -> None:
    await tx.execute("UPDATE tickets SET attempts = attempts + 1 WHERE digest = $1", digest)


async def delete(tx: Transaction, digest: str) -> None:
    await tx.execute("DELETE FROM tickets WHERE digest = $1", digest)


async def delete_of_kind(tx: Transaction, kind: str) -> None:
    await tx.execute("DELETE FROM tickets WHERE kind = $1", kind)


async def delete_expiring_before(tx: Transaction, kind: str, moment: float) -> None:
    await tx.execute("DELETE FROM tickets WHERE kind = $1 AND expires_at < $2", kind, moment)


async def delete_of_user(tx: Transaction, user_id: str, kind: str | None = None) -> None:
    if kind is None:
        await tx.execute("DELETE FROM tickets WHERE user_id = $1", user_id)
    else:
        await tx.execute("DELETE FROM tickets WHERE user_id = $1 AND kind = $2", user_id, kind)
