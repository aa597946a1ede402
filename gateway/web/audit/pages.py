"""The console's page for searching the audit log."""

from dataclasses import dataclass

from aiohttp import web

from gateway.flows.audit.search import AuditLog
from gateway.store.audit_events import Event
from gateway.web.audit.api import EventSearch
from gateway.web.endpoints import Access, Call, page
from gateway.web.pages import PageResponder, shown_on_page


@dataclass
class AuditPages:
    pages: PageResponder
    audit_log: AuditLog

    @page("admin/audit", Access.ADMIN)
    async def audit(self, call: Call, body: EventSearch) -> web.Response:
        found: tuple[list[Event], str | None] = [], None
        with shown_on_page(call):
            found = await self.audit_log.page(body.search(), body.after, body.limit)
        where = body.model_dump(exclude_defaults=True, exclude={"after", "limit"})
        return self.pages.show(call, "admin/audit", events=found[0], after=found[1], where=where)
