"""The audit log as CSV or JSON Lines."""

import json
from collections.abc import AsyncIterator
from dataclasses import asdict
from typing import Any

from gateway import clock
from gateway.flows.audit.search import AuditLog
from gateway.services import csv_files
from gateway.store.audit_events import Event, Search

_COLUMNS = ("at", "action", "actor", "target", "address", "user_agent", "details", "times", "id")


def as_data(event: Event) -> dict[str, Any]:
    return asdict(event) | {"at": clock.iso(event.at)}


async def export(
    audit_log: AuditLog, search: Search, kind: str, most: int | None = None
) -> AsyncIterator[bytes]:
    """Yields the file in pieces, so that any size fits in memory. `kind` is `csv` or `jsonl`."""
    if kind == "csv":
        yield csv_files.to_csv([_COLUMNS]).encode()
    async for batch in audit_log.batches(search, most):
        records = map(as_data, batch)
        if kind == "csv":
            flat = (r | {"details": json.dumps(r["details"], ensure_ascii=False)} for r in records)
            yield csv_files.to_csv([record[name] for name in _COLUMNS] for record in flat).encode()
        else:
            yield "".join(json.dumps(record) + "\n" for record in records).encode()
