"""The console's overview, with unsent mail, and its page for testing the rules."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from aiohttp import web

from gateway.config.root import Config
from gateway.flows.ops.overview import Status
from gateway.flows.users.accounts import Users
from gateway.policy.explain import Explainer
from gateway.services.mail import Mailer
from gateway.web.endpoints import Access, Call, form, page
from gateway.web.ops.rules_api import AppList, Asked
from gateway.web.pages import PageResponder, shown_on_page

_MAX_UNSENT = 20


@dataclass
class OpsPages:
    config: Config
    pages: PageResponder
    status: Callable[[], Awaitable[Status]]
    mailer: Mailer
    explainer: Explainer
    users: Users

    @page("admin", Access.ADMIN)
    @page("admin/", Access.ADMIN)
    async def overview(self, call: Call) -> web.Response:
        unsent, _ = await self.mailer.unsent(_MAX_UNSENT)
        return self.pages.show(call, "admin/overview", state=await self.status(), letters=unsent)

    @form("admin/mail", Access.ADMIN, shown_at="admin")
    async def mail(self, call: Call) -> web.Response:
        if mail_id := call.given("discard"):
            await self.mailer.discard(mail_id)
            return self.pages.redirect_to("admin", done="removed")
        await self.mailer.retry_now()
        return self.pages.redirect_to("admin", done="retrying")

    @page("admin/rules", Access.ADMIN)
    async def rules(self, call: Call, body: Asked) -> web.Response:
        result = None
        if body.url:
            with shown_on_page(call):
                result = await body.answer(self.config, self.explainer, self.users)
        apps = AppList.of(self.config).apps
        return self.pages.show(call, "admin/rules", apps=apps, asked=body, result=result)
