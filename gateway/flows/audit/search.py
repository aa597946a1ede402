"""Searching the audit log."""

from collections.abc import AsyncIterator

from gateway import clock
from gateway.config.values import parse_duration
from gateway.flows.users import fields
from gateway.store import audit_events
from gateway.store.audit_events import Event, Search
from gateway.store.database import Database

_BATCH = 500


def parse_time(name: str, text: str | None) -> float | None:
    """Parse a date or time (UTC by default), or a duration before now such as `24h`."""
    if not text:
        return None
    try:
        return clock.now() - parse_duration(text)
    except ValueError:
        pass
    try:
        return clock.from_iso(text)
    except ValueError:
        message = f"Write `{name}` like 2026-01-31, 2026-01-31T12:00 or 24h."
        raise fields.invalid(name, message) from None


class AuditLog:
    """Reads the audit events that match a search, by the page or in batches."""

    def __init__(self, db: Database) -> None:
        self._db = db

    async def page(self, search: Search, after: str, limit: int) -> tuple[list[Event], str | None]:
        """Return a page of events, newest first, and the `after` cursor of the next page."""
        found = await audit_events.page(self._db, search, after, limit + 1)
        return found[:limit], found[limit - 1].id if len(found) > limit else None

    async def batches(self, search: Search, most: int | None) -> AsyncIterator[list[Event]]:
        after: str | None = ""
        while after is not None and most != 0:
            found, after = await self.page(search, after, min(_BATCH, most or _BATCH))
            most = None if most is None else most - len(found)
            yield found
