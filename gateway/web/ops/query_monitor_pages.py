"""The query monitor's page and JSON. They exist only with `dev: true`."""

from dataclasses import dataclass

from aiohttp import web

from gateway.services.query_monitor import PoolState, QueryMonitor, Statement
from gateway.web.endpoints import Access, Call, Model, Ok, api, form, page
from gateway.web.pages import PageResponder


class Statements(Model):
    statements: list[Statement]
    pool: PoolState


@dataclass
class QueryPages:
    pages: PageResponder
    monitor: QueryMonitor

    @api("GET", "api/admin/queries", Access.ADMIN)
    async def read(self, call: Call) -> Statements:
        """This worker's latest statements, newest first, without their parameters."""
        return Statements(statements=list(self.monitor.statements), pool=self.monitor.pool)

    @api("DELETE", "api/admin/queries", Access.ADMIN)
    async def reset(self, call: Call) -> Ok:
        """Clear this worker's recorded statements."""
        self.monitor.statements.clear()
        return Ok()

    @page("admin/queries", Access.ADMIN)
    async def show(self, call: Call) -> web.Response:
        return self.pages.show(call, "admin/queries", **dict(await self.read(call)))

    @form("admin/queries", Access.ADMIN)
    async def clear(self, call: Call) -> web.Response:
        await self.reset(call)
        return self.pages.redirect_to("admin/queries")
