"""Reading and exporting the audit trail."""

import json
from collections.abc import AsyncIterator
from dataclasses import asdict
from typing import Any

from gateway import clock
from gateway.config.values import parse_duration
from gateway.flows import fields
from gateway.services import sheets
from gateway.store import events
from gateway.store.database import Database
from gateway.store.events import Event, Search

_COLUMNS = ("at", "action", "actor", "target", "address", "user_agent", "details", "times", "id")
_BATCH = 500


def moment(name: str, text: str | None) -> float | None:
    """A date or time, in UTC unless it says otherwise, or a duration before now."""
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


def as_data(event: Event) -> dict[str, Any]:
    return asdict(event) | {"at": clock.iso(event.at)}


class Trail:
    def __init__(self, db: Database) -> None:
        self._db = db

    async def page(self, search: Search, after: str, limit: int) -> tuple[list[Event], str | None]:
        """Newest first, and the `after` of the next page."""
        found = await events.page(self._db, search, after, limit + 1)
        return found[:limit], found[limit - 1].id if len(found) > limit else None

    async def batches(self, search: Search, most: int | None) -> AsyncIterator[list[Event]]:
        after: str | None = ""
        while after is not None and most != 0:
            found, after = await self.page(search, after, min(_BATCH, most or _BATCH))
            most = None if most is None else most - len(found)
            yield found

    async def export(
        self, search: Search, kind: str, most: int | None = None
    ) -> AsyncIterator[bytes]:
        """`kind` is `csv` or `jsonl`."""
        if kind == "csv":
            yield sheets.to_csv([_COLUMNS]).encode()
        async for batch in self.batches(search, most):
            records = map(as_data, batch)
            if kind == "csv":
                flat = (
                    r | {"details": json.dumps(r["details"], ensure_ascii=False)} for r in records
                )
                yield sheets.to_csv([record[name] for name in _COLUMNS] for record in flat).encode()
            else:
                yield "".join(json.dumps(record) + "\n" for record in records).encode()
