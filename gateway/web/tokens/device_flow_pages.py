"""Approving a command line's request for a token."""

from dataclasses import dataclass

from aiohttp import web

from gateway.flows.tokens.api_tokens import Tokens
from gateway.flows.tokens.device_flow import DeviceFlow
from gateway.flows.users import fields
from gateway.model import ADMIN_SCOPE, ALL_APPS
from gateway.web.endpoints import Access, Call, form, page
from gateway.web.pages import PageResponder, shown_on_page
from gateway.web.users.account_api import NewToken


class Answer(NewToken):
    user_code: str
    approve: bool = False


@dataclass
class DeviceFlowPages:
    pages: PageResponder
    device_flow: DeviceFlow
    tokens: Tokens

    @page("device", Access.SESSION)
    async def show(self, call: Call) -> web.Response:
        wanted, user = None, call.caller.user
        if code := call.given("user_code"):
            with shown_on_page(call):
                wanted = await self.device_flow.look_up(call.caller, code)
        apps = self.tokens.apps_for(user)
        return self.pages.show(call, "device", wanted=wanted, apps=apps)

    @form("device", Access.SESSION)
    async def answer(self, call: Call, body: Answer) -> web.Response:
        if body.approve and not body.apps:
            raise fields.invalid("apps", "Choose at least one app.")
        offered = set(self.tokens.apps_for(call.caller.user))
        if body.approve and ADMIN_SCOPE in body.scopes and set(body.apps) == offered:
            wanted = await self.device_flow.look_up(call.caller, body.user_code)
            if ALL_APPS in wanted.apps:  # the admin API refuses a token limited to named apps
                body.apps = [ALL_APPS]
        draft = body.draft(self.tokens) if body.approve else None
        await self.device_flow.answer(call.caller, body.user_code, draft)
        return self.pages.redirect_to("device", done="approved" if draft else "denied")
