"""The console's pages for looking: overview, rules and the audit trail."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from aiohttp import web

from gateway.config.root import Config
from gateway.flows.overview import Status
from gateway.flows.trail import Trail
from gateway.flows.users import Users
from gateway.policy.explain import Explainer
from gateway.services.mail import Mailer
from gateway.store.events import Event
from gateway.web.api.admin.rules import AppList, Asked
from gateway.web.api.admin.trail import EventSearch
from gateway.web.endpoints import Access, Call, form, page
from gateway.web.pages.screen import Screen, shown_on_page

_MOST_LETTERS = 20


@dataclass
class InsightPages:
    config: Config
    screen: Screen
    status: Callable[[], Awaitable[Status]]
    mailer: Mailer
    explainer: Explainer
    users: Users
    trail: Trail

    @page("admin", Access.ADMIN)
    @page("admin/", Access.ADMIN)
    async def overview(self, call: Call) -> web.Response:
        letters, _ = await self.mailer.unsent(_MOST_LETTERS)
        return self.screen.show(call, "admin/overview", state=await self.status(), letters=letters)

    @form("admin/mail", Access.ADMIN, shown_at="admin")
    async def mail(self, call: Call) -> web.Response:
        if letter_id := call.given("discard"):
            await self.mailer.discard(letter_id)
            return self.screen.go("admin", done="removed")
        await self.mailer.retry_now()
        return self.screen.go("admin", done="retrying")

    @page("admin/rules", Access.ADMIN)
    async def rules(self, call: Call, body: Asked) -> web.Response:
        result = None
        if body.url:
            with shown_on_page(call):
                result = await body.answer(self.config, self.explainer, self.users)
        apps = AppList.of(self.config).apps
        return self.screen.show(call, "admin/rules", apps=apps, asked=body, result=result)

    @page("admin/audit", Access.ADMIN)
    async def audit(self, call: Call, body: EventSearch) -> web.Response:
        found: tuple[list[Event], str | None] = [], None
        with shown_on_page(call):
            found = await self.trail.page(body.search(), body.after, body.limit)
        where = body.model_dump(exclude_defaults=True, exclude={"after", "limit"})
        return self.screen.show(call, "admin/audit", events=found[0], after=found[1], where=where)
