"""The API for searching and exporting the audit log."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Any, Literal

from aiohttp import web
from pydantic import Field

from gateway.errors import Refusal
from gateway.flows.audit.export import export
from gateway.flows.audit.search import AuditLog, parse_time
from gateway.flows.records import Time
from gateway.store.audit_events import Search
from gateway.web.endpoints import Access, Call, Model, Paging, api

_TYPES = {"csv": "text/csv", "jsonl": "application/jsonl"}


class EventFilter(Model):
    action: str = Field("", description="Such as `user.changed`, or `user` for all of that kind")
    user: str = Field("", description="The actor or the target")
    actor: str = ""
    target: str = ""
    address: str = ""
    since: str = Field("", description="A date or time in UTC, or a duration such as `24h`")
    until: str = ""

    def search(self) -> Search:
        texts = (self.action, self.actor, self.target, self.user, self.address)
        action, actor, target, user, address = map(str.strip, texts)
        since, until = parse_time("since", self.since), parse_time("until", self.until)
        return Search(action, actor, target, user, address, since, until)


class EventSearch(EventFilter, Paging):
    pass


class EventExport(EventFilter):
    format: Literal["jsonl", "csv"] = "jsonl"


class EventRecord(Model):
    id: str
    at: Time
    action: str
    actor: str
    target: str
    address: str
    user_agent: str
    details: dict[str, Any]
    times: int


class EventList(Model):
    events: list[EventRecord]
    next: str | None


async def _while_allowed(call: Call, pieces: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    """A refusal cuts the connection, so that a part of the file cannot pass for the whole."""
    try:
        async for piece in pieces:
            await call.check_access()
            yield piece
    except Refusal:
        if call.request.transport is not None:
            call.request.transport.abort()


@dataclass
class AuditApi:
    audit_log: AuditLog

    @api("GET", "api/admin/audit", Access.ADMIN)
    async def search(self, call: Call, body: EventSearch) -> EventList:
        """List events, newest first."""
        found, after = await self.audit_log.page(body.search(), body.after, body.limit)
        return EventList(events=list(map(EventRecord.model_validate, found)), next=after)

    @api("GET", "api/admin/audit/export", Access.ADMIN)
    async def export(self, call: Call, body: EventExport) -> web.Response:
        """Download all matching events, as JSON Lines or as CSV that is safe in a spreadsheet."""
        headers = {
            "Content-Type": f"{_TYPES[body.format]}; charset=utf-8",
            "Content-Disposition": f'attachment; filename="audit.{body.format}"',
        }
        pieces = export(self.audit_log, body.search(), body.format)
        return web.Response(body=_while_allowed(call, pieces), headers=headers)
