"""The audit log, and the hourly totals of sign-ins, failures and refusals."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gateway.model import name_key
from gateway.store.database import Queries, Transaction
from gateway.store.table import Filter, Table


@dataclass(frozen=True, slots=True)
class Event:
    id: str
    at: float
    action: str
    actor: str
    target: str
    address: str = ""
    user_agent: str = ""
    details: dict[str, Any] = field(default_factory=dict)
    times: int = 1


@dataclass(frozen=True)
class Search:
    action: str = ""  # a full name such as `sign_in.failed`, or a prefix such as `sign_in`
    actor: str = ""
    target: str = ""
    user: str = ""  # actor or target
    address: str = ""
    since: float | None = None
    until: float | None = None


_EVENTS: Table[Event] = Table(
    "audit",
    Event,
    actor_key=lambda event: name_key(event.actor),
    target_key=lambda event: name_key(event.target),
)


def id_at(moment: float, suffix: str | None = None) -> str:
    """Ids begin with the time, so the primary key serves for order, ranges and retention."""
    tail = secrets.token_hex(6) if suffix is None else suffix
    return f"{max(0, int(moment * 1e6)):015x}{tail}"


async def insert(tx: Transaction, events: Sequence[Event]) -> None:
    await _EVENTS.insert(tx, events)


async def insert_or_count(tx: Transaction, event: Event) -> None:
    if not await tx.execute("UPDATE audit SET times = times + 1 WHERE id = $1", event.id):
        await insert(tx, [event])


async def page(db: Queries, search: Search, before: str, limit: int) -> list[Event]:
    where = Filter()
    where.add("id < ?", before)
    if "." in search.action:
        where.add("action = ?", search.action)
    else:
        where.add("substr(action, 1, length(?)) = ?", search.action and f"{search.action}.")
    where.add("actor_key = ?", name_key(search.actor))
    where.add("target_key = ?", name_key(search.target))
    where.add("(actor_key = ? OR target_key = ?)", name_key(search.user))
    where.add("address = ?", search.address)
    where.add("id >= ?", None if search.since is None else id_at(search.since, ""))
    where.add("id < ?", None if search.until is None else id_at(search.until, ""))
    return await _EVENTS.all(db, f"{where} ORDER BY id DESC LIMIT {limit:d}", *where.arguments)


async def add_activity(tx: Transaction, now: float, counts: Mapping[str, int]) -> None:
    await tx.execute_many(
        "INSERT INTO activity (hour, kind, times) VALUES ($1, $2, $3)"
        " ON CONFLICT (hour, kind) DO UPDATE SET times = activity.times + $3",
        [(int(now // 3600), kind, times) for kind, times in counts.items()],
    )


async def activity(db: Queries, first_hour: int) -> dict[tuple[int, str], int]:
    rows = await db.rows("SELECT hour, kind, times FROM activity WHERE hour >= $1", first_hour)
    return {(row[0], row[1]): row[2] for row in rows}
